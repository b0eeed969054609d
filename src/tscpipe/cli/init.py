"""`tscpipe init`."""

import shlex
from pathlib import Path

from tscpipe.errors import InputError
from tscpipe.io.atomic import write_atomically
from tscpipe.workflow import HOME

_OWN = ("config.yaml", "profiles", "workflow/profiles", "examples")
_RULES = ("Snakefile", "workflow")
_SNAKEFILE = '''\
"""The workflow of the installed tscpipe. `tscpipe init --copy-rules` gives one to edit."""

from tscpipe.workflow import SNAKEFILE


include: SNAKEFILE


workflow.default_target = "all"
'''


def _template(copy_rules: bool) -> dict[Path, bytes]:
    parts = [HOME / part for part in _OWN + _RULES * copy_rules]
    found = [path for part in parts for path in (part, *part.rglob("*")) if path.is_file()]
    files = {path.relative_to(HOME): path.read_bytes() for path in found}
    return {Path("Snakefile"): _SNAKEFILE.encode(), **files}


def execute(folder: Path, copy_rules: bool) -> None:
    files = {folder / name: content for name, content in _template(copy_rules).items()}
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
