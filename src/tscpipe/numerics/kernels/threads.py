"""The threads that a job was granted.

They are Python's own, and run kernels that release its lock. So no threading library is involved
whose state would outlive a solve, break a fork, or clash with a second solve.

`concurrent.futures` is not used. It takes its locks in Python code, where Ctrl-C can leave one
held, and the interpreter then waits for its threads for ever. A `SimpleQueue` cannot be caught so.
"""

import importlib
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import partial
from queue import SimpleQueue
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

_Result = TypeVar("_Result")


class _Workers:
    """The threads besides the caller's own. They start when they are first needed."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._threads: list[threading.Thread] = []
        self._tasks: SimpleQueue[Callable[[], None] | None] = SimpleQueue()

    def _serve(self) -> None:
        while task := self._tasks.get():
            task()

    def submit(self, task: Callable[[], None]) -> None:
        while len(self._threads) < self.count:
            thread = threading.Thread(target=self._serve, name="tscpipe", daemon=True)
            thread.start()
            self._threads.append(thread)
        self._tasks.put(task)

    def close(self) -> None:
        for _ in range(self.count):
            self._tasks.put(None)
        for thread in self._threads:
            thread.join()


_NO_WORKERS = _Workers(0)
_WORKERS = ContextVar("workers", default=_NO_WORKERS)


def _in_a_new_thread(action: Callable[[], object]) -> None:
    thread = threading.Thread(target=action, daemon=True)
    thread.start()
    thread.join()


class _SerialBlas:
    """BLAS would only compete with our threads. Its limit is global, so solves share one.

    While the thread that set a limit lives, threadpoolctl lets no other thread lift it. The last
    solve to end may not be the first that began, so a short-lived thread sets the limit.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._solves: set[object] = set()
        self._limit = ExitStack()

    @contextmanager
    def held(self) -> Iterator[None]:
        if os.environ.get("OPENBLAS_NUM_THREADS") != "1":
            importlib.import_module("scipy.linalg")  # Its own BLAS must be loaded to be limited.
        limit = partial(ThreadpoolController().limit, limits=1, user_api="blas")
        ticket = object()
        try:
            with self._lock:
                self._solves.add(ticket)
                if len(self._solves) == 1:
                    _in_a_new_thread(lambda: self._limit.enter_context(limit()))
            with limit():  # A BLAS that is built on OpenMP has a limit for each thread.
                yield
        finally:
            with self._lock:
                self._solves.discard(ticket)
                if not self._solves:
                    _in_a_new_thread(self._limit.close)


_SERIAL_BLAS = _SerialBlas()


@contextmanager
def granting(threads: int) -> Iterator[None]:
    workers = _Workers(threads - 1)
    with _SERIAL_BLAS.held():
        token = _WORKERS.set(workers)
        try:
            yield
        finally:
            workers.close()
            _WORKERS.reset(token)


def granted() -> int:
    return _WORKERS.get().count + 1


def run_together(task: Callable[[int], _Result], threads: int, stop: Callable[[], None]) -> _Result:
    """Call `task` with 0 in this thread, and with 1, 2, … in others. Return the first's result.

    `stop` must make the others return. It is called once the first has ended, in whatever way.
    """
    if threads == 1:
        return task(0)
    ended: SimpleQueue[BaseException | None] = SimpleQueue()

    def help_out(number: int) -> None:
        try:
            task(number)
        except BaseException as error:
            ended.put(error)
        else:
            ended.put(None)

    try:
        for number in range(1, threads):
            _WORKERS.get().submit(partial(help_out, number))
        result = task(0)
    finally:
        stop()
    for error in [ended.get() for _ in range(1, threads)]:
        if error:
            raise error
    return result


def for_each(task: Callable[[int], _Result], items: Sequence[int]) -> list[_Result]:
    """The results, in the order of the items. Each thread takes the next item that is left."""
    threads = min(granted(), len(items))
    if threads <= 1:
        return [task(item) for item in items]
    results: list[Any] = [None] * len(items)
    waiting = list(enumerate(items))[::-1]

    def work(_number: int) -> None:
        while True:
            try:
                place, item = waiting.pop()
            except IndexError:
                return
            results[place] = task(item)

    run_together(work, threads, stop=waiting.clear)
    return results
