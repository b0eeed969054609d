"""Where results are kept, from the root of a workflow. The rules spell out the same paths."""

from pathlib import Path

RESULTS = Path("results")
STAGES, CASES, LOGS = RESULTS / "stages", RESULTS / "cases", RESULTS / "logs"
CHECKPOINTS, TABLES, SPECS = RESULTS / "checkpoints", RESULTS / "tables", RESULTS / "specs"
LOCK = RESULTS / ".lock"


def stage_file(rule: str, key: str) -> str:
    return f"{STAGES.as_posix()}/{rule}/{key}.nc"


def log_file(folder: str, name: str) -> str:
    return f"{LOGS.as_posix()}/{folder}/{name}.log"


def spec_file(key: str) -> Path:
    return SPECS / f"{key}.json"


def checkpoint_file(key: str) -> Path:
    return CHECKPOINTS / f"{key}.npz"


def product_file(product: str, suffix: str = "nc") -> str:
    """A product is named like `spectra/NAME` or `figures/fig1`."""
    return f"{RESULTS.as_posix()}/{product}.{suffix}"
