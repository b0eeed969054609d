"""What a job asks of a scheduler. Each retry asks for twice as much."""

import math

from tscpipe.engine.stage import INTERPRETER_MEMORY
from tscpipe.workflow.orders import Order

_SPARE_MINUTES = 5
_MOST_MINUTES = 24 * 60  # many queues refuse more; a longer run goes on from its checkpoint
_LIGHT_BYTES, _LIGHT_SECONDS = 500e6, 20.0  # what a login node tolerates


def megabytes(order: Order, attempt: int) -> int:
    return math.ceil((INTERPRETER_MEMORY + 1.5 * order.memory) * 2 ** (attempt - 1) / 1e6) + 100


def minutes(order: Order, attempt: int) -> int:
    first = _SPARE_MINUTES + math.ceil(3 * order.seconds / 60)
    return min(first * 2 ** (attempt - 1), _MOST_MINUTES)


def is_light(order: Order) -> bool:
    return order.memory < _LIGHT_BYTES and order.seconds < _LIGHT_SECONDS
