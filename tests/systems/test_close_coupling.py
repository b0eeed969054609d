"""Single ionization of two electrons, against known levels, one electron and the square box."""

import json
from functools import cache

import numpy as np
import pytest
from helpers import SMALL_COUPLED, error, reference, solve_quietly
from hypothesis import given, settings
from hypothesis import strategies as st

import tscpipe
from tscpipe.numerics.evolution import Evolution
from tscpipe.numerics.propagators.gauss import Gauss
from tscpipe.numerics.propagators.runge_kutta import RungeKutta
from tscpipe.planning.case import Case
from tscpipe.planning.plan import Plan
from tscpipe.studies.helium.fano import Fano
from tscpipe.studies.helium.spectra import LIU
from tscpipe.systems.close_coupling.contact import correlated_ground_energy
from tscpipe.systems.close_coupling.setup import CoupledSetup
from tscpipe.systems.two_electron.refinement import PairRefinement
from validation.references import reference_case

HELIUM = {"atom": "two_electron", "double_ionization": False}
XUV = {"photon_energy": "40 eV", "intensity": 1e10, "cycles": 3}
UNREPELLED = {"kind": "two_electron", "charge": 1, "repulsion": 0}
# Drake, Springer Handbook of Atomic, Molecular, and Optical Physics (2006), chapter 11.
LEVELS = {"1^1S": -2.9037244, "2^1S": -2.1459740, "2^3S": -2.1752294, "2^1P": -2.1238431,
          "2^3P": -2.1331642, "3^1D": -2.0556207}  # fmt: skip


@cache
def ionized(**pulse):
    return solve_quietly({**HELIUM, "pulse": XUV | pulse})


def small_setup(**changes):
    case = Case.parse({**SMALL_COUPLED, **changes})
    return CoupledSetup.of(case.atom, case.pulse, case.numerics, has_spectrum=False)


@pytest.mark.parametrize(
    ("charge", "exact"), [(1, -0.52775102), (2, -2.90372438), (3, -7.27991341)]
)
def test_the_correlated_ground_level_is_pekeris_s(charge, exact):
    assert charge**2 * correlated_ground_energy(1 / charge) == pytest.approx(exact, abs=5e-6)


@pytest.mark.parametrize("name", LEVELS)
def test_helium_s_levels(name):
    atom = {"kind": "two_electron", "initial": name}
    refinement = Plan(Case.parse({**HELIUM, "atom": atom, "pulse": XUV})).refinement()
    energy = refinement.space(refinement.numerics(1)).initial_level[0]
    assert energy == pytest.approx(LEVELS[name], abs=3e-5)


@settings(max_examples=6)
@given(seed=st.integers(0, 1000), level=st.sampled_from(["1^1S", "2^3S"]))
def test_the_hamiltonian_is_hermitian_and_keeps_the_electrons_alike(seed, level):
    pulse = {**SMALL_COUPLED["pulse"], "ellipticity": 0.5, "intensity": 1e16}
    setup = small_setup(atom={"kind": "two_electron", "initial": level}, pulse=pulse)
    space, random = setup.space_at(), np.random.default_rng(seed)
    bra, ket = random.normal(size=(2, *space.shape, 2)) @ [1, 1j]
    for state in (bra, ket):
        paired = space.paired(state)
        space.add_paired(state, (space.swapped(paired) - paired) / 2)
    (operator,) = setup.hamiltonian(space).at(random.uniform(-2, 2, 1))
    acted = operator.apply(ket)
    assert space.inner(bra, acted) == pytest.approx(space.inner(operator.apply(bra), ket), 1e-10)
    np.testing.assert_allclose(space.swapped(space.paired(acted)), space.paired(acted), atol=1e-9)


@pytest.mark.parametrize("ellipticity", [0, 0.6])
def test_the_tuned_step_meets_an_explicit_one_on_the_plain_terms(ellipticity):
    pulse = {**SMALL_COUPLED["pulse"], "ellipticity": ellipticity, "intensity": 3e15}
    setup, states = small_setup(pulse=pulse), []
    for method in (Gauss(fixed_step=0.003, tolerance=1e-11), RungeKutta(fixed_step=0.0005)):
        space = setup.space_at()
        state, conditions = setup.initial(space)
        evolution = Evolution(setup.hamiltonian(space), method, conditions, 0.3, state)
        evolution.run(0.36)
        states.append(evolution.state)
    excited = 1 - abs(space.inner(state, states[0])) ** 2
    assert space.norm(states[0] - states[1]) < 1e-6 * excited
    assert space.norm(states[0]) == pytest.approx(1, abs=1e-10)


def test_the_cross_section_is_liu_s():
    sigma = tscpipe.in_ev_and_fs(tscpipe.cross_section(ionized()))
    np.testing.assert_allclose(sigma.interp(photon_energy=list(LIU)), list(LIU.values()), 5e-3)


def test_circular_and_linear_light_have_one_cross_section():
    linear, circular = (tscpipe.cross_section(ionized(ellipticity=e)) for e in (0, 1))
    np.testing.assert_allclose(circular, linear.interp_like(circular), rtol=1e-3)
    beta = tscpipe.anisotropy(ionized(ellipticity=1).sel(ion_level=1)).sel(order=2)
    assert float(beta.interp(energy=0.6)) == pytest.approx(-1, abs=1e-3)


def test_what_is_ionized_is_missing_from_the_ground_state():
    result = ionized(photon_energy="50 eV", cycles=8)
    held = float(result.dP_dE.integrate("energy"))
    assert held == pytest.approx(float(result.ionization), rel=3e-3)
    assert 1 - float(result.survival) == pytest.approx(float(result.ionization), rel=1e-2)


def test_2s2p_has_its_fano_profile_long_before_it_has_decayed():
    spectrum = {"min": 1.29, "max": 1.33, "points": 300}
    pulse = {"photon_energy": "56 eV", "intensity": 1e10, "cycles": 14}
    result = solve_quietly({**HELIUM, "pulse": pulse, "spectrum": spectrum})
    sigma = tscpipe.cross_section(result)
    line = Fano.fitted(sigma.photon_energy.values + float(result.initial_energy), sigma.values)
    assert line.position == pytest.approx(-0.693135, abs=1e-4)
    assert (line.width, line.q) == pytest.approx((1.373e-3, -2.77), rel=0.02)


def test_the_dipole_in_a_slow_field_gives_the_polarisability():
    pulse = {"omega": 0.03, "intensity": 1e11, "cycles": 1, "envelope": "cos4"}
    result = solve_quietly(
        {**HELIUM, "pulse": pulse, "spectrum": False, "dynamics": {"points": 41}}
    )
    laser = Case.parse(json.loads(result.case)).laser
    field = -laser.vector(result.t.values, 1)[2]
    polarisability = -(result.dipole.sel(axis="z").values @ field) / (field @ field)
    assert polarisability == pytest.approx(1.38319, rel=5e-3)
    # The field mixes in F² S(-3) / 2 of the other levels, with Drake's sum S(-3) = 1.415.
    mixed = 1.415 / 2 * abs(field).max() ** 2
    assert 1 - float(result.survival_history.min()) == pytest.approx(mixed, rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("ellipticity", [0, 0.7])
def test_without_repulsion_it_is_two_single_electrons(ellipticity):
    wavelength = "400 nm" if ellipticity else "800 nm"
    pulse = {"wavelength": wavelength, "intensity": 4e13, "cycles": 2, "ellipticity": ellipticity}
    case = {"pulse": pulse, "spectrum": {"min": 0.01, "max": 0.8, "points": 80}}
    alone = tscpipe.solve({**case, "atom": "hydrogen"})
    pair = {**case, "atom": UNREPELLED, "double_ionization": False}
    numerics = Plan(Case.parse(pair)).refinement().numerics(0).plain()
    pair = solve_quietly({**pair, "numerics": numerics}).sel(ion_level=1)
    either = 2 * float(alone.survival)
    assert error(pair.dP_dE_channel, either * alone.dP_dE) < 0.02
    assert error(pair.d2P_dEdOmega_channel, either * alone.d2P_dEdOmega) < 0.03
    assert 1 - float(pair.survival) == pytest.approx(1 - float(alone.survival) ** 2, rel=0.02)


def test_without_repulsion_the_phases_the_dipole_and_the_light_are_those_of_one_electron():
    pulse = {"omega": 0.8, "intensity": 3e13, "cycles": 3, "phase": 1, "delay": 7}
    case = {"pulse": pulse, "spectrum": {"min": 0.05, "max": 0.7, "points": 40}}
    case |= {"dynamics": {"points": 12, "max_level": -0.1}, "harmonics": {"min": 0.3, "max": 1.5}}
    alone = solve_quietly({**case, "atom": "hydrogen"})
    numerics = {
        **SMALL_COUPLED["numerics"],
        "basis": {"extent": 80, "width": 8, "core_width": 4, "core_tolerance": 1e-3},
        "near": {"reach": 16, "powers": [3]},
        "splitting": {"centre": 50, "width": 6, "interval": 8, "max_energy": 1.5},
    }
    pair = solve_quietly({**SMALL_COUPLED, **case, "atom": UNREPELLED, "numerics": numerics})
    own, single = (
        tscpipe.partial_amplitudes(r).sel(l=1, m=0) for r in (pair.sel(ion_level=1), alone)
    )
    assert abs(own - np.sqrt(2) * single).max() < 0.01 * abs(own).max()
    assert abs(pair.dipole - 2 * alone.dipole).max() < 0.01 * abs(pair.dipole).max()
    assert error(pair.harmonic_spectrum, 4 * alone.harmonic_spectrum) < 0.02
    np.testing.assert_allclose(1 - pair.survival_history, 1 - alone.survival_history**2, 0.02, 1e-7)
    own, single = (
        r.population_history.sel(state=r.state_l.values == 1)[:, 0] for r in (pair, alone)
    )
    assert error(own, 2 * single) < 0.02


def test_streaking_meets_its_reference():
    result = tscpipe.solve(reference_case("infrared/streaking"))
    known, columns = reference("infrared/streaking")
    allowed = known["uncertainty"] + min(3e-2, 2 * float(result.error_estimate))
    assert error(result.dP_dE, columns["dP_dE"]) < allowed
    for theta in (0, 180):
        assert error(result.d2P_dEdOmega.sel(theta=theta), columns[f"theta_{theta}"]) < allowed


@pytest.mark.slow
def test_absorption_meets_its_reference():
    case, columns = reference_case("infrared/absorption"), reference("infrared/absorption")[1]
    numerics = Plan(Case.parse(case)).refinement().numerics(0).plain()
    found = tscpipe.absorption(
        solve_quietly({**case, "numerics": numerics}), columns["photon_energy"]
    )
    assert abs(found - columns["absorption"]).max() < 0.03 * columns["absorption"].max()


@pytest.mark.slow
def test_in_xuv_light_it_meets_the_square_box_level_by_level():
    pulse = {"photon_energy": "75 eV", "intensity": 1e11, "cycles": 4}
    case = {**HELIUM, "pulse": pulse, "spectrum": {"min": 0.05, "max": 3, "points": 60}}
    near, parsed = tscpipe.solve(case), Case.parse(case)
    rules = PairRefinement(
        atom=parsed.atom,
        pulse=parsed.pulse,
        accuracy=3e-2,
        observables=parsed.observables,
        both=False,
    )
    square = solve_quietly({**case, "numerics": rules.numerics(1).plain()})
    np.testing.assert_allclose(near.single_ionization[:2], square.single_ionization[:2], rtol=0.03)
    own, other = (tscpipe.anisotropy(r.sel(ion_level=2)).sel(order=2) for r in (near, square))
    # Above the resonances of n = 3, beside which the square box gives means.
    assert abs(own - other).sel(energy=slice(0.29, 0.8)).max() < 0.1


def test_a_level_of_the_ion_is_selected_with_its_amplitudes():
    result = solve_quietly(
        {**SMALL_COUPLED, "pulse": {**SMALL_COUPLED["pulse"], "polarization": "x"}}
    )
    np.testing.assert_allclose(result.d2P_dEdOmega_channel.sum("ion_level"), result.d2P_dEdOmega)
    for level in (1, 2):
        amplitudes = tscpipe.partial_amplitudes(own := result.sel(ion_level=level))
        summed = (abs(amplitudes) ** 2).sum(amplitudes.dims[:-1])
        np.testing.assert_allclose(summed, own.dP_dE_channel, rtol=1e-9, atol=1e-30)
    # Light along x gives M = ±1 about z, which the ion and the electron share.
    is_allowed = abs(amplitudes.ion_m + amplitudes.m) == 1
    assert (abs(amplitudes.where(~is_allowed)) ** 2).sum() < 1e-3 * summed.sum()
    assert set(tscpipe.wigner_delay(own).l.values) == {0, 1, 2}
    with pytest.raises(tscpipe.InputError, match="ion_level=1"):
        tscpipe.wigner_delay(result)


def test_a_scan_may_begin_without_light_and_end_in_a_turning_field():
    vary = {"pulse.intensity": [0, 1e12], "pulse.ellipticity": [0, 1]}
    scan = tscpipe.scan(SMALL_COUPLED, vary, threads=1)
    assert (scan.ionization[0] < 1e-14).all()
    beta = tscpipe.anisotropy(scan.isel(pulse_intensity=1).sel(ion_level=1)).sel(order=2)
    assert float(beta[1].interp(energy=2)) == pytest.approx(-1, abs=0.01)
    assert tscpipe.estimate({**HELIUM, "pulse": {**XUV, "intensity": 0}}).seconds > 0


def test_it_says_when_the_ion_s_own_electron_is_freed():
    pulse = {"omega": 2.6, "intensity": 1e17, "cycles": 4}
    assert "frees the ion's own" in solve_quietly({**SMALL_COUPLED, "pulse": pulse}).warnings
    assert "frees the ion's own" not in ionized().warnings


def test_two_runs_differ_in_the_ion_s_states_and_in_all_else():
    refinement = Plan(Case.parse(reference_case("infrared/streaking"))).refinement()
    sizes = [
        (
            *run.near.powers[:2],
            run.max_total_l,
            run.splitting.centre,
            -run.basis.width,
            -run.propagator.max_step,
        )
        for run in map(refinement.numerics, range(4))
    ]
    assert (np.diff(sizes, axis=0) > 0).all()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"double_ionization": True}, "numerics.near"),
        ({"dynamics": {"density": True}}, "one electron only"),
        ({"numerics": {**SMALL_COUPLED["numerics"], "max_l": 3}}, "numerics.max_l"),
        ({"numerics": {**SMALL_COUPLED["numerics"], "near": {"reach": 30, "powers": [2]}}}, "mask"),
        (
            {
                "atom": {"kind": "two_electron", "initial": "2^1P"},
                "pulse": {**XUV, "ellipticity": 1},
            },
            "not linear",
        ),
    ],
)
def test_what_is_not_solved_is_refused(changes, words):
    with pytest.raises(tscpipe.InputError, match=words):
        Case.parse({**SMALL_COUPLED, **changes})
