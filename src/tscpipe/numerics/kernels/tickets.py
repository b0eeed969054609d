"""A queue through which the threads within a kernel share its work.

One thread leads. It posts a pass of so many tickets, and the next once all of them are done.
"""

from typing import Any

from tscpipe.numerics.kernels.atomics import add, claim, give_way, read
from tscpipe.numerics.kernels.compiler import helper

# The entries of the queue. From FREE on, they are the kernel's own.
_POSTED, _TAKEN, _DONE, _FIRST, CLOSED, FREE = range(6)


@helper
def post(queue: Any, count: int) -> None:
    queue[_FIRST] = queue[_POSTED]
    add(queue, _POSTED, count)


@helper
def take(queue: Any) -> int:
    """The number of a ticket within its pass, or -1 if none is left."""
    ticket = int(read(queue, _TAKEN))
    if ticket >= read(queue, _POSTED) or not claim(queue, _TAKEN, ticket):
        give_way(queue)
        return -1
    return int(ticket - queue[_FIRST])


@helper
def hand_in(queue: Any) -> None:
    add(queue, _DONE, 1)


@helper
def is_done(queue: Any) -> bool:
    return bool(read(queue, _DONE) == queue[_POSTED])
