"""The ways in which a run can fail. Each message says what happened and what to do."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager


class TscpipeError(Exception):
    """A failure that is reported to the user as one message."""

    exit_status = 1


class InputError(TscpipeError, ValueError):
    """A setting or an input file is wrong."""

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


class AccuracyWarning(UserWarning):
    """The spectrum may be less accurate than it looks."""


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
def blaming(source: object) -> Iterator[None]:
    """Lead the message of bad input with the file or the key that it came from."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
