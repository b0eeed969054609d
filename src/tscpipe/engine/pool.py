"""Independent jobs side by side, on the machine's cores or on any executor."""

import os
import pickle
import signal
import threading
import time
from collections.abc import Generator, Iterator, Mapping
from concurrent import futures
from contextlib import contextmanager

import xarray as xr

from tscpipe.engine.job import Job
from tscpipe.engine.stage import INTERPRETER_MEMORY, Context
from tscpipe.engine.store import Store
from tscpipe.io.machine import allowed_cores, machine_memory

Outcome = xr.Dataset | Exception
_WORTH_A_POOL = 2.0  # seconds of work. A new process takes about one to import the libraries.
_WORKER_ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "HDF5_USE_FILE_LOCKING": "FALSE",
}


def outcomes(
    jobs: Mapping[str, Job],
    executor: futures.Executor | None = None,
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
        yield from _submitted(missing, executor, store)
    elif (count := _workers(missing, cores)) > 1:
        with _local_pool(count) as pool:
            yield from _submitted(missing, pool, store)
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


@contextmanager
def _local_pool(count: int) -> Iterator[futures.Executor]:
    """Unlike the standard pool, loky's works in a notebook and in a script without a main guard."""
    import loky

    pool = loky.ProcessPoolExecutor(
        count, env=_WORKER_ENVIRONMENT, initializer=_prepare_worker, initargs=(os.getpid(),)
    )
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


def _prepare_worker(caller: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The caller hears of it too, and ends the pool.
    threading.Thread(target=_end_with, args=(caller,), daemon=True).start()


def _end_with(caller: int) -> None:
    """A caller that is killed cannot end its pool."""
    while os.getppid() == caller:
        time.sleep(1)
    os._exit(1)


def _submitted(
    jobs: Mapping[str, Job], executor: futures.Executor, store: Store | None
) -> Iterator[tuple[str, Outcome]]:
    import cloudpickle  # A job may hold a user's function, which plain pickle cannot send.

    labels = {}
    try:
        for label in sorted(jobs, key=lambda label: -jobs[label].total_seconds()):
            labels[executor.submit(_unpickled, cloudpickle.dumps(jobs[label]), store)] = label
        for future in futures.as_completed(labels):
            try:
                outcome: Outcome = future.result()
            except Exception as error:
                outcome = error
            yield labels[future], outcome
    finally:
        for future in labels:
            future.cancel()


def _unpickled(job: bytes, store: Store | None) -> xr.Dataset:
    return _evaluate(pickle.loads(job), store)


def _evaluate(job: Job, store: Store | None) -> xr.Dataset:
    return store.evaluate(job, Context()) if store else job.evaluate()
