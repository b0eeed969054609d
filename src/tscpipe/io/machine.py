"""What differs between operating systems: the memory that a process may use, and file locks."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, Literal


def machine_memory(root: Path = Path("/")) -> float:
    """In bytes: the machine's, or the limit of a container or a cluster's job if that is lower."""
    try:
        memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError):  # Windows
        import psutil

        memory = psutil.virtual_memory().total
    for path in _limit_files(root):
        with suppress(OSError, ValueError):
            memory = min(memory, int(path.read_text()))
    return float(memory)


def _limit_files(root: Path) -> Iterator[Path]:
    """Those of this process's control group and of every group above it, in versions 2 and 1."""
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, name = line.split(":", 2)
        for group in (Path(name.lstrip("/")), *Path(name.lstrip("/")).parents):
            if not controllers:
                yield root / "sys/fs/cgroup" / group / "memory.max"
            elif "memory" in controllers.split(","):
                yield root / "sys/fs/cgroup/memory" / group / "memory.limit_in_bytes"


def allowed_cores(root: Path = Path("/")) -> int:
    """Those that the process is bound to, within a container's quota and OMP_NUM_THREADS."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [count or 1]
    with suppress(OSError, ValueError):
        quota, period = map(int, (root / "sys/fs/cgroup/cpu.max").read_text().split())
        limits.append(quota // period)
    with suppress(KeyError, ValueError):
        limits.append(int(os.environ["OMP_NUM_THREADS"]))
    return max(1, min(limits))


def lock(file: IO[Any], wait: bool = True) -> Literal["held", "busy", "unsupported"]:
    """The lock ends when the last holder closes the file. Some clusters' disks have no locks."""
    try:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
    except BlockingIOError:
        return "busy"
    except (ImportError, OSError):
        return "unsupported"
    return "held"
