"""What a detector sees, from Python, from the command line and in the gallery."""

import json
import shutil
import subprocess

import matplotlib
import numpy as np
import pytest
import xarray as xr
import yaml
from helpers import QUICK, ROOT, command, snakemake, write
from PIL import Image

import tscpipe
from tscpipe import cli
from tscpipe.io.datasets import write_dataset

PULSE = {"omega": 0.9, "intensity": 1e14, "cycles": 5, "polarization": "x", "ellipticity": 0.5}


@pytest.fixture(scope="module")
def result():
    return tscpipe.solve({"atom": "hydrogen", "pulse": PULSE, "harmonics": True})


@pytest.mark.parametrize("plane", ["xy", "xz", ([1, 1, 0], [0, 0, 1])])
def test_an_image_holds_the_whole_yield(result, plane):
    image = tscpipe.velocity_map(result, plane, points=151)
    assert float(image.integrate(image.dims)) == pytest.approx(float(result.ionization), rel=0.01)


def test_a_cut_has_the_stored_angles(result):
    cut, k = tscpipe.momentum_distribution(result, points=601), 0.85
    assert cut.dims == ("k_x", "k_y")
    for phi, place in ((0, {"k_x": k, "k_y": 0}), (270, {"k_x": 0, "k_y": -k})):
        stored = result.d2P_dEdOmega.sel(theta=90, phi=phi).interp(energy=k * k / 2) / k
        assert float(cut.interp(place)) == pytest.approx(float(stored), rel=0.01)


def test_circular_light_has_beta_minus_one():
    pulse = {**PULSE, "intensity": 1e9, "ellipticity": 1, "cycles": 10}
    beta = tscpipe.anisotropy(tscpipe.solve({"atom": "hydrogen", "pulse": pulse}))
    assert float(beta.sel(order=2).interp(energy=0.4)) == pytest.approx(-1, abs=1e-3)


def test_the_spectrum_is_the_transform_of_the_stored_acceleration(result):
    times = result.time
    window = np.cos(np.pi * times / (times[-1] - times[0])) ** 2
    transform = (
        window * result.acceleration * np.exp(1j * result.photon_energy * times)
    ).integrate("time")
    expected = (abs(transform) ** 2).sum("axis")
    assert float(abs(expected - result.harmonic_spectrum).sum() / expected.sum()) < 2e-3


def test_the_map_finds_a_burst(result):
    burst = (
        np.exp(-(((result.time - 5) / 4) ** 2))
        * np.cos(3 * result.time)
        * xr.ones_like(result.acceleration)
    )
    emission = tscpipe.time_frequency(result.assign(acceleration=burst), width=3)
    peak = emission.isel(emission.argmax(...))
    assert (float(peak.time), float(peak.photon_energy)) == pytest.approx((5, 3), abs=0.15)


def power_law_scan(intensities, order=4):
    intensity = xr.DataArray(intensities, coords={"pulse_intensity": intensities})
    shape = xr.DataArray([0.5, 1.0, 0.5], coords={"energy": [0.0, 1.0, 2.0]})
    return xr.Dataset({"ionization": intensity**order, "dP_dE": intensity**order * shape})


@pytest.mark.parametrize(("target", "volume"), [("thick", 3 * np.pi / 64), ("thin", 1 / 8)])
def test_the_focal_average_of_a_power_law(target, volume):
    """∫ (I/I₀)⁴ dV is (π w₀² z_R / 8) ∫ dz / (1 + z²)³ = 3π/64, and over an area π w₀² / 8."""
    average = tscpipe.focal_average(power_law_scan(np.geomspace(0.01, 1, 9)), target=target)
    assert float(average.ionization) == pytest.approx(volume, rel=1e-3)


def test_a_scan_that_starts_too_high_says_so():
    with pytest.warns(tscpipe.AccuracyWarning, match="lower intensities"):
        tscpipe.focal_average(power_law_scan(np.linspace(0.6, 1, 9)))


@pytest.mark.parametrize("show", ["spectrum", *cli.VIEW_NAMES[2 : cli.VIEW_NAMES.index("focus")]])
def test_every_view_is_drawn_and_exported(result, show, tmp_path):
    write_dataset(result, tmp_path / "a.nc")
    for action in ("plot", "export"):
        assert cli.main([action, str(tmp_path / "a.nc"), "--show", show]) == 0
    assert len(Image.open(tmp_path / "a.png").getcolors(10**6)) > 50
    assert np.isfinite(np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1)).all()


def test_a_view_that_a_result_lacks_says_why(tmp_path):
    write_dataset(tscpipe.solve(QUICK), tmp_path / "a.nc")
    done = subprocess.run(
        command("plot", tmp_path / "a.nc", "--show", "vmi"), capture_output=True, text=True
    )
    assert done.returncode == 2
    assert "need a target in 3D" in done.stderr


@pytest.mark.slow
def test_a_scan_from_linear_to_circular(tmp_path):
    case = {**QUICK, "atom": {"kind": "hydrogen", "initial": "2p", "m": "all"}, "harmonics": True}
    vary = {"pulse.ellipticity": [0, 1], "pulse.cycles": [2, 3]}
    write(
        tmp_path / "mine.yaml", {"cases": {"a": case}, "scans": {"s": {"case": "a", "vary": vary}}}
    )
    snakemake(tmp_path, "--configfile", "mine.yaml", "--", "scans")
    scan = xr.load_dataset(tmp_path / "results/scans/s.nc")
    assert scan.d2P_dEdOmega.dims[2:] == ("theta", "phi", "energy")
    alone = tscpipe.solve({**case, "pulse": {**QUICK["pulse"], "ellipticity": 1}})
    point = scan.sel(pulse_ellipticity=1, pulse_cycles=2)
    np.testing.assert_allclose(tscpipe.anisotropy(point), tscpipe.anisotropy(alone), atol=1e-9)
    at = ["--at", "pulse.ellipticity=1", "--at", "pulse.cycles=3"]
    assert cli.main(["plot", str(tmp_path / "results/scans/s.nc"), "--show", "momentum", *at]) == 0


@pytest.mark.slow
def test_the_gallery_at_reduced_sizes(tmp_path):
    for path in shutil.copytree(ROOT / "examples/gallery", tmp_path / "examples/gallery").iterdir():
        config = yaml.safe_load(path.read_text())
        (case,) = config["cases"].values()
        case["accuracy"] = 0.1
        for pulse in case["pulse"] if isinstance(case["pulse"], list) else [case["pulse"]]:
            if "cycles" in pulse:
                pulse.update(cycles=2, intensity=float(pulse["intensity"]) / 5)
        for scan in config.get("scans", {}).values():
            next(iter(scan["vary"].values()))["points"] = 5
        path.write_text(json.dumps(config))
    snakemake(tmp_path, "gallery")
    assert len(list(tmp_path.glob("results/gallery/*.png"))) == 6
    rabbit = xr.load_dataset(tmp_path / "results/gallery/rabbit.nc")
    assert rabbit.sideband.values.tolist() == [12, 14, 16]
    assert (
        np.diff(abs(rabbit.sideband_phase)) < 0
    ).all()  # The atom's delay falls with the energy.


def test_a_picture_keeps_its_range_and_its_style(tmp_path):
    result = tscpipe.solve({**QUICK, "spectrum": {"min": 0.5, "max": 0.7}})
    with matplotlib.rc_context({"text.usetex": True, "savefig.dpi": 10}):
        figure = tscpipe.plot(result, unit="hartree")
        figure.savefig(tmp_path / "later.png")
    assert figure.axes[0].get_xlim() == pytest.approx((0.5, 0.7))
    assert Image.open(tmp_path / "later.png").size == (1040, 700)
