"""The memory and the cores that a process may use, and file locks."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, Literal

import psutil

_CORE_VARIABLES = ("OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE")


def machine_memory(root: Path = Path("/")) -> float:
    """In bytes: the machine's, or the limit of a container or a cluster's job if that is lower."""
    limits = _group_limits(root, "memory", ["memory.max"], ["memory.limit_in_bytes"])
    return float(min([psutil.virtual_memory().total, *(limit for (limit,) in limits)]))


def allowed_cores(root: Path = Path("/")) -> int:
    """Loky knows the process's own cores. It sees neither nested groups nor Slurm."""
    import loky

    quotas = _group_limits(root, "cpu", ["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"])
    limits = [math.ceil(quota / period) for quota, period in quotas if quota > 0]
    given = (os.environ.get(name, "") for name in _CORE_VARIABLES)
    return max(1, min(loky.cpu_count(), *limits, *map(int, filter(str.isdecimal, given)), 1024))


def _group_limits(root: Path, resource: str, new: list[str], old: list[str]) -> Iterator[list[int]]:
    """The numbers in these files of the process's control group, and of every group above it."""
    listing = root / "proc/self/cgroup"
    if not listing.exists():
        return
    for line in listing.read_text().splitlines():
        _, controllers, name = line.split(":", 2)
        own, is_old = Path(name.lstrip("/")), resource in controllers.split(",")
        if controllers and not is_old:  # The line is of another resource.
            continue
        for group in (own, *own.parents):
            folder = root / "sys/fs/cgroup" / (resource if is_old else "") / group
            with suppress(OSError, ValueError):  # It has no limit.
                texts = [(folder / file).read_text() for file in (old if is_old else new)]
                yield [int(word) for word in " ".join(texts).split()]


def lock(file: IO[Any], wait: bool = True) -> Literal["held", "busy", "unsupported"]:
    """The lock ends when the last holder closes the file. Some clusters' disks have no locks."""
    import filelock

    try:
        return "held" if filelock.lock_descriptor(file.fileno(), blocking=wait) else "busy"
    except OSError:
        return "unsupported"
