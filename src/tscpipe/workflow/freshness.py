"""Whether a named result is up to date. Its date is never asked: it says what it was made from."""

import re
from pathlib import Path
from typing import Any

from tscpipe.engine.stage import SHORT_OF_MEMORY
from tscpipe.io.datasets import read_attributes
from tscpipe.io.machine import machine_memory


def provenance(path: Path) -> dict[str, Any]:
    """A dataset's attributes, or the key that a page carries in a comment."""
    if path.suffix == ".nc":
        return read_attributes(path)
    try:
        found = re.search(rb"<!-- key (\w+) -->", path.read_bytes())
    except OSError:
        return {}
    return {"key": found[1].decode()} if found else {}


def would_do_better(attributes: dict[str, Any]) -> bool:
    """It was cut short for lack of memory, and this machine has enough."""
    return SHORT_OF_MEMORY in attributes and attributes[SHORT_OF_MEMORY] <= machine_memory()
