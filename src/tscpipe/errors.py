"""The ways in which a run can fail. Each message says what happened and what to do."""

import errno
import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class TscpipeError(Exception):
    """Any failure that tscpipe foresees. The command line reports it as one message.

    Args:
        message: What has happened, and what to do.

    Examples:
        >>> issubclass(tscpipe.InputError, tscpipe.TscpipeError)
        True
    """

    exit_status = 1


class InputError(TscpipeError, ValueError):
    """A setting or an input file is wrong.

    Args:
        message: The setting, and the remedy.

    Examples:
        >>> tscpipe.Gaussian(wavelength="800 nm", intensity=1e14)
        Traceback (most recent call last):
        tscpipe.errors.InputError: fwhm: this key is missing. Add it.
    """

    exit_status = 2


class DivergedError(TscpipeError):
    """The norm of the packet ran away."""


class StalledError(TscpipeError):
    """No step, however short, meets the tolerance or lets the iteration converge."""


class StorageError(TscpipeError):
    """A dataset cannot be written or read."""


class DamagedError(StorageError):
    """A file is there, but does not hold a sound dataset."""


class InstallationError(TscpipeError):
    """A library does not work in the way that tscpipe relies on."""


class StoppedError(TscpipeError):
    """A signal ended the run after its state was saved."""


class ScanError(TscpipeError):
    """Some points of a scan have failed.

    Args:
        message: How many, and why the first one did.
        finished: The scan's dataset, with NaN at the failed points. It is None if all have failed.

    Examples:
        >>> try:
        ...     data = tscpipe.scan(case, {"pulse.cycles": [3, 4]})
        ... except tscpipe.ScanError as error:
        ...     data = error.finished
    """

    def __init__(self, message: str, finished: Any = None) -> None:
        super().__init__(message)
        self.finished = finished


class AccuracyWarning(UserWarning):
    """A result may be less accurate than it looks, or a setting is likely a slip.

    Args:
        message: The doubt, and the remedy.

    Examples:
        >>> import warnings
        >>> with warnings.catch_warnings(action="error", category=tscpipe.AccuracyWarning):
        ...     result = tscpipe.solve(case)
    """


def warn(text: str) -> None:
    """As a warning of the line that called tscpipe."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("tscpipe."):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, AccuracyWarning, stacklevel=level)


def remedy_for(error: OSError) -> str:
    """What a user can do about a failure of the operating system."""
    match error.errno:
        case errno.ENOSPC | errno.EDQUOT | errno.EFBIG:
            return "Free some disk space or choose another folder, and run again."
        case errno.EACCES | errno.EPERM | errno.EROFS:
            return "Check the permissions, or choose another folder."
        case errno.ENOENT | errno.ENOTDIR | errno.EISDIR | errno.EEXIST | errno.ELOOP:
            return "Check the path."
        case errno.ENAMETOOLONG:
            return "Choose a shorter name."
        case errno.EMFILE | errno.ENFILE:
            return "Close some files, or raise the limit with `ulimit -n`."
    return "Check the file system, and run again."


@contextmanager
def within_memory() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise TscpipeError(
            "Out of memory. Lower the accuracy or spectrum.max, or grant more memory."
        ) from None


@contextmanager
def blaming(source: object) -> Iterator[None]:
    """Lead the message of bad input with the file or the key that it came from."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
