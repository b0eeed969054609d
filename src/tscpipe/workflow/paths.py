"""Every path that the workflow writes."""

from pathlib import Path

RESULTS = Path("results")
STAGES, LOGS, CHECKPOINTS, TABLES = (
    RESULTS / n for n in ("stages", "logs", "checkpoints", "tables")
)
STAMPS = RESULTS / ".stamps"


def stage_file(rule: str, key: str) -> str:
    return f"{STAGES}/{rule}/{key}.nc"


def log_file(folder: str, name: str) -> str:
    return f"{LOGS}/{folder}/{name}.log"


def checkpoint_file(key: str) -> Path:
    return CHECKPOINTS / f"{key}.npz"


def product_file(product: str, suffix: str = "nc") -> str:
    """A product is named like `spectra/NAME` or `figures/fig1`."""
    return f"{RESULTS}/{product}.{suffix}"
