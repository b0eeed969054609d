"""Molecules, collisions and close coupling through the workflow, and their resumption."""

import pytest
import xarray as xr
from helpers import (
    SMALL_COLLISION,
    SMALL_COUPLED,
    SMALL_H2,
    SMALL_MOLECULE,
    rules_in,
    snakemake,
    write,
)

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
WATCHED_PAIR = {**SMALL_COUPLED, "harmonics": True, "dynamics": {"max": 14, "points": 6}}
DRESSED_H2 = {
    **SMALL_H2,
    "pulse": [SMALL_H2["pulse"], {"omega": 0.4, "intensity": 1e13, "cycles": 1}],
    "double_ionization": False,
    "harmonics": True,
    "dynamics": {"points": 3},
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


def test_a_scan_of_the_delay_for_two_electrons_in_the_workflow(tmp_path):
    dressing = {"omega": 0.3, "intensity": 1e12, "cycles": 1}
    case = {**SMALL_COUPLED, "pulse": [dressing, SMALL_COUPLED["pulse"]]}
    vary = {"pulse.0.delay": [-2, 3]}
    config = {"cases": {"pair": case}, "scans": {"delay": {"case": "pair", "vary": vary}}}
    snakemake(tmp_path, "--configfile", write(tmp_path / "mine.yaml", config), "--", "scans")
    stored = xr.load_dataset(tmp_path / "results/scans/delay.nc")
    xr.testing.assert_allclose(stored, tscpipe.scan(case, vary), rtol=1e-7, atol=1e-14)
    mean = tscpipe.average(stored, "pulse.0.delay").sel(ion_level=2)
    assert tscpipe.anisotropy(mean).notnull().all()


@pytest.mark.filterwarnings("ignore::tscpipe.AccuracyWarning")
@pytest.mark.parametrize(
    ("case", "steps"),
    [
        (MASKED, 25),
        (SMALL_COLLISION, 200),
        (WATCHED_PAIR, 20),
        (WATCHED_PAIR, 34),
        (SMALL_H2, 150),
        (DRESSED_H2, 90),
    ],
    ids=[
        "molecule",
        "collision",
        "pair in the pulse",
        "pair after it",
        "H2 among its nuclei",
        "H2 in infrared light",
    ],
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
    is_kept = "after_pulse" in case["numerics"]  # A longer flight could go on from it.
    assert bool(list(tmp_path.iterdir())) == is_kept


def test_the_target_attosecond_has_a_run_for_each_delay_and_for_the_doublet(tmp_path):
    rules = rules_in(snakemake(tmp_path, "--dry-run", "attosecond"))
    assert (rules["attosecond_figure"], rules["propagate_converged"]) == (4, 7 + 4 + 4 + 1)


def test_a_scan_over_the_separation_of_h2_in_the_workflow(tmp_path):
    vary = {"atom.separation": [1.2, 1.6]}
    config = {"cases": {"h2": SMALL_H2}, "scans": {"stretch": {"case": "h2", "vary": vary}}}
    snakemake(tmp_path, "--configfile", write(tmp_path / "mine.yaml", config), "--", "scans")
    stored = xr.load_dataset(tmp_path / "results/scans/stretch.nc")
    xr.testing.assert_allclose(stored, tscpipe.scan(SMALL_H2, vary), rtol=1e-6, atol=1e-16)
    assert stored.initial_energy[0] < stored.initial_energy[1]
    assert tscpipe.pair_angles(stored, 90).dims == ("atom_separation", "theta_2", "phi_2")
    assert rules_in(snakemake(tmp_path, "--dry-run", "h2"))["h2_figure"] == 5
