"""Two electrons: levels, independent electrons, references, and the three ways in."""

import subprocess

import numpy as np
import pytest
import xarray as xr
from helpers import SMALL_PAIR, command, error, snakemake, solve_quietly, write
from interruptions import RUN, finish, interrupt

import tscpipe
from tscpipe import cli
from tscpipe.io.units import HARTREE_IN_EV, MEGABARN, SPEED_OF_LIGHT
from tscpipe.numerics.bases.multiresolution import Multiresolution
from tscpipe.physics.channels import Channels
from tscpipe.planning.case import Case
from tscpipe.studies.helium.fano import Fano
from tscpipe.studies.helium.spectra import cross_sections
from tscpipe.systems.two_electron.ground_state import ground_state
from tscpipe.systems.two_electron.targets import TwoElectrons, TwoElectronsOnLine
from validation.references import reference_case, share_of_allowance

HELIUM = {"kind": "two_electron"}
XUV = {"photon_energy": "130 eV", "intensity": 1e12, "cycles": 8}
ROUGH = {"atom": HELIUM, "pulse": XUV, "accuracy": 0.3}


# Published levels, and last a closed form.
@pytest.mark.parametrize(
    ("atom", "max_l", "exact", "within"),
    [
        (TwoElectrons(), 4, -2.903724377, 5e-4),
        (TwoElectrons(charge=1), 3, -0.527751017, 5e-4),
        (TwoElectrons(), 1, -2.90051622, 5e-5),
        (TwoElectronsOnLine(), None, -2.238257824, 1e-7),
        (TwoElectrons(charge=3, repulsion=0), 1, -9.0, 1e-7),
    ],
)
def test_ground_states(atom, max_l, exact, within):
    settings = Multiresolution(extent=60, width=4, degree=10, core_width=0.5)
    found = ground_state(atom, settings.build(atom, Channels(max_l), None))
    assert found.energy == pytest.approx(exact, abs=within)


@pytest.mark.slow
def test_without_repulsion_the_electrons_are_independent():
    pulse = {"photon_energy": "90 eV", "intensity": 1e15, "cycles": 6}
    pair = tscpipe.solve({"atom": {**HELIUM, "repulsion": 0}, "pulse": pulse, "accuracy": 0.2})
    axis = pair.energy_1.values
    grid = {"min": axis[0], "max": axis[-1], "points": len(axis)}
    one = tscpipe.solve(
        {"atom": {"kind": "hydrogen", "charge": 2}, "pulse": pulse, "spectrum": grid}
    )
    freed = float(one.ionization)
    assert float(pair.double_ionization) == pytest.approx(freed**2, rel=1e-2)
    assert float(pair.single_ionization.sum()) == pytest.approx(2 * freed * (1 - freed), rel=1e-2)
    singles = 2 * float(one.survival) * one.dP_dE
    assert error(pair.dP_dE_channel[0].interp(energy=axis), singles) < 1e-2  # no false line
    assert error(pair.d2P_dE1dE2, np.outer(one.dP_dE, one.dP_dE)) < 2 * pair.double_error_estimate
    assert max(pair.error_estimate, pair.double_error_estimate) < 3e-2

    # The closed form for a level 1s with Z = 2, once for each electron.
    photons = np.array([85, 90, 95]) / HARTREE_IN_EV
    eta = np.sqrt(2 / (photons - 2))
    coulomb = np.exp(-4 * eta * np.arctan(1 / eta)) / -np.expm1(-2 * np.pi * eta)
    exact = 2**9 * np.pi**2 / (3 * SPEED_OF_LIGHT * 4) * (2 / photons) ** 4 * coulomb * MEGABARN
    np.testing.assert_allclose(cross_sections({"pair": pair}, photons)[0], 2 * exact, rtol=3e-2)


@pytest.mark.slow
def test_helium_meets_its_reference():
    helium = tscpipe.solve(reference_case("two_electrons/helium_100ev"))
    assert share_of_allowance(helium, "helium_100ev") < 1
    np.testing.assert_allclose(helium.d2P_dE1dE2, helium.d2P_dE1dE2.values.T, rtol=1e-9)


@pytest.mark.slow
def test_the_readouts_agree():
    case = {**ROUGH, "pulse": SMALL_PAIR["pulse"]}  # Its two runs agree to a few percent.
    projected, read = (solve_quietly({**case, "readout": r}) for r in ("scattering", "density"))
    bars = projected.double_error_estimate + read.double_error_estimate
    assert 0 < error(projected.d2P_dE1dE2, read.d2P_dE1dE2) < bars < 0.2


@pytest.mark.slow
def test_a_killed_run_resumes_and_is_drawn(tmp_path):
    write(tmp_path / "case.yaml", SMALL_PAIR)
    interrupt(RUN, tmp_path, SMALL_PAIR, 1)
    assert "resuming from the checkpoint" in finish(tmp_path, SMALL_PAIR)
    for show in ("levels", "joint", "sharing", "correlation"):
        for action in ("plot", "export"):
            assert cli.main([action, str(tmp_path / "out.nc"), "--show", show]) == 0
    subprocess.run(command("plot", "out.nc", "-o", "out.png"), cwd=tmp_path, check=True)
    assert (tmp_path / "out.png").stat().st_size > 10_000


@pytest.mark.slow
def test_the_workflow_gives_what_python_gives(tmp_path):
    write(tmp_path / "mine.yaml", {"cases": {"pair": SMALL_PAIR}})
    snakemake(tmp_path, "--configfile", "mine.yaml", "--", "spectra")
    staged = xr.load_dataset(tmp_path / "results/spectra/pair.nc")
    assert error(staged.d2P_dE1dE2, solve_quietly(SMALL_PAIR).d2P_dE1dE2) < 1e-9


def over_the_resonances(max_l, **followed):
    numerics = {
        **SMALL_PAIR["numerics"],
        "basis": {"extent": 32, "width": 8, "degree": 8, "core_width": 2, "core_tolerance": 1e-3},
        "max_l": max_l,
        "scaling": {"asymptotic_velocity": 0.2, "exponent": 1, "start": "pulse_end"},
        "propagator": {"method": "split", "max_step": 0.2, "growth": 0.1},
        "splitting": {"centre": 18, "width": 2.6, "interval": 1.6, "max_energy": 3},
        "single_ionization": {"levels": 3, **followed},
    }
    pulse = {"photon_energy": "56 eV", "intensity": 1e9, "cycles": 4}
    return {"atom": HELIUM, "pulse": pulse, "numerics": numerics, "spectrum": {"max": 3}}


@pytest.mark.slow
def test_resonances_keep_the_sum_rule():
    """What the ground state loses must all come out, though some of it only after 1000 a.u."""
    result = solve_quietly(over_the_resonances(2, tolerance=0.1))
    assert float(result.ionization) == pytest.approx(1 - float(result.survival), rel=5e-2)


@pytest.mark.exhaustive
def test_the_helium_target_at_reduced_sizes(tmp_path):
    case = over_the_resonances(1, duration=20)
    fine = {**over_the_resonances(2, duration=80), "spectrum": {"max": 3, "points": 20000}}
    (tmp_path / "examples/helium").mkdir(parents=True)
    cases = {"one_photon": case, "two_photons": case, "band_resonances": fine}
    write(tmp_path / "examples/helium/study.yaml", {"cases": cases})
    snakemake(tmp_path, "helium")
    assert len(list(tmp_path.glob("results/helium/*.png"))) == 5
    fano = xr.load_dataset(tmp_path / "results/helium/fano.nc")
    assert float(fano.position) == pytest.approx(-0.69314, abs=1e-2)  # published
    assert -4 < float(fano.q) < -2


def test_a_fano_profile_is_recovered():
    known, energies = Fano(-0.693, 1.4e-3, -2.8, 1.4, -2.0), np.linspace(-0.71, -0.676, 400)
    np.testing.assert_allclose(Fano.fitted(energies, known(energies)), known, rtol=1e-6)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"pulse": {**XUV, "ellipticity": 1}}, "linear field"),
        ({"harmonics": True}, "double_ionization: false"),
        ({"atom": "hydrogen", "readout": "density"}, "numerics.readout"),
        ({"numerics": {"basis": {"extent": 40}, "max_l": 2}}, "after_pulse"),
    ],
)
def test_what_is_not_solved_is_refused(changes, named):
    with pytest.raises(tscpipe.InputError, match=named):
        Case.parse({**ROUGH, **changes})


def test_infrared_light_is_refused_with_its_estimate():
    pulse = {"wavelength": "800 nm", "intensity": 5e14, "cycles": 10}
    with pytest.raises(tscpipe.TscpipeError, match=r"\d.* [GTP]B"):
        tscpipe.solve({"atom": HELIUM, "pulse": pulse})
