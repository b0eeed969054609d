"""What a process tells its user. The command line and the workflow's jobs share it."""

import atexit
import gc
import logging
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from tscpipe.errors import TscpipeError, remedy_for, within_memory

_log = logging.getLogger("tscpipe")
_SECONDS_BETWEEN_LINES = 5.0
_TRUST_IN_PREDICTION = 0.1  # It counts as much as having measured this share of the job.
_PAUSES: list[float] = []  # seconds
PROCESS_ENVIRONMENT = {
    **dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"),
    # HDF5 fails on a disk without locks. It needs none here, since each draft has a single writer.
    "HDF5_USE_FILE_LOCKING": "FALSE",
}


def prepare_process() -> None:
    """Before NumPy is imported, so that it never starts threads that stay idle."""
    os.environ.update(PROCESS_ENVIRONMENT)
    # The libraries' objects all live to the end. Searching them for garbage, while they are
    # imported and again at exit, takes a fifth of a short job.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        text = super().format(record)
        return (
            text
            if record.levelno <= logging.INFO
            else f"tscpipe: {record.levelname.lower()}: {text}"
        )


def reporting_errors(action: Callable[[], None], level: int, log_file: Path | None = None) -> int:
    """Run `action` and return the exit status. `level` is the least that goes to the screen."""
    screen = logging.StreamHandler(sys.stderr)
    screen.setLevel(level)
    handlers: list[logging.Handler] = [screen]
    logging.raiseExceptions = False  # a full disk may take the log too
    _log.setLevel(logging.INFO)
    try:
        _log.addHandler(screen)
        if log_file:
            handlers.append(logging.FileHandler(log_file, "w", encoding="utf-8"))
            _log.addHandler(handlers[-1])
        for handler in handlers:
            handler.setFormatter(_Formatter())
        with within_memory():
            action()
        sys.stdout.flush()
    except TscpipeError as error:
        _log.error("%s", error)
        return error.exit_status
    except BrokenPipeError:  # The reader has seen enough, as `head` does. That is no failure.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        _log.error("%s. %s", error, remedy_for(error))
        return 1
    except KeyboardInterrupt:
        _log.error("Interrupted.")
        return 1
    finally:
        for handler in handlers:
            _log.removeHandler(handler)
    return 0


def duration_text(seconds: float) -> str:
    for limit, size, unit in ((100, 1, "s"), (6000, 60, "min"), (2e5, 3600, "h")):
        if seconds < limit:
            return f"{seconds / size:.{int(seconds < 10 * size)}f} {unit}"
    days = seconds / 86400
    return f"{days:.0f} days" if days < 1000 else f"{days / 365:.2g} years"


class _Clock:
    """The time left of the whole job: the prediction at first, and ever more the pace so far."""

    def __init__(self, predicted: float) -> None:
        self._predicted = predicted
        self._began = working_time()

    def left(self, overall: float) -> str:
        elapsed = working_time() - self._began
        pace = (elapsed + _TRUST_IN_PREDICTION * self._predicted) / (overall + _TRUST_IN_PREDICTION)
        return duration_text((1 - overall) * pace)


def working_time() -> float:
    """A clock that stands still while kernels are compiled."""
    return time.monotonic() - sum(_PAUSES)


@contextmanager
def off_the_clock() -> Iterator[None]:
    """For work that is done only once, such as compiling, and so says nothing of the time left."""
    began = working_time()  # so that a pause within a pause counts once
    try:
        yield
    finally:
        _PAUSES.append(working_time() - began)


class LogProgress:
    """A plain line every few seconds, and at the end of each propagation."""

    def __init__(self, predicted: float) -> None:
        self._last, self._clock = time.monotonic(), _Clock(predicted)

    def __call__(self, label: str, fraction: float, overall: float) -> None:
        if fraction >= 1 or time.monotonic() - self._last > _SECONDS_BETWEEN_LINES:
            self._last = time.monotonic()
            _log.info(
                "%s: %d%%, about %s left in all", label, 100 * fraction, self._clock.left(overall)
            )


class BarProgress:
    """One bar for the whole job, in a terminal or a notebook."""

    def __init__(self, predicted: float) -> None:
        from tqdm import tqdm

        # A terminal that reports no size would get no bar.
        columns, rows = shutil.get_terminal_size()
        self._new_bar = partial(tqdm, ncols=min(columns, 80), nrows=rows)
        self._bar: Any = None
        self._clock = _Clock(predicted)

    def __call__(self, label: str, fraction: float, overall: float) -> None:
        layout = "{desc} {percentage:3.0f}% |{bar}| {elapsed}{postfix} left"
        left = self._clock.left(overall)
        bar = self._bar or self._new_bar(
            total=1.0, initial=overall, desc=label, leave=False, bar_format=layout, postfix=left
        )
        bar.set_description_str(label, refresh=False)
        bar.set_postfix_str(left, refresh=False)
        bar.update(max(0.0, min(overall, 0.9999) - bar.n))
        self._bar = bar
        if fraction >= 1:
            self.close()  # so that a message gets its own line

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar = None


@contextmanager
def chosen_progress(
    wanted: bool | None, predicted: Callable[[], float], logged: bool = False
) -> Iterator[Callable[[str, float, float], None]]:
    """By default there is a bar where someone watches. Elsewhere the progress may be `logged`."""
    if wanted is None:
        wanted = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
    if wanted:
        with closing(BarProgress(predicted())) as bar:
            yield bar
    else:
        yield LogProgress(predicted()) if logged else lambda *_: None
