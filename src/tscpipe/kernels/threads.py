"""Work on several partial waves at once, in the threads that a job was granted."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

_Result = TypeVar("_Result")
_GRANTED = ContextVar("granted", default=1)


@contextmanager
def granting(threads: int) -> Iterator[None]:
    token = _GRANTED.set(threads)
    try:
        yield
    finally:
        _GRANTED.reset(token)


def granted() -> int:
    return _GRANTED.get()


def for_each(task: Callable[[int], _Result], channels: Sequence[int]) -> list[_Result]:
    """In order. This pays because the kernels release Python's lock."""
    if granted() == 1:
        return [task(channel) for channel in channels]
    with ThreadPoolExecutor(granted()) as pool:
        return list(pool.map(task, channels))
