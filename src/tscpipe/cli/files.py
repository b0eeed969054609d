"""Checks of the files that a command is given, made before it does any work."""

import os
from collections.abc import Iterable
from pathlib import Path

import xarray as xr

from tscpipe.errors import InputError, StorageError
from tscpipe.storage.datasets import read_dataset


def check_output(output: Path, inputs: Iterable[Path]) -> None:
    folder = next(parent for parent in output.absolute().parents if parent.exists())
    if output.exists() and not output.is_file():
        raise InputError(f"--output: {output} is a folder or a device. Name a file.")
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"--output: cannot write in {folder}. Choose another folder.")
    if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
        raise InputError(f"--output: {output} is an input of this command. Choose another name.")


def read_result(path: Path) -> xr.Dataset:
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check the path.")
    try:
        data = read_dataset(path)
    except StorageError as error:
        raise InputError(str(error).replace("Delete it, and run again", "Name a result")) from None
    if "dP_dE" not in data:
        raise InputError(f"{path}: this dataset holds no spectrum. Name a result of 'tscpipe run'.")
    return data
