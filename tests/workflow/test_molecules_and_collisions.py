"""Molecules and collisions through the workflow and the command, and their resumption."""

import pytest
import xarray as xr
from helpers import SMALL_COLLISION, SMALL_MOLECULE, rules_in, snakemake, write

import tscpipe
from tscpipe.cli import main
from tscpipe.numerics.evolution import Evolution

MASKED = {
    **SMALL_MOLECULE,
    "atom": {"kind": "diatomic", "separation": 2, "charges": [1, 0.8], "axis": "x"},
    "harmonics": True,
    "numerics": {
        "basis": {"extent": 45, "width": 5},
        "max_l": 4,
        "propagator": {"method": "gauss", "max_step": 0.5},
        "splitting": {"centre": 22, "width": 3, "interval": 4, "max_energy": 2},
    },
}


def test_a_scan_over_the_separation_and_a_collision_in_the_workflow(tmp_path):
    vary = {"atom.separation": [1.8, 2.2]}
    config = {
        "cases": {"ion": SMALL_MOLECULE, "hit": SMALL_COLLISION},
        "scans": {"stretch": {"case": "ion", "vary": vary}},
    }
    targets = "--configfile", write(tmp_path / "mine.yaml", config), "--"
    output = snakemake(tmp_path, *targets, "scans", "results/spectra/hit.nc")
    assert rules_in(output)["partial_wave"] == 2
    stored = xr.load_dataset(tmp_path / "results/scans/stretch.nc")
    xr.testing.assert_allclose(stored, tscpipe.scan(SMALL_MOLECULE, vary), rtol=1e-9)
    hit = tmp_path / "results/spectra/hit.nc"
    xr.testing.assert_allclose(xr.load_dataset(hit), tscpipe.solve(SMALL_COLLISION), rtol=1e-9)
    for view in ("impact", "impact", "excitation", "sharing"):
        assert main(["export", str(hit), "--show", view, "--unit", "eV"]) == 0
    assert (
        hit.with_suffix(".csv")
        .read_text()
        .startswith("spin,incident_energy (eV),share,dsigma_dshare")
    )


@pytest.mark.filterwarnings("ignore::tscpipe.AccuracyWarning")
@pytest.mark.parametrize(
    ("case", "steps"), [(MASKED, 25), (SMALL_COLLISION, 200)], ids=["molecule", "collision"]
)
def test_a_stopped_run_resumes_to_the_same_result(case, steps, tmp_path, monkeypatch):
    whole, advance, taken = tscpipe.solve(case), Evolution.advance, []

    def counted(self, end):
        taken.append(self.time)
        if len(taken) == steps:
            raise KeyboardInterrupt
        advance(self, end)

    monkeypatch.setattr(Evolution, "advance", counted)
    options = {"checkpoint": tmp_path / "state", "checkpoint_every": 0}
    with pytest.raises(KeyboardInterrupt):
        tscpipe.solve(case, **options)
    xr.testing.assert_allclose(tscpipe.solve(case, **options), whole, rtol=1e-10, atol=1e-18)
    assert taken[steps] == taken[steps - 1] > taken[0]
    assert not list(tmp_path.iterdir())
