"""A result that could mislead says so."""

import numpy as np
import pytest
import xarray as xr
from helpers import QUICK, snakemake, solve_quietly, write

import tscpipe
from tscpipe import cli
from tscpipe.observables.overview import draw_overview
from tscpipe.planning.case import load_case
from tscpipe.planning.scan import Range
from tscpipe.plotting.style import canvas

DRIVER = {"wavelength": "400 nm", "intensity": 1e14, "cycles": 4}
LINE = {"kind": "soft_coulomb", "softening": 1.414}


@pytest.mark.parametrize(("photon", "said"), [("13.67 eV", "ends in 3s"), ("25 eV", "")])
def test_an_electron_that_falls_into_a_filled_shell(photon, said):
    pulse = {"photon_energy": photon, "intensity": 1e13, "cycles": 20}
    warnings = solve_quietly({"atom": "argon", "pulse": pulse, "accuracy": 0.03}).warnings
    assert said in warnings if said else not warnings


def test_a_late_probe_dims_the_harmonics_unless_the_window_is_flat():
    probe = {"wavelength": "800 nm", "intensity": 1e9, "cycles": 2, "delay": "30 fs"}
    grid = {"min": 0.55, "max": 1, "points": 300}
    alone, flat, dimmed = (
        solve_quietly(
            {"atom": LINE, "pulse": pulse, "harmonics": {**grid, "window": window}, "accuracy": 0.1}
        )
        for pulse, window in (
            (DRIVER, "flat_top"), ([DRIVER, probe], "flat_top"), ([DRIVER, probe], "cos2"),
        )
    )  # fmt: skip
    yields = [float(each.harmonic_spectrum.sum()) for each in (alone, flat, dimmed)]
    assert yields[1] == pytest.approx(yields[0], rel=0.1)
    assert yields[2] < 0.05 * yields[0]
    assert ("window: flat_top" in dimmed.warnings, flat.warnings) == (True, "")


def test_pulses_add_their_ponderomotive_energies_only_where_they_overlap():
    single, apart, together = (
        load_case({**QUICK, "pulse": pulse}).laser.ponderomotive_energy
        for pulse in (DRIVER, [DRIVER, {**DRIVER, "delay": "30 fs"}], [DRIVER, DRIVER])
    )
    assert (apart, together) == pytest.approx((single, 2 * single))


@pytest.mark.slow
def test_energies_without_double_ionization_cost_no_further_run():
    pulse = {"photon_energy": "100 eV", "intensity": 1e12, "cycles": 10}
    spectrum = {"min": "60 eV", "max": "90 eV"}
    result = solve_quietly({"atom": "two_electron", "pulse": pulse, "spectrum": spectrum})
    assert result.runs == 2
    assert result.double_error_estimate < 3e-2
    assert "ACCURACY NOT MET" not in result.warnings
    assert "almost none of the double ionization" in result.warnings


def test_the_default_plane_holds_an_oblique_field():
    pulse = {**QUICK["pulse"], "polarization": [1, 1, 1]}
    oblique, upright = (
        tscpipe.momentum_distribution(tscpipe.solve({**QUICK, "atom": "hydrogen", "pulse": each}))
        for each in (pulse, QUICK["pulse"])
    )
    np.testing.assert_allclose(oblique, upright, atol=1e-6 * float(upright.max()))
    assert oblique.k_2.long_name == "momentum along [0.58, 0.58, 0.58]"


def test_the_dry_run_says_what_a_gas_needs(tmp_path, capsys):
    for atom, said in (("argon", True), ({"kind": "argon", "m": "all"}, False)):
        cli.main(["run", "-n", str(write(tmp_path / "a.yaml", {**QUICK, "atom": atom}))])
        assert ("m: all" in capsys.readouterr().out) == said


@pytest.mark.parametrize(
    "phase",
    ["pi/2", "0.5 pi", "2*π/4", np.array([np.pi / 2]), xr.DataArray(90, attrs={"units": "deg"})],
    ids=range(5),
)
def test_a_phase_as_people_give_it(phase):
    case = load_case({**QUICK, "pulse": {**QUICK["pulse"], "phase": phase}})
    assert case.pulse[0].phase == pytest.approx(np.pi / 2)


def test_small_things_that_users_try():
    assert Range.parse({"min": 0, "max": "270 deg", "points": 4}).values[1] == "90 deg"
    assert Range.parse({"min": "500 as", "max": "2 fs", "points": 4}).values[1] == "1 fs"
    assert tscpipe.solve(QUICK, threads=np.int64(2)).ionization > 0
    with pytest.raises(tscpipe.InputError, match="got a list"):
        tscpipe.focal_average([1, 2])
    with pytest.raises(tscpipe.InputError, match="equal to 1e-30"):
        load_case({**QUICK, "pulse": {**QUICK["pulse"], "cycles": 1e-40}})


@pytest.fixture(scope="module")
def scans(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scans")
    pulse = {"wavelength": "60 nm", "intensity": 1e13, "cycles": 3}
    case = {**QUICK, "atom": {"kind": "hydrogen", "initial": "2p"}, "pulse": pulse}
    varied = {
        "phase": {"pulse.phase": [0, "180 deg"]},
        "colour": {"pulse.wavelength": ["50 nm", "60 nm"]},
        "m": {"atom.m": [0, "all"]},
        "ellipse": {"pulse.ellipticity": [0, 0.1]},
    }
    scans = {name: {"case": "a", "vary": vary} for name, vary in varied.items()}
    write(folder / "mine.yaml", {"cases": {"a": {**case, "harmonics": True}}, "scans": scans})
    snakemake(folder, "--configfile", "mine.yaml", "--", "scans")
    return {name: folder / f"results/scans/{name}.nc" for name in varied}


@pytest.mark.parametrize(
    "view", ["velocity_map", "anisotropy", "partial_amplitudes", "time_frequency"]
)
def test_a_plain_mean_of_amplitudes_is_refused(scans, view):
    with pytest.raises(tscpipe.InputError, match=r"tscpipe\.average"):
        getattr(tscpipe, view)(xr.load_dataset(scans["phase"]).mean("pulse_phase"))


@pytest.mark.parametrize(
    ("name", "over"), [("phase", "pulse_phase"), ("ellipse", "pulse_ellipticity")]
)
def test_a_map_of_the_average_is_the_mean_of_the_maps(scans, name, over, tmp_path):
    scan = xr.load_dataset(scans[name])
    mean = tscpipe.average(scan, over, [1, 3])
    for view, options in (
        (tscpipe.velocity_map, {"plane": "yz", "points": 41, "k_max": 2}),
        (tscpipe.time_frequency, {}),
    ):
        first, second = (view(scan.isel({over: n}), **options) for n in (0, 1))
        np.testing.assert_allclose(view(mean, **options), (first + 3 * second) / 4, rtol=1e-9)
    mean.to_netcdf(path := tmp_path / "mean.nc")
    for show in ("spectrum", "field", "beta", "harmonics", "acceleration"):
        assert cli.main(["plot", str(path), "--show", show]) == 0


@pytest.mark.parametrize(
    ("value", "taken"),
    [("60", "60 nm"), ("0.06 um", "60 nm"), ("945", "50 nm"), ("75", None), ("5 fs", None)],
)
def test_a_point_is_chosen_in_the_user_s_units(scans, value, taken, capsys):
    status = cli.main(["export", str(scans["colour"]), "--at", f"pulse.wavelength={value}"])
    assert status == (0 if taken else 2)
    assert (f"= {taken}" if taken else "50 nm, 60 nm") in capsys.readouterr().err


def test_an_overview_has_the_user_s_labels(scans):
    def yields_of(name):
        with canvas((8, 4)) as figure:
            draw_overview(xr.load_dataset(scans[name]), "eV", figure)
            return figure.axes[1]

    assert [label.get_text() for label in yields_of("m").get_xticklabels()] == ["0", "all"]
    colour = yields_of("colour")
    assert colour.get_xlabel() == "wavelength (nm)"
    assert colour.lines[0].get_xdata().tolist() == pytest.approx([50, 60])


def test_anisotropy_keeps_one_axis_along_a_scan(scans, tmp_path):
    scan = xr.load_dataset(scans["ellipse"])
    assert [tscpipe.anisotropy(scan.isel(pulse_ellipticity=n)).about for n in (0, 1)] == ["z", "y"]
    beta = tscpipe.anisotropy(scan).sel(order=2).interp(energy=0.6)
    assert beta.about == "y"
    assert beta[0] == pytest.approx(float(beta[1]), abs=0.05)
    for show, heading in (("beta", "beta_2"), ("spectrum", "ionization")):
        assert cli.main(["export", str(scans["ellipse"]), "--show", show]) == 0
        assert heading in scans["ellipse"].with_suffix(".csv").read_text().splitlines()[0]
