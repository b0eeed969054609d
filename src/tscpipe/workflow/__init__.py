"""What the Snakemake rules call. It knows paths and arguments, and no physics."""

from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
# A wheel carries the workflow's files inside the package. A checkout has them at its top.
HOME = _PACKAGE / "template" if (_PACKAGE / "template").is_dir() else _PACKAGE.parent.parent
SNAKEFILE = str(HOME / "Snakefile")

__path__.append(str(_PACKAGE / "released" / "workflow"))
