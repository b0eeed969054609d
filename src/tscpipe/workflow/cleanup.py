"""The folders of the cases, and the removal of files that are of no more use.

Only tscpipe's own files are removed, wherever a user's rule may have put others. The rules `case`
and `prune` run this module on a list that was made when they were planned.
"""

import json
import os
import re
import shutil
import sys
from collections.abc import Collection, Mapping
from pathlib import Path

from tscpipe.engine import paths

_OUR_NAME = re.compile(r"[0-9a-f]{20}\.(?:nc|npz|csv|json|log)")  # a key, or a table's digest


def link_stages(root: Path, case: str, stages: Mapping[str, str]) -> None:
    """Link those files that exist into `results/cases/NAME/` by label, and unlink older ones."""
    folder = root / paths.CASES / case
    wanted = {folder / f"{label}.nc": root / file for label, file in stages.items()}
    for path in folder.glob("*.nc"):
        if path in wanted and path.exists() and path.resolve() == wanted[path].resolve():
            continue
        if path in wanted or _is_our_link(path):
            path.unlink()
    for path, source in wanted.items():
        if source.exists() and not path.exists():
            folder.mkdir(parents=True, exist_ok=True)
            try:
                path.symlink_to(os.path.relpath(source, folder))
            except OSError:  # Windows, and some shared drives
                shutil.copy(source, path)


def _is_our_link(path: Path) -> bool:
    return path.is_symlink() and bool(_OUR_NAME.fullmatch(path.readlink().name))


def remove_dangling_links(root: Path) -> None:
    """An emptied cache leaves links that Snakemake takes for finished files."""
    for path in (root / paths.STAGES).glob("*/*.nc"):
        if _OUR_NAME.fullmatch(path.name) and not path.exists():
            path.unlink(missing_ok=True)
    for path in (root / paths.CASES).glob("*/*.nc"):
        if _is_our_link(path) and not path.exists():
            path.unlink(missing_ok=True)


def prune(root: Path, in_use: Collection[str]) -> str:
    """Delete the intermediates of all other keys and digests, and say how many."""
    stages = list((root / paths.STAGES).glob("*"))
    logs = [root / paths.LOGS / stage.name for stage in stages]
    folders = [*stages, *logs, root / paths.CHECKPOINTS, root / paths.TABLES, root / paths.SPECS]
    unused = [
        path
        for folder in folders
        for path in folder.glob("*")
        if _OUR_NAME.fullmatch(path.name) and path.stem not in in_use
    ]
    size = sum(path.lstat().st_size for path in unused)
    for path in unused:
        path.unlink()
    remove_dangling_links(root)
    return f"Removed {len(unused)} files that no case uses, {size / 1e6:.1f} MB."


def main(listing: Path) -> None:
    task = json.loads(listing.read_bytes())
    if "case" in task:
        link_stages(Path(task["root"]), task["case"], task["stages"])
    else:
        print(prune(Path(task["root"]), set(task["in_use"])))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
