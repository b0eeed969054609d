"""Fields in any direction, the average over a shell, and harmonics."""

import json

import numpy as np
import pytest
import scipy
from helpers import QUICK, error, solve_quietly

import tscpipe
from tscpipe import InputError
from tscpipe.io.units import HARTREE_IN_EV, TIME
from tscpipe.numerics.evolution import Evolution
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.numerics.projection.bound import BoundStates
from tscpipe.observables.spectrum.amplitudes import stored_waves
from tscpipe.physics.spherical import spherical_harmonics, unit_vectors
from tscpipe.planning.case import load_case
from tscpipe.planning.plan import Plan
from tscpipe.systems.one_electron.initial_state import initial_state
from tscpipe.systems.one_electron.propagation import initial_among

PULSE = {"omega": 0.6, "intensity": 2e14, "cycles": 3}
CASE = {"atom": "hydrogen", "spectrum": {"min": 0.02, "max": 1.5, "points": 50}}
DIRECTIONS = unit_vectors(*np.random.default_rng(0).uniform(0, [[3.1], [6.2]], (2, 20)))
TURN = scipy.spatial.transform.Rotation.from_rotvec([0.4, -1.1, 0.7]).as_matrix()


def solved(pulse, **changes):
    return tscpipe.solve({**CASE, "pulse": pulse, **changes})


def towards(result, directions=DIRECTIONS):
    return stored_waves(result).distribution(directions)


def test_spherical_harmonics():
    l, m = np.array([0, 1, 1, 5, 30, 30]), np.array([0, -1, 1, -2, 17, -30])
    expected = scipy.special.sph_harm_y(l, m, 1.1, 2.3)
    np.testing.assert_allclose(
        spherical_harmonics(l, m, unit_vectors(np.array([1.1]), 2.3))[0], expected, rtol=1e-11
    )


@pytest.mark.parametrize("ellipticity", [0, 0.6])
@pytest.mark.parametrize("count", [1, 2])
def test_turning_the_problem_turns_the_result(ellipticity, count):
    def pulses(axes):
        x, y, z = axes.T.tolist()
        first = {**PULSE, "polarization": x, "minor_axis": y, "ellipticity": ellipticity}
        return [first, {**PULSE, "omega": 0.9, "polarization": z}][:count]

    plain, turned = (solved(pulses(axes), harmonics=True) for axes in (np.eye(3), TURN))
    assert error(towards(turned, DIRECTIONS @ TURN.T), towards(plain)) < 1e-4
    np.testing.assert_allclose(turned.acceleration, plain.acceleration.values @ TURN.T, atol=1e-5)


def test_a_state_with_m_in_a_tilted_field():
    """The folded channels of a linear field, against all channels with a faint second field."""
    atom, pulse = (
        {"kind": "hydrogen", "initial": "2p", "m": 1},
        {**PULSE, "polarization": [1, 2, 2]},
    )
    faint = [{**PULSE, "intensity": 0, "polarization": axis} for axis in "xy"]
    folded, whole = (solved(p, atom=atom, harmonics=True) for p in (pulse, [pulse, *faint]))
    assert error(towards(folded), towards(whole)) < 1e-4
    np.testing.assert_allclose(folded.acceleration, whole.acceleration, atol=1e-5)
    assert float(folded.survival) == pytest.approx(float(whole.survival), abs=1e-6)
    amplitudes = [tscpipe.partial_amplitudes(result).sel(l=2) for result in (folded, whole)]
    assert float(abs(amplitudes[0] - amplitudes[1]).max()) < 1e-4 * float(abs(amplitudes[1]).max())


def test_a_linear_field_costs_the_same_along_any_axis():
    along_z, tilted = solved(PULSE), solved({**PULSE, "polarization": [1, 1, 0]})
    assert along_z.work == tilted.work
    assert along_z.d2P_dEdOmega.dims == ("theta", "energy")
    assert tilted.d2P_dEdOmega.dims == ("theta", "phi", "energy")
    np.testing.assert_allclose(
        tilted.d2P_dEdOmega.sel(theta=90, phi=45), along_z.d2P_dEdOmega[0], rtol=1e-9
    )


def test_the_other_helicity_is_the_mirror_image():
    right, left = (
        solved({**PULSE, "polarization": "x", "ellipticity": sign * 0.7}) for sign in (1, -1)
    )
    mirrored, own = towards(left, DIRECTIONS * [1, -1, 1]), towards(right)
    # The two round their corrections differently, which shows only ten decades down.
    np.testing.assert_allclose(mirrored, own, rtol=1e-6, atol=1e-15 * own.max())
    by_m = (abs(tscpipe.partial_amplitudes(right)) ** 2).sum(["l", "energy"])
    assert by_m.sel(m=1) > 10 * by_m.sel(m=-1)


def test_one_weak_photon_has_beta_two_and_coulomb_s_phase():
    pulse = {"omega": 1.0, "intensity": 1e8, "envelope": "gaussian", "fwhm": 12}
    result = solved(pulse, spectrum={"min": 0.3, "max": 0.7, "points": 9})
    np.testing.assert_allclose(tscpipe.anisotropy(result, 3).T, [[0, 2, 0]] * 9, atol=2e-3)
    # First order: the -i of the perturbation, the i of p, the -i of the p wave and the sine's i.
    amplitude, k = (
        tscpipe.partial_amplitudes(result).sel(l=1, m=0),
        np.sqrt(2 * result.energy.values),
    )
    expected = np.exp(1j * scipy.special.loggamma(2 - 1j / k).imag)
    np.testing.assert_allclose(amplitude / abs(amplitude), expected, atol=1e-3)


@pytest.mark.parametrize(
    ("nanometres", "published"),
    [(80, 4.584e-52), (70, 2.168e-52), (60, 9.223e-53), (50, 3.391e-53)],
)
@pytest.mark.slow
def test_two_circular_photons(nanometres, published):
    """After Fink and Zoller, Phys. Rev. A 39, 2933 (1989)."""
    omega, fwhm, intensity = 45.56335 / nanometres, 120.0, 1e10
    pulse = {"omega": omega, "intensity": intensity, "envelope": "gaussian", "fwhm": fwhm}
    spectrum = {"min": 2 * omega - 0.6, "max": 2 * omega - 0.4, "points": 101}
    result = solved({**pulse, "polarization": "x", "ellipticity": 1}, spectrum=spectrum)
    flux = intensity / (omega * HARTREE_IN_EV * 1.602176634e-19)
    seconds = fwhm * np.sqrt(np.pi / (8 * np.log(2))) / TIME.sizes["s"]
    found = float(result.dP_dE_wave.sel(l=2).integrate("energy")) / (flux**2 * seconds)
    assert found == pytest.approx(published, rel=0.01, abs=0)


@pytest.mark.parametrize(("kind", "energy"), [("krypton", -0.515849413), ("xenon", -0.444812888)])
def test_the_heavy_gases(kind, energy):
    """After Zhang, Lan and Lu, Phys. Rev. A 90, 043410 (2014)."""
    assert initial_state(load_case({**QUICK, "atom": kind}).atom).energy == pytest.approx(
        energy, abs=1e-7
    )


@pytest.mark.parametrize(
    ("changes", "runs"), [({}, 2), ({"polarization": "x"}, 2), ({"ellipticity": 0.5}, 3)]
)
def test_the_average_over_a_shell(changes, runs):
    case = {**CASE, "pulse": {**PULSE, **changes}, "harmonics": True}
    states = [{"kind": "hydrogen", "initial": "2p", "m": m} for m in ("all", -1, 0, 1)]
    average, *members = (tscpipe.solve({**case, "atom": atom}) for atom in states)
    for name in ("dP_dE", "d2P_dEdOmega", "ionization"):
        assert error(average[name], sum(member[name] for member in members) / 3) < 2e-4
    np.testing.assert_allclose(
        average.acceleration, sum(m.acceleration for m in members) / 3, atol=1e-5
    )
    assert error(towards(average), sum(map(towards, members)) / 3) < 2e-4
    assert float(average.ionization + average.population.sum()) == pytest.approx(1, abs=1e-3)
    assert len(load_case({**case, "atom": states[0]}).system.members) == runs


def test_a_table_with_three_components(tmp_path):
    formula = {
        "omega": 0.6,
        "intensity": 1e14,
        "envelope": "gaussian",
        "fwhm": 10,
        "ellipticity": 0.5,
    }
    times = np.linspace(-40, 40, 400)
    field = -load_case({**CASE, "pulse": formula}).laser.in_laboratory(times, 1)
    np.savetxt(tmp_path / "field", np.c_[times, field.T], header="t Ex Ey Ez")
    assert error(towards(solved({"file": tmp_path / "field"})), towards(solved(formula))) < 1e-3


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"atom": QUICK["atom"]}, "a 1D atom feels only a linear field"),
        (
            {"numerics": {"basis": {"kind": "sturmian", "size": 50, "kappa": 1}, "max_l": 3}},
            "'sturmian' cannot",
        ),
        (
            {"numerics": {"basis": {"extent": 50}, "max_l": 3, "propagator": "fatunla"}},
            "'fatunla' cannot",
        ),
        ({"pulse": {**PULSE, "ellipticity": 1, "minor_axis": [0, 1, 1]}}, "right angles"),
        ({"pulse": {**PULSE, "polarization": "circular"}}, "ellipticity: 1"),
    ],
)
def test_what_cannot_be_done_says_so(changes, message):
    with pytest.raises(InputError, match=message):
        load_case({**CASE, "pulse": {**PULSE, "ellipticity": 1}, **changes})


def test_scaling_works_in_a_turning_field():
    pulse, common = {**PULSE, "ellipticity": 1}, {"basis": {"extent": 120, "width": 4}, "max_l": 7}
    plain, scaled = (
        solve_quietly({**CASE, "pulse": pulse, "numerics": {**common, "scaling": scaling}})
        for scaling in (None, {"asymptotic_velocity": 0.04})
    )
    assert error(towards(scaled), towards(plain)) < 1e-4


def test_a_bicircular_field_suppresses_every_third_harmonic():
    shared = {"intensity": 1e14, "polarization": "x", "envelope": "gaussian", "fwhm": 90}
    pulses = [
        {**shared, "omega": 0.2, "ellipticity": 1},
        {**shared, "omega": 0.4, "ellipticity": -1},
    ]
    result = solved(pulses, harmonics={"min": 0.8, "max": 1.6, "points": 5}, accuracy=1e-2)
    fourth, fifth, sixth, seventh, eighth = result.harmonic_spectrum_circular.transpose(
        ..., "helicity"
    ).values
    assert sixth.sum() < 1e-2 * min(fifth.sum(), seventh.sum())
    assert fourth[0] > 100 * fourth[1]
    assert seventh[0] > 100 * seventh[1]
    assert eighth[1] > 100 * eighth[0]


@pytest.mark.parametrize("atom", [{"kind": "soft_coulomb", "softening": 1.4}, "hydrogen"])
def test_the_acceleration_is_the_second_derivative_of_the_dipole(atom):
    numerics = {"basis": {"extent": 100, "width": 4}, "propagator": {"max_step": 0.1}}
    numerics |= {"max_l": 7} if atom == "hydrogen" else {}
    raw = {**CASE, "atom": atom, "pulse": PULSE, "numerics": numerics, "harmonics": {"max": 9}}
    result, plan = solve_quietly(raw), Plan(load_case(raw))
    setup = plan.case.system.chain(()).pulse.setup
    basis = setup.space.build()
    state, conditions = initial_among(setup, basis, BoundStates.of(basis))
    evolution = Evolution(
        Hamiltonian(basis, setup.laser),
        plan.case.numerics.propagator,
        conditions,
        setup.start,
        state,
    )
    dipole = []
    for time in result.time.values:
        while evolution.time < time:
            evolution.advance(time)
        moved = basis.channels.coupled(np.array([0, 0, 1.0]), evolution.state)
        dipole.append(np.vdot(evolution.state, basis.quadrature[0][:, None] * moved).real)
    expected = scipy.interpolate.make_interp_spline(result.time, dipole, k=7)(result.time, 2)
    np.testing.assert_allclose(result.acceleration.sum("axis")[3:-3], expected[3:-3], atol=2e-5)


def test_the_default_harmonics_span_the_plateau():
    pulse = {"wavelength": "800 nm", "intensity": 1e14, "cycles": 6}
    plan = Plan(load_case({"atom": "hydrogen", "pulse": pulse, "harmonics": "true"}))
    _, harmonics = plan.case.observables
    assert 7 < harmonics.min / 0.057 < 11
    assert harmonics.max > 1.3 * (0.5 + 3.17 * 0.22)
    assert json.loads(plan.result.stage.case)["harmonics"]["points"] == harmonics.points


@pytest.mark.slow
@pytest.mark.parametrize(
    ("nanometres", "intensity", "ellipticity"), [(800, 1.5e14, 0.87), (900, 1e14, -1)]
)
def test_a_strong_turning_field_starts_with_enough_partial_waves(
    nanometres, intensity, ellipticity
):
    """Its electrons gather far above l = 0, so rungs that stop short of them never agree."""
    pulse = {"wavelength": f"{nanometres} nm", "intensity": intensity, "cycles": 2}
    pulse |= {"polarization": "x", "ellipticity": ellipticity}
    result = solved(pulse, spectrum={"max": 1.5}, accuracy=1e-2)
    waves = result.dP_dE_wave.integrate("energy")
    assert waves.idxmax() > 20
    assert waves[-1] < 1e-5 * waves.sum()
    assert result.error_estimate < 1e-2
    assert result.attrs["runs"] <= 3
