"""Checks of the files that a command is given, made before it does any work.

An input is never overwritten. Any other file is, only if tscpipe wrote it or the user named it.
"""

import json
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import xarray as xr

from tscpipe.errors import DamagedError, InputError, StorageError, blaming
from tscpipe.io.datasets import read_attributes, read_dataset
from tscpipe.observables.results import is_result, opened
from tscpipe.observables.scans import point_at


def checked_output(
    named: Path | None,
    default: Path,
    inputs: Iterable[Path],
    is_ours: Callable[[Path], bool],
    flag: str = "--output",
) -> Path:
    """The file to write: the one that the user `named`, or else the `default`."""
    output = named or default
    # As in a shell, writing to a link writes to the file behind it.
    target = Path(os.path.realpath(output)) if output.is_symlink() else output
    folder = next(parent for parent in target.absolute().parents if parent.exists())
    if target.exists() and not target.is_file():
        raise InputError(f"{flag}: {output} is a folder or a device. Name a file.")
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"{flag}: cannot write in {folder}. Choose another folder.")
    if not target.exists():
        return target
    if any(path.exists() and target.samefile(path) for path in inputs):
        raise InputError(
            f"{output} is an input, and is never overwritten. Name another file with {flag}."
        )
    if not os.access(target, os.W_OK):
        raise InputError(f"{output} is write-protected. Name another file with {flag}.")
    if not named and target.stat().st_size and not is_ours(target):
        raise InputError(
            f"{output} exists, and tscpipe did not write it. Name another file with {flag}, "
            "or name this one to replace it."
        )
    return target


def is_our_dataset(path: Path) -> bool:
    return {"format_version", "version", "stage"} <= read_attributes(path).keys()


def tables_behind(result: xr.Dataset) -> list[Path]:
    """The user's tables that went into a result."""

    def files(settings: Any) -> Iterator[Path]:
        if isinstance(settings, dict):
            if isinstance(settings.get("file"), str):
                yield Path(settings["file"])
            settings = list(settings.values())
        if isinstance(settings, list):
            for item in settings:
                yield from files(item)

    tables = list(files(json.loads(result.attrs.get("case", "{}"))))
    # A scan over `file` records its first point's path, and the others' names.
    for key in result.attrs.get("scanned", "").split():
        if key.endswith("_file") and key in result.coords:
            names = result[key].values.ravel().tolist()
            tables += [table.with_name(name) for table in tables for name in names]
    return tables


def read_result(path: Path) -> xr.Dataset:
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check the path.")
    try:
        data = read_dataset(path)
    except DamagedError as error:
        raise InputError(f"{error} Name a result of 'tscpipe run'.") from None
    except StorageError as error:
        raise InputError(str(error)) from None
    if not is_result(data):
        raise InputError(f"{path}: this dataset holds no spectrum. Name a result of 'tscpipe run'.")
    return opened(data)


def read_point(path: Path, at: list[str]) -> xr.Dataset:
    """The result, or that part of a scan which the flags `--at KEY=VALUE` choose."""
    data = read_result(path)
    with blaming("--at"):
        return point_at(data, {key: text for key, _, text in (each.partition("=") for each in at)})
