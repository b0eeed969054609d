"""What a job asks of a scheduler. Each retry asks for twice as much."""

import math

from tscpipe.engine.stage import INTERPRETER_MEMORY
from tscpipe.workflow.specs import JobSpec

_SPARE_MINUTES = 5
_MOST_MINUTES = 24 * 60  # many queues refuse more; a longer run goes on from its checkpoint
_LIGHT_BYTES, _LIGHT_SECONDS = 500e6, 20.0  # what a login node tolerates


def megabytes(spec: JobSpec, attempt: int) -> int:
    return math.ceil((INTERPRETER_MEMORY + 1.5 * spec.memory) * 2 ** (attempt - 1) / 1e6) + 100


def minutes(spec: JobSpec, attempt: int) -> int:
    first = _SPARE_MINUTES + math.ceil(3 * spec.seconds / 60)
    return min(first * 2 ** (attempt - 1), _MOST_MINUTES)


def is_light(spec: JobSpec) -> bool:
    return spec.memory < _LIGHT_BYTES and spec.seconds < _LIGHT_SECONDS
