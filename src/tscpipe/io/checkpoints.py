"""The saved state of a run's propagations, from which the same run can go on after a kill."""

import logging
import re
import signal
import threading
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from tscpipe.arrays import Array
from tscpipe.errors import InputError, StoppedError
from tscpipe.io.atomic import drafting, remove_drafts
from tscpipe.io.datasets import FORMAT_VERSION

DEFAULT_INTERVAL = 60.0  # seconds
# A zip archive, whose first entry is the format and whose second begins with a job's key.
_BEGINNING = re.compile(rb"(?s)PK\x03\x04.{26}format_version\.npy.*?PK\x03\x04.{26}[0-9a-f]{20}/")
Snapshot = Mapping[str, Array]
_log = logging.getLogger(__name__)


class Owner(Protocol):
    @property
    def key(self) -> str:
        """Identifies the settings and the code. It is asked for only if a file is involved."""


def _is_ours(path: Path) -> bool:
    """Judged by how it begins, so that one whose end is damaged is still known."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(1024)
    return not start or bool(_BEGINNING.match(start))


class Checkpoints:
    """One file holds every finished propagation and the running one. No path saves nothing."""

    def __init__(self, path: Path | None = None, interval: float = DEFAULT_INTERVAL) -> None:
        self.path, self.interval = path, interval
        self._found: dict[str, dict[str, Array]] = {}
        self._kept: dict[tuple[Owner, str], Callable[[], Snapshot]] = {}
        self._saved_at = time.monotonic()
        self._stepping = self._stop_requested = False

    def load(self, owners: Collection[Owner]) -> None:
        """Read what belongs to these jobs, and nothing else."""
        if self.path is None or not self.path.exists():
            return
        if not _is_ours(self.path):
            raise InputError(
                f"{self.path} is in the way of the checkpoint, and tscpipe did not write it. "
                "Move it away, or choose another output."
            )
        try:
            with self.path.open("rb") as file, np.load(file) as archive:
                entries = dict(archive)
            if entries.pop("format_version") > FORMAT_VERSION:
                entries = {}
        except Exception:  # A damaged archive fails in a dozen ways.
            _log.warning("Discarding the checkpoint %s: it is truncated or damaged.", self.path)
            return
        keys = {owner.key for owner in owners}
        for name, values in entries.items():
            entry, _, field = name.rpartition("/")
            if entry.partition("/")[0] in keys:
                self._found.setdefault(entry, {})[field] = values
        if not self._found:
            _log.warning("Ignoring the checkpoint %s: other settings or code made it.", self.path)

    def recall(self, owner: Owner, label: str) -> Snapshot | None:
        return self._found.get(f"{owner.key}/{label}") if self._found else None

    @contextmanager
    def following(self, owner: Owner, label: str, take: Callable[[], Snapshot]) -> Iterator[None]:
        """Around a time loop, which must call `between_steps`. Signals wait for that call."""
        if self.path:
            self._kept[owner, label] = take
        self._stepping = True
        try:
            yield
            self.between_steps()
        finally:
            self._stepping = False

    def keep(self, owner: Owner, label: str, snapshot: Snapshot) -> None:
        if self.path:
            self._kept[owner, label] = lambda: snapshot

    def between_steps(self) -> None:
        if self._stop_requested:
            self._stop()
        if time.monotonic() - self._saved_at >= self.interval:
            self.save()

    def save(self) -> None:
        if self.path and self._kept:
            own = {f"{owner.key}/{label}": take() for (owner, label), take in self._kept.items()}
            arrays: dict[str, Any] = {
                f"{entry}/{field}": values
                for entry, snapshot in {**self._found, **own}.items()
                for field, values in snapshot.items()
            }
            with drafting(self.path) as draft, draft.open("wb") as file:
                np.savez(file, format_version=FORMAT_VERSION, **arrays)
        self._saved_at = time.monotonic()

    def close(self, keeping: Collection[Owner] = ()) -> None:
        """The result is written. Delete the file, but for what a later run could start from."""
        if self.path:
            self._found, keys = {}, {owner.key for owner in keeping}
            kept = self._kept.items() if keys else ()
            self._kept = {
                (owner, label): take for (owner, label), take in kept if owner.key in keys
            }
            self.path.unlink(missing_ok=True)
            remove_drafts(self.path)
            self.save()

    @contextmanager
    def catching_signals(self) -> Iterator[None]:
        if not self.path or threading.current_thread() is not threading.main_thread():
            yield
            return
        before = {n: signal.signal(n, self._on_signal) for n in (signal.SIGTERM, signal.SIGINT)}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)

    def _on_signal(self, *_: object) -> None:
        repeated, self._stop_requested = self._stop_requested, True
        if not (self._stepping or repeated):
            self._stop()

    def _stop(self) -> None:
        self.save()
        saved = f" The state is saved in {self.path}." if self._kept else ""
        raise StoppedError(f"Stopped by a signal.{saved} Give the same command to resume.")
