"""Stored results keep opening, and damaged ones say so."""

import ast
import json

import numpy as np
import psutil
import pytest
import xarray as xr
from helpers import ROOT

import tscpipe
from tscpipe.engine.fingerprint import _outline
from tscpipe.errors import DamagedError, StorageError
from tscpipe.io.datasets import FORMAT_VERSION, dataset, read_dataset, variable, write_dataset


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_stored_result_opens_and_its_case_still_solves(version):
    stored = read_dataset(ROOT / f"tests/formats/{version}.nc")
    fresh = tscpipe.solve(json.loads(stored.attrs["case"]))
    assert set(stored.variables) <= set(fresh.variables)
    np.testing.assert_allclose(stored.dP_dE_side, fresh.dP_dE_side, rtol=1e-2)


def test_a_flipped_bit_is_found(tmp_path):
    values, path = np.linspace(1, 2, 500), tmp_path / "data.nc"
    write_dataset(dataset({"y": variable("x", values, "1", "values")}, "Test"), path)
    content = bytearray(path.read_bytes())
    content[content.index(values.tobytes()) + 99] ^= 1
    path.write_bytes(content)
    with pytest.raises(StorageError, match="damaged"):
        read_dataset(path)


def test_a_newer_format_is_refused(tmp_path):
    write_dataset(dataset({}, "Test").assign_attrs(format_version=99), tmp_path / "data.nc")
    with pytest.raises(StorageError, match="Upgrade"):
        read_dataset(tmp_path / "data.nc")


def test_a_user_can_append_to_a_result(tmp_path):
    write_dataset(dataset({"y": variable("x", [1.0], "1", "y")}, "Test"), tmp_path / "data.nc")
    xr.Dataset({"mine": ("x", [2.0])}).to_netcdf(tmp_path / "data.nc", "a", engine="netcdf4")
    assert set(read_dataset(tmp_path / "data.nc")) == {"y", "mine"}


def test_the_outline_of_code_is_the_same_in_every_python():
    """Python 3.12 added empty fields to the tree, and 3.13 left them out of its dump."""
    tree = ast.parse("def f(): pass")
    assert repr(_outline(tree)) == (
        "('Module', [('body', [('FunctionDef', [('name', 'f'), ('args', ('arguments', [])), "
        "('body', [('Pass', [])])])])])"
    )


def test_any_damage_is_called_so_and_the_file_is_let_go(tmp_path):
    """Windows cannot replace a file that is still open or mapped."""
    whole, path = (ROOT / "tests/formats/1.nc").read_bytes(), tmp_path / "data.nc"
    for length in (0, 3, 100, 2000, len(whole) // 2):
        path.write_bytes(whole[:length])
        with pytest.raises(DamagedError) as caught:
            read_dataset(path)
        assert caught.value
        process = psutil.Process()
        assert str(path) not in {each.path for each in process.open_files() + process.memory_maps()}


def test_an_unrelated_error_is_not_called_damage(monkeypatch):
    def failing(*_, **__):
        raise RuntimeError("a library cannot be loaded")

    monkeypatch.setattr(xr, "open_dataset", failing)
    with pytest.raises(RuntimeError, match="a library"):
        read_dataset(ROOT / "tests/formats/1.nc")
