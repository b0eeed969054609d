"""Independent jobs side by side, on the machine's cores or on any executor."""

import os
import pickle
import queue
import signal
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing import resource_tracker
from typing import Any

import xarray as xr

from tscpipe.engine.job import Job
from tscpipe.engine.stage import INTERPRETER_MEMORY, Context
from tscpipe.engine.store import Store
from tscpipe.errors import InputError
from tscpipe.io.console import PROCESS_ENVIRONMENT
from tscpipe.io.machine import allowed_cores, machine_memory

Outcome = xr.Dataset | Exception
_WORTH_A_POOL = 2.0  # seconds of work. A new process takes about one to import the libraries.
_GLANCE = 0.2  # seconds. On Windows, Ctrl-C does not end a wait that has no limit.


def outcomes(
    jobs: Mapping[str, Job],
    executor: Executor | None = None,
    store: Store | None = None,
    cores: int | None = None,
) -> Generator[tuple[str, Outcome], None, None]:
    """Each job's dataset or its failure, as they come. Closing the iterator cancels the rest."""
    missing = dict(jobs)
    for label, job in jobs.items():
        if store and (data := store.found(job)) is not None:
            del missing[label]
            yield label, data
    if executor:
        yield from _side_by_side(missing, [executor] * (cores or len(missing)), store)
    elif (count := _workers(missing, cores)) > 1:
        with ExitStack() as stack:
            workers = [stack.enter_context(_Worker()) for _ in range(count)]
            yield from _side_by_side(missing, workers, store)
    else:
        for label, job in missing.items():
            try:
                outcome: Outcome = _evaluate(job, store)
            except Exception as error:
                outcome = error
            yield label, outcome


def _workers(jobs: Mapping[str, Job], cores: int | None) -> int:
    if sum(job.total_seconds() for job in jobs.values()) < _WORTH_A_POOL:
        return 1
    memory = max(job.peak_demand().memory for job in jobs.values()) + INTERPRETER_MEMORY
    return min(len(jobs), cores or allowed_cores(), int(machine_memory() // memory))


class _Worker(Executor):
    """One process, which is started anew if it has been killed.

    A pool of several would lose all its running jobs with any one of them. Unlike the standard
    pool, loky's works in a notebook and in a script without a main guard.
    """

    def __init__(self) -> None:
        self._pool: Any = None

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **_: Any) -> Future[Any]:
        import loky

        if self._pool:
            with suppress(BrokenExecutor):
                return self._pool.submit(function, *arguments)
            self.shutdown()
        self._pool = loky.ProcessPoolExecutor(
            1, env=PROCESS_ENVIRONMENT, initializer=_prepare_worker, initargs=(os.getpid(),)
        )
        with _deaf_to_interrupts():
            return self._pool.submit(function, *arguments)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=True)


@contextmanager
def _deaf_to_interrupts() -> Iterator[None]:
    """A process that starts meanwhile inherits this. Only the caller is to hear of Ctrl-C."""
    if not hasattr(signal, "pthread_sigmask"):  # Windows
        yield
        return
    # Loky would start this helper along with its first worker, and that unblocks the signal.
    resource_tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _prepare_worker(caller: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=(caller,), daemon=True).start()


def _end_with(caller: int) -> None:
    """A caller that is killed cannot end its workers."""
    import psutil

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(caller)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(1)
    os._exit(1)


def _side_by_side(
    jobs: Mapping[str, Job], places: Sequence[Executor], store: Store | None
) -> Iterator[tuple[str, Outcome]]:
    """Each of the `places` runs one job at a time, and the longest jobs go first."""
    waiting = deque(sorted(jobs, key=lambda label: -jobs[label].total_seconds()))
    free, tried_again = list(places), set[str]()
    running, ended = dict[Future[Any], tuple[str, Executor]](), queue.SimpleQueue[Future[Any]]()
    try:
        while waiting or running:
            while waiting and free:
                label, place = waiting.popleft(), free.pop()
                future = _submitted(jobs[label], place, store)
                running[future] = label, place
                future.add_done_callback(ended.put)
            try:
                future = ended.get(timeout=_GLANCE)
            except queue.Empty:
                continue
            label, place = running.pop(future)
            free.append(place)
            outcome = _outcome_of(future)
            was_killed = isinstance(outcome, BrokenExecutor) and isinstance(place, _Worker)
            if was_killed and label not in tried_again:
                tried_again.add(label)
                waiting.appendleft(label)
            else:
                yield label, outcome
    finally:
        for future, (_, place) in running.items():
            if not isinstance(place, _Worker):  # A cancelled future breaks loky's shutdown.
                future.cancel()


def _submitted(job: Job, place: Executor, store: Store | None) -> Future[Any]:
    import cloudpickle  # A job may hold a user's function, which plain pickle cannot send.

    try:
        pickled = cloudpickle.dumps(job)
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(
            f"atom.potential: the function cannot be sent to another process ({error}). "
            "Give threads=1, and no executor."
        ) from None
    try:
        # Dask would answer a call that it has seen before from memory, even if that one failed.
        return place.submit(_unpickled, pickled, store, uuid.uuid4().hex)
    except BrokenExecutor as error:
        failed = Future[Any]()
        failed.set_exception(error)
        return failed
    except Exception as error:  # Each kind of executor has its own.
        raise InputError(f"executor: it takes no work ({error}). Give one that is open.") from None


def _outcome_of(future: Future[Any]) -> Outcome:
    try:
        return future.result()
    except Exception as error:
        return error


def _unpickled(job: bytes, store: Store | None, _call: str) -> xr.Dataset:
    return _evaluate(pickle.loads(job), store)


def _evaluate(job: Job, store: Store | None) -> xr.Dataset:
    return store.evaluate(job, Context()) if store else job.evaluate()
