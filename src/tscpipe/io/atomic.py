"""The one way in which a file is written."""

import errno
import glob
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tscpipe.errors import InputError, StorageError, remedy_for


def write_atomically(path: Path, content: bytes | memoryview) -> None:
    with drafting(path) as draft:
        draft.write_bytes(content)


@contextmanager
def drafting(path: Path) -> Iterator[Path]:
    """Afterwards `path` is either what it was or the whole draft, whenever the process dies."""
    draft = path.with_name(f".{path.name[:100]}.{os.getpid()}{os.urandom(3).hex()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        _flush(draft)
        draft.replace(path)
    except OSError as error:
        raise StorageError(
            f"{path}: cannot write the file ({error.strerror or error}). "
            f"No earlier file was changed. {remedy_for(error)}"
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _flush(path: Path) -> None:
    with path.open("r+b") as file:
        try:
            os.fsync(file.fileno())
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS):  # It has no fsync.
                raise


def check_room(folder: Path, key: str) -> None:
    """What cannot be stored is refused before it is computed."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        reason = f"cannot write in {folder} ({error.strerror})"
        raise InputError(f"{key}: {reason}. {remedy_for(error)}") from None


def remove_drafts(path: Path) -> None:
    """Those that a process left when it was killed in the middle of a write."""
    for draft in path.parent.glob(f".{glob.escape(path.name[:100])}.*.part"):
        draft.unlink(missing_ok=True)
