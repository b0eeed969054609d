"""What a process tells its user. The command line and the workflow's jobs share it."""

import atexit
import gc
import logging
import os
import shutil
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from tscpipe.errors import TscpipeError

_log = logging.getLogger("tscpipe")
_SECONDS_BETWEEN_LINES = 5.0


def prepare_process() -> None:
    """Before NumPy is imported, so that it never starts threads that stay idle."""
    os.environ.update(OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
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
        action()
    except TscpipeError as error:
        _log.error("%s", error)
        return error.exit_status
    except MemoryError:
        _log.error("Out of memory. Lower the accuracy or spectrum.max, or grant more memory.")
        return 1
    except OSError as error:
        _log.error("%s. Check the path and the free disk space, and run again.", error)
        return 1
    except KeyboardInterrupt:
        _log.error("Interrupted.")
        return 1
    finally:
        for handler in handlers:
            _log.removeHandler(handler)
    return 0


class LogProgress:
    """A plain line every few seconds, and at the end of each propagation."""

    def __init__(self) -> None:
        self._last = time.monotonic()

    def __call__(self, label: str, fraction: float) -> None:
        if fraction >= 1 or time.monotonic() - self._last > _SECONDS_BETWEEN_LINES:
            self._last = time.monotonic()
            _log.info("%s: %d%%", label, 100 * fraction)


class BarProgress:
    """A bar for each propagation, on a terminal."""

    def __init__(self) -> None:
        from tqdm import tqdm

        # A terminal that reports no size would get no bar.
        columns, rows = shutil.get_terminal_size()
        self._new_bar, self._bar = partial(tqdm, ncols=min(columns, 80), nrows=rows), None

    def __call__(self, label: str, fraction: float) -> None:
        layout = "{desc} {percentage:3.0f}% |{bar}| {elapsed}, {remaining} left"
        bar = self._bar or self._new_bar(total=1.0, desc=label, leave=False, bar_format=layout)
        bar.update(max(0.0, min(fraction, 0.9999) - bar.n))
        self._bar = bar if fraction < 1 else bar.close()
