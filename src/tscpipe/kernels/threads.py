"""The threads that a job was granted.

They are Python's own, and run kernels that release its lock. So no threading library is involved
whose state would outlive a solve, break a fork, or clash with a second solve.
"""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import TypeVar

from threadpoolctl import threadpool_limits

_Result = TypeVar("_Result")
_GRANTED = ContextVar("granted", default=1)


class _SerialBlas:
    """BLAS would only compete with our threads. Its limit is global, so solves share one."""

    def __init__(self) -> None:
        self._lock, self._users, self._limit = threading.Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if self._users == 0:
                self._limit.enter_context(threadpool_limits(1, user_api="blas"))
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if self._users == 0:
                self._limit.close()


_SERIAL_BLAS = _SerialBlas()


@contextmanager
def granting(threads: int) -> Iterator[None]:
    token = _GRANTED.set(threads)
    try:
        with _SERIAL_BLAS:
            yield
    finally:
        _GRANTED.reset(token)


def granted() -> int:
    return _GRANTED.get()


def for_each(task: Callable[[int], _Result], items: Sequence[int]) -> list[_Result]:
    """In order."""
    if granted() == 1:
        return [task(item) for item in items]
    with ThreadPoolExecutor(granted()) as pool:
        return list(pool.map(task, items))
