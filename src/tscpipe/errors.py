"""The ways in which a run can fail. Each message says what happened and what to do."""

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


class StoppedError(TscpipeError):
    """A signal ended the run after its state was saved."""


class AccuracyWarning(UserWarning):
    """The spectrum may be less accurate than it looks."""


@contextmanager
def blaming(source: object) -> Iterator[None]:
    """Lead the message of bad input with the file or the key that it came from."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
