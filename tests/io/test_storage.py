"""Stored results keep opening, and damaged ones say so."""

import ast
import json

import numpy as np
import pytest
import xarray as xr
from helpers import ROOT

import tscpipe
from tscpipe.engine.fingerprint import _outline
from tscpipe.errors import StorageError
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


def test_a_file_is_as_xarray_would_write_it(tmp_path):
    variables = {
        "value": (("x", "name"), [[1.5, np.nan], [np.inf, -2]], {"units": "1", "range": [0, 1.5]}),
        "flag": ("x", [True, False]),
        "count": ((), 3),
        "text": ((), "Å"),
        "nothing": ("empty", np.zeros(0)),
    }
    labels = {"x": [0.5, 1], "name": ["a", "bc"], "width": ("x", [2.0, 3]), "far": ("y", [1, 2, 3])}
    data = xr.Dataset(variables, labels, {"title": "µ", "warnings": "", "format_version": 1})
    write_dataset(data, tmp_path / "ours.nc")
    data.to_netcdf(tmp_path / "theirs.nc", engine="netcdf4")
    ours, theirs = (xr.load_dataset(tmp_path / name) for name in ("ours.nc", "theirs.nc"))
    xr.testing.assert_identical(ours, theirs)
    for name in data.variables:
        for key in ("dtype", "_FillValue", "coordinates"):  # as text, since NaN is not itself
            assert str(ours[name].encoding.get(key)) == str(theirs[name].encoding.get(key))
