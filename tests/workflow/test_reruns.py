"""Exactly which rules each kind of change reruns, with the real Snakemake."""

import copy
import shutil

import numpy as np
import pytest
import xarray as xr
from helpers import QUICK, ROOT, rules_in, snakemake, solve_quietly, write

CASE = {
    **QUICK,
    "pulse": {"file": "pulse.csv"},
    "numerics": {
        "basis": {"kind": "hermite", "size": 100, "alpha": 0.2},
        "propagator": {"method": "runge_kutta"},
        "after_pulse": {"duration": 5},
    },
}
FROM_SPECTRUM = {"spectrum": 1, "publish": 1}
FROM_SUBTRACT = {"subtract": 1, "propagate_after_pulse": 1, **FROM_SPECTRUM}
FROM_PULSE = {"propagate": 1, **FROM_SUBTRACT}
EVERYTHING = {"basis": 1, "bound_states": 1, **FROM_PULSE}
TARGETS = ("--configfile", "in {put}/mine.yaml", "--", "spectra", "results/figures/fig1.png")


def configure(folder, cases, amplitude=0.02, delimiter=","):
    (folder / "in {put}").mkdir(parents=True, exist_ok=True)
    times = np.linspace(-9, 9, 60)
    columns = np.c_[times, amplitude * np.cos(np.pi * times / 18) ** 2 * np.sin(0.7 * times)]
    np.savetxt(
        folder / "in {put}/pulse.csv",
        columns,
        delimiter=delimiter,
        header=f"time{delimiter}vector_potential",
    )
    write(folder / "in {put}/mine.yaml", {"cases": cases})


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    configure(folder, {"a": CASE})
    assert rules_in(snakemake(folder, *TARGETS)) == {**EVERYTHING, "timeline": 1, "fig1": 1}
    kept = folder.with_name(f"{folder.name} kept")
    return shutil.copytree(folder, kept, ignore=lambda *_: [".snakemake"]), folder


@pytest.fixture
def folder(finished):
    """The finished folder as it was, but for `.snakemake/`. A result records its table's path."""
    kept, folder = finished
    shutil.rmtree(folder)
    return shutil.copytree(kept, folder)


def planned(folder, **environment):
    return rules_in(snakemake(folder, "--dry-run", *TARGETS, **environment))


def changed(path, value):
    case = part = copy.deepcopy(CASE)
    *parents, last = path.split(".")
    for key in parents:
        part = part[key]
    part[last] = value
    return case


def test_nothing_to_do(folder):
    assert "Nothing to be done" in snakemake(folder, *TARGETS)


@pytest.mark.parametrize(
    ("path", "value", "expected"),
    [
        ("numerics.basis.size", 110, EVERYTHING),
        ("numerics.propagator.tolerance", 1e-9, FROM_PULSE),
        ("numerics.after_pulse.duration", 8, {"propagate_after_pulse": 1, **FROM_SPECTRUM}),
        ("spectrum.points", 41, FROM_SPECTRUM),
        ("atom.depth", "1.0D0 hartree", {}),
    ],
)
def test_a_changed_setting(folder, path, value, expected):
    configure(folder, {"a": changed(path, value)})
    assert planned(folder) == expected


def test_a_renamed_case(folder):
    configure(folder, {"b c": CASE})
    assert rules_in(snakemake(folder, *TARGETS)) == {"publish": 1}
    assert (folder / "results/spectra/b c.nc").is_file()


@pytest.mark.slow
def test_a_changed_table(folder):
    configure(folder, {"a": CASE}, delimiter=";")
    assert planned(folder) == {}
    configure(folder, {"a": CASE}, amplitude=0.03)
    assert planned(folder) == FROM_PULSE


@pytest.mark.slow
def test_no_stale_result_stands_when_a_setting_changes_back(folder):
    for points in (50, 40):
        configure(folder, {"a": changed("spectrum.points", points)})
        snakemake(folder, *TARGETS)
        shutil.rmtree(folder / ".snakemake")
        assert xr.load_dataset(folder / "results/spectra/a.nc").sizes["energy"] == points


@pytest.mark.parametrize(
    ("module", "addition", "expected"),
    [
        ("numerics/bases/hermite.py", "\n# a comment\n", {}),
        ("numerics/propagators/fatunla.py", "EDITED = 1", {}),
        ("plotting/style.py", "EDITED = 1", {"fig1": 1}),
        ("numerics/projection/readouts.py", "EDITED = 1", FROM_SPECTRUM),
        ("numerics/propagators/runge_kutta.py", "EDITED = 1", FROM_PULSE),
        ("numerics/bases/hermite.py", "EDITED = 1", EVERYTHING),
    ],
)
@pytest.mark.slow
def test_changed_code(folder, module, addition, expected):
    source = shutil.copytree(ROOT / "src/tscpipe", folder / "code/tscpipe")
    with (source / module).open("a") as file:
        file.write(addition)
    assert planned(folder, PYTHONPATH=source.parent) == expected


@pytest.mark.slow
def test_prune_removes_only_what_no_case_uses(folder):
    before = set(folder.glob("results/stages/*/*"))
    configure(folder, {"a": changed("spectrum.points", 41)})
    snakemake(folder, *TARGETS[:3], "prune")
    assert [path.parent.name for path in before - set(folder.glob("results/stages/*/*"))] == [
        "spectrum"
    ]
    assert (folder / "results/spectra/a.nc").exists()


@pytest.mark.slow
def test_the_cache(tmp_path):
    cache, case = tmp_path / "cache", {**QUICK, "pulse": CASE["pulse"]}
    cache.mkdir()

    def solve(name, status=0):
        configure(tmp_path / name, {name: case})
        output = snakemake(
            tmp_path / name, "--cache", *TARGETS[:4], status=status, SNAKEMAKE_OUTPUT_CACHE=cache
        )
        return output, {
            log.parent.name for log in (tmp_path / name).glob("results/logs/*/*") if log.read_text()
        }

    assert solve("first")[1] == {"propagate_converged", "spectrum_converged", "publish"}
    assert solve("second")[1] == {"publish"}
    expected = solve_quietly({**case, "pulse": {"file": tmp_path / "first/in {put}/pulse.csv"}})
    xr.testing.assert_equal(
        xr.load_dataset(tmp_path / "second/results/spectra/second.nc"), expected
    )

    for entry in cache.iterdir():
        entry.write_bytes(entry.read_bytes()[:999])
    output, _ = solve("third", status=1)
    assert f"NetCDF dataset. Delete it and its cached copy {cache}" in output

    for entry in cache.iterdir():
        entry.unlink()
    xr.testing.assert_equal(
        xr.load_dataset(tmp_path / "second/results/spectra/second.nc"), expected
    )
    assert "propagate_converged" in solve("third")[1]
