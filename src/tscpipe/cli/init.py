"""`tscpipe init`."""

import shlex
from pathlib import Path

from tscpipe.errors import InputError
from tscpipe.storage.atomic import write_atomically

_PARTS = ("Snakefile", "config.yaml", "workflow", "profiles", "examples")
_PACKAGE = Path(__file__).parent.parent


def _template() -> dict[Path, bytes]:
    """A wheel carries the files inside the package. A checkout has them at its top."""
    root = _PACKAGE / "template" if (_PACKAGE / "template").is_dir() else _PACKAGE.parent.parent
    found = [path for part in _PARTS for path in (root / part, *(root / part).rglob("*"))]
    return {path.relative_to(root): path.read_bytes() for path in found if path.is_file()}


def execute(folder: Path) -> None:
    files = {folder / name: content for name, content in _template().items()}
    for path, content in files.items():
        blocked = [parent for parent in path.parents if parent.exists() and not parent.is_dir()]
        taken = path.exists() or path.is_symlink()
        if blocked or (taken and not (path.is_file() and path.read_bytes() == content)):
            raise InputError(
                f"{(blocked or [path])[0]} exists already, and nothing was written. "
                "Move it away, or choose another folder."
            )
    for path, content in files.items():
        if not path.exists():
            write_atomically(path, content)
    print(f"The workflow is in {folder}. Next:\n  cd {shlex.quote(str(folder))}")
    print("  snakemake --cores 8 all_figures")
