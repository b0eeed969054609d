"""The one way in which a file is written."""

import glob
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tscpipe.errors import StorageError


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
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise StorageError(
            f"{path}: cannot write the file ({error.strerror}). No earlier file was changed. "
            "Free some disk space or choose another folder, and run again."
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def remove_drafts(path: Path) -> None:
    """Those that a process left when it was killed in the middle of a write."""
    for draft in path.parent.glob(f".{glob.escape(path.name[:100])}.*.part"):
        draft.unlink(missing_ok=True)
