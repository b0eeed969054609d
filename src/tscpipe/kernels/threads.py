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
_GRANTED = ContextVar[tuple[int, ThreadPoolExecutor | None]]("granted", default=(1, None))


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
    with _SERIAL_BLAS, ThreadPoolExecutor(threads) as pool:
        token = _GRANTED.set((threads, pool))
        try:
            yield
        finally:
            _GRANTED.reset(token)


def granted() -> int:
    return _GRANTED.get()[0]


def for_each(task: Callable[[int], _Result], items: Sequence[int]) -> list[_Result]:
    """In order."""
    threads, pool = _GRANTED.get()
    if pool is None or threads == 1:
        return [task(item) for item in items]
    if len(items) > threads:
        return list(pool.map(task, items))
    # Short tasks: waking one thread less is worth doing the first of them here.
    others = [pool.submit(task, item) for item in items[1:]]
    return [*map(task, items[:1]), *(future.result() for future in others)]
