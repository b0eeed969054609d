"""What the rules of release 0.1.0 import. Folders that its `tscpipe init` made hold copies of them.

All support for those folders is in this package. Nothing else may import it.
"""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_MOVED = {
    "tscpipe.claims": "tscpipe.pipeline.released",
    "tscpipe.figures": "tscpipe.pipeline.released",
    "tscpipe.pipeline.catalogue": "tscpipe.pipeline.released",
    "tscpipe.pipeline.housekeeping": "tscpipe.pipeline.released",
    "tscpipe.pipeline.paths": "tscpipe.workflow.paths",
}


class _OldNames(MetaPathFinder, Loader):
    """Lazily, so that a job's `-m tscpipe.pipeline.runner` imports nothing more than it needs."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_MOVED[module.__name__])


sys.meta_path.append(_OldNames())
