"""The figures, the claims, the report and scans, with the real Snakemake."""

import json
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from helpers import QUICK, REDUCED, ROOT, command, rules_in, snakemake, write
from PIL import Image

import tscpipe
from tscpipe.planning.study import Study
from tscpipe.workflow.catalogue import Catalogue
from tscpipe.workflow.resources import megabytes, minutes


@pytest.mark.slow
def test_all_figures_and_claims_at_reduced_sizes(tmp_path):
    options = ("--configfile", REDUCED)
    snakemake(tmp_path, *options, "--", "all")
    figures = tmp_path / "results/figures"
    assert len(list(figures.iterdir())) == 27
    for number in range(1, 10):
        assert len(Image.open(figures / f"fig{number}.png").getcolors(10**6)) > 100
        assert (figures / f"fig{number}.pdf").read_bytes().startswith(b"%PDF")
    for path in [*figures.glob("*.nc"), *tmp_path.glob("results/stages/*/*.nc")]:
        data = xr.load_dataset(path)
        assert data.format_version == 1
        for values in data.variables.values():
            assert {"units", "long_name"} <= values.attrs.keys()
            assert values.dtype.kind != "f" or np.isfinite(values).all()
    steps = xr.load_dataset(figures / "fig6.nc").fatunla_step
    assert float(steps.sum()) == pytest.approx(4 * np.pi / 0.7)
    findings = json.loads((tmp_path / "results/claims.json").read_text())
    assert [finding["id"] for finding in findings] == [1, 2, 5]
    assert findings[1]["verdict"] == "holds"
    assert Image.open(tmp_path / "results/claims/animation.gif").n_frames > 20
    assert "Nothing to be done" in snakemake(tmp_path, *options, "--", "all")
    snakemake(tmp_path, *options, "--report", "report.html")
    assert (tmp_path / "report.html").read_text().count("data:image/png") >= 9


def scan_config(folder, intensities, **case):
    vary = {"pulse.intensity": intensities, "pulse.phase": ["90 deg"]}
    write(
        folder / "mine.yaml",
        {"cases": {"a": {**QUICK, **case}}, "scans": {"s": {"case": "a", "vary": vary}}},
    )
    return "--configfile", "mine.yaml", "--", "results/scans/s.nc"


def test_a_scan_grows_by_its_new_points_alone(tmp_path):
    snakemake(tmp_path, *scan_config(tmp_path, ["1e13", "4e13"]))
    output = snakemake(
        tmp_path, *scan_config(tmp_path, {"min": 1e13, "max": 4e13, "points": 3, "spacing": "log"})
    )
    assert rules_in(output) == {"propagate_converged": 1, "spectrum_converged": 1, "scan": 1}
    scan = xr.load_dataset(tmp_path / "results/scans/s.nc")
    assert scan.dP_dE.dims == ("pulse_intensity", "pulse_phase", "energy")
    alone = tscpipe.solve(
        {**QUICK, "pulse": {**QUICK["pulse"], "intensity": 2e13, "phase": np.pi / 2}}
    )
    point = scan.sel(pulse_intensity=2e13, pulse_phase=np.pi / 2, drop=True)
    xr.testing.assert_allclose(point.drop_vars("numerics"), alone, rtol=1e-9)
    subprocess.run(command("export", "results/scans/s.nc", "-o", "s.csv"), cwd=tmp_path, check=True)
    assert len((tmp_path / "s.csv").read_text().splitlines()) == 1 + 3 * 40


@pytest.mark.slow
def test_a_failed_point_is_named_and_the_others_are_kept(tmp_path):
    propagator = {"method": "runge_kutta", "fixed_step": 0.1}
    numerics = {"basis": {"kind": "hermite", "size": 60, "alpha": 0.2}, "propagator": propagator}
    output = snakemake(
        tmp_path, *scan_config(tmp_path, ["1e19", "1e13"], numerics=numerics), status=1
    )
    assert (
        "Failed: scans/s at pulse.intensity = 1e19, pulse.phase = 90 deg: The propagation diverged"
        in output
    )
    assert not (tmp_path / "results/scans/s.nc").exists()
    rerun = snakemake(tmp_path, *scan_config(tmp_path, ["1e13"], numerics=numerics))
    assert rules_in(rerun) == {"scan": 1}


@pytest.mark.slow
def test_the_example_scans(tmp_path):
    snakemake(tmp_path, "--configfile", ROOT / "examples/scans.yaml", "--", "scans")
    sides = xr.load_dataset(tmp_path / "results/scans/asymmetry.nc").dP_dE_side.values
    np.testing.assert_allclose(
        sides[:4], sides[4:, ::-1], rtol=1e-3, atol=1e-8
    )  # half a turn mirrors
    yields = xr.load_dataset(tmp_path / "results/scans/yield.nc").ionization.values
    assert np.log10(yields[2] / yields[1]) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(
    ("config", "message"),
    [
        (
            {"cases": {"fig3": {"pulse": {"cyles": 3}}}},
            "mine.yaml: cases.fig3.pulse: unknown key 'cyles'. Did you mean 'cycles'?",
        ),
        ({"cases": {"../../up": QUICK}}, "cannot name a file"),
    ],
)
def test_a_bad_setting_stops_the_workflow_before_any_job(tmp_path, config, message):
    write(tmp_path / "mine.yaml", config)
    output = snakemake(tmp_path, "--configfile", "mine.yaml", "--", "all_figures", status=2)
    assert message in output
    assert "Traceback" not in output
    assert not (tmp_path / "results").exists()


def study(tmp_path, **config):
    return Study.load([ROOT / "config.yaml", write(tmp_path / "mine.yaml", config)], {})


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"pulse.intesity": [1]}, "Did you mean 'intensity'"),
        ({"pulse.cycles": [2, -1]}, "scans.s at pulse.cycles = -1: pulse.cycles"),
        ({"pulse.cycles": [2, "2.0"]}, "a value is repeated"),
        ({"pulse.cycles": 3}, "expected a list"),
        ({"spectrum.max": [1, 2]}, "share this setting"),
        ({"pulse.omega": {"min": 0, "max": 1, "points": 3, "spacing": "log"}}, "above 0"),
    ],
)
def test_bad_scans(tmp_path, vary, message):
    with pytest.raises(tscpipe.InputError, match=message):
        study(tmp_path, scans={"s": {"case": "fig3", "vary": vary}})


def test_a_scan_over_a_rival_key_a_part_of_a_sum_and_words(tmp_path):
    case = {"atom": "neon", "pulse": [QUICK["pulse"], QUICK["pulse"]]}
    vary = {"pulse.1.wavelength": ["50 nm", "60 nm"], "atom.kind": ["neon", "Argon"]}
    scan = study(tmp_path, cases={"a": case}, scans={"s": {"case": "a", "vary": vary}}).scans["s"]
    assert [axis.name for axis in scan.axes] == ["pulse_1_wavelength", "atom_kind"]
    assert scan.axes[1].values == ("neon", "argon")
    last = list(scan.points.values())[-1]
    assert [colour.omega for colour in last.laser.colours] == pytest.approx(
        [0.7, 0.759389], rel=1e-6
    )
    assert scan.observables[0].max == max(point.energies.max for point in scan.points.values())


def test_resources_grow_with_the_case_and_on_a_retry():
    catalogue = Catalogue(Study.load([ROOT / "config.yaml"], {}))
    small, large = (
        catalogue.spec(catalogue.chain(f"{name}_converged")["propagate"].key)
        for name in ("fig8", "fig9")
    )
    assert megabytes(small, 1) < megabytes(large, 1) < megabytes(large, 2)
    assert minutes(small, 1) <= minutes(large, 1) < minutes(large, 2)
    assert [minutes(replace(large, seconds=1e6), n) for n in (1, 2, 4)] == [24 * 60] * 3


def test_the_folder_s_own_config_wins(tmp_path):
    shutil.copy(ROOT / "config.yaml", tmp_path)
    with (tmp_path / "config.yaml").open("a") as file:
        file.write(f"  added: {json.dumps(QUICK)}\n")
    assert "propagate_converged" in rules_in(snakemake(tmp_path, "-n", "results/spectra/added.nc"))
