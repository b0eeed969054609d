"""Orders of convergence, Fatunla's special cases, and the ways in which a run fails."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pytest
import scipy
from helpers import QUICK, WELL, error, solve_quietly
from hypothesis import given
from hypothesis import strategies as st

import tscpipe
from tscpipe.errors import DivergedError, StalledError
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.numerics.kernels.exponential_fit import fatunla_step
from tscpipe.physics.scaling import doublings_of
from tscpipe.planning.case import load_case
from tscpipe.studies.paper.claims.measurements.trials import Trial

METHODS = ["gauss", "fatunla", "runge_kutta", "predictor_corrector"]
SMALL_HERMITE = {"kind": "hermite", "size": 30, "alpha": 0.3}
SMALL_ELEMENTS = {"extent": 16, "width": 4, "degree": 4, "core_width": 4}


def refined(flight):
    """In the basis that it would end in, so that states at all times compare."""
    packet = flight.packet
    basis = packet.basis.after_doublings(doublings_of(packet.scaling(flight.case.laser.end)))
    state = basis.take_over(packet.basis, packet.state)
    return replace(flight, packet=replace(packet, basis=basis, state=state))


def start(basis, velocity=0.1):
    numerics = {"basis": basis, "scaling": {"asymptotic_velocity": velocity}}
    pulse = {"intensity": 5e14, "omega": 0.7, "cycles": 2}
    return refined(Trial.start(load_case({"atom": WELL, "pulse": pulse, "numerics": numerics})))


def by_scipy(flight):
    """The same equation, by an integrator that is not ours."""
    packet, laser = flight.packet, flight.case.laser
    hamiltonian = Hamiltonian(packet.basis, laser, packet.scaling)

    def slope(time, y):
        return -1j * hamiltonian.at(np.array([time]))[0].apply(y[:, None]).ravel()

    span, y = (laser.start, laser.end), packet.state.ravel()
    return scipy.integrate.solve_ivp(slope, span, y, "DOP853", rtol=1e-13, atol=1e-14).y[:, -1]


@pytest.mark.parametrize(
    ("settings", "steps", "order"),
    [
        ({"method": "fatunla"}, 800, 4),
        ({"method": "fatunla", "scaling_derivatives": False}, 800, 1),
        ({"method": "runge_kutta"}, 400, 5),
        ({"method": "predictor_corrector", "max_iterations": 200}, 80, 7),
        ({"method": "predictor_corrector", "max_iterations": 200, "solver": "direct"}, 80, 7),
        ({"method": "gauss"}, 40, 8),
    ],
)
def test_order_on_a_driven_and_scaled_problem(settings, steps, order):
    flight = start(SMALL_HERMITE)
    exact, laser, errors = by_scipy(flight), flight.case.laser, []
    for count in (steps, 2 * steps):
        fixed = {**settings, "fixed_step": laser.duration / count, "tolerance": 1e-14}
        errors.append(np.linalg.norm(flight.to(laser.end, fixed).packet.state.ravel() - exact))
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.5)


def test_the_tuned_kernel_has_order_eight_and_is_unitary():
    flight = start(SMALL_ELEMENTS)
    exact, laser, errors = by_scipy(flight), flight.case.laser, []
    for count in (160, 320):  # short enough to resolve what the refinement has excited
        run = flight.to(laser.end, {"fixed_step": laser.duration / count, "tolerance": 1e-14})
        errors.append(np.linalg.norm(run.packet.state.ravel() - exact))
        assert run.norm_error / count < 1e-13  # the rounding of one step
    assert np.log2(errors[0] / errors[1]) == pytest.approx(8, abs=0.5)


LINE_BASES = [
    {"kind": "hermite", "size": 60, "alpha": 0.3},
    {"kind": "bspline", "size": 50, "extent": 20, "gamma": 1},
    {"kind": "atomic", "parent": {"kind": "bspline", "size": 50, "extent": 20}, "cutoff": 20},
    SMALL_ELEMENTS,
]
RADIAL_BASES = [
    {"kind": "sturmian", "size": 10, "kappa": 0.8},
    {"kind": "multi_sturmian", "size": 4, "kappas": [0.5, 1.2]},
    {"kind": "atomic", "parent": {"kind": "sturmian", "size": 20, "kappa": 0.8}, "cutoff": 20},
    SMALL_ELEMENTS,
]


@pytest.mark.parametrize("scaling", [None, {"asymptotic_velocity": 0.15, "exponent": 2}])
@pytest.mark.parametrize(
    ("atom", "basis"),
    [*itertools.product([WELL], LINE_BASES), *itertools.product(["hydrogen"], RADIAL_BASES)],
)
def test_every_method_agrees_in_every_basis(atom, basis, scaling):
    numerics = {"basis": basis, "scaling": scaling, "max_l": None if atom is WELL else 2}
    pulse = {"intensity": 1e15, "omega": 1.2, "cycles": 1}
    flight = refined(Trial.start(load_case({"atom": atom, "pulse": pulse, "numerics": numerics})))
    runs = [flight.to(flight.case.laser.end, {"method": m, "tolerance": 1e-9}) for m in METHODS]
    assert runs[0].distance(flight) > 0.1
    assert max(run.distance(runs[0]) for run in runs) < 2e-5


def fatunla(signal, step):
    """One step for a function whose k-th derivative at 0 is signal(k)."""
    out = np.empty(1, complex)
    fatunla_step(np.array([[signal(k)] for k in range(6)], complex), step, out)
    return out[0]


@given(first=st.floats(-30, 30), second=st.floats(-30, 30), weight=st.sampled_from([0, 0.3, 1]))
def test_fatunla_is_exact_for_one_or_two_frequencies(first, second, weight):
    value = fatunla(lambda k: (1j * first) ** k + weight * (1j * second) ** k, 0.1)
    assert value == pytest.approx(np.exp(0.1j * first) + weight * np.exp(0.1j * second), abs=1e-7)


def test_fatunla_with_frequencies_that_coincide():
    value = fatunla(lambda k: (20j) ** k + k * (20j) ** (k - 1), 0.2)  # (1 + t) exp(20 i t)
    assert value == pytest.approx(1.2 * np.exp(4j), abs=1e-7)


def test_fatunla_does_not_follow_a_growing_frequency_in_noise():
    value = fatunla(lambda k: (2j) ** k + 1e-17 * 3000.0**k, 0.1)
    assert value == pytest.approx(np.exp(0.2j), abs=1e-4)


def with_numerics(**numerics):
    return {
        **QUICK,
        "numerics": {"basis": {"kind": "hermite", "size": 200, "alpha": 0.3}, **numerics},
    }


def test_a_diverged_run_is_an_error():
    with pytest.raises(DivergedError, match="fixed_step"):
        tscpipe.solve(with_numerics(propagator={"method": "runge_kutta", "fixed_step": 0.5}))


def test_a_stalled_iteration_is_an_error():
    stalling = {"method": "predictor_corrector", "fixed_step": 1, "max_iterations": 2}
    with pytest.raises(StalledError, match="stalled"):
        tscpipe.solve(with_numerics(propagator=stalling))


@pytest.mark.parametrize("basis", LINE_BASES)
def test_a_packet_at_the_edge_gives_a_warning(basis):
    with pytest.warns(tscpipe.AccuracyWarning):
        result = tscpipe.solve(with_numerics(basis=basis, after_pulse={"duration": 60}))
    assert "reached the edge" in result.attrs["warnings"]


@pytest.mark.parametrize("exponent", [1, 1.5, 2, 3.5])
@pytest.mark.parametrize("moment", [-20, "pulse_start", 1.5, "pulse_end", 12])
def test_the_spectrum_does_not_depend_on_the_scaling(exponent, moment):
    numerics = {"basis": {"extent": 120, "width": 3}, "after_pulse": {"duration": 15}}
    scaling = {"asymptotic_velocity": 0.05, "exponent": exponent, "start": moment}
    scaled = solve_quietly(
        {**QUICK, "numerics": {**numerics, "scaling": scaling, "propagator": {"tolerance": 1e-9}}}
    )
    assert error(scaled.dP_dE, tscpipe.solve({**QUICK, "accuracy": 1e-6}).dP_dE) < 2e-5


def test_threads_change_nothing():
    case = {
        **QUICK,
        "atom": "hydrogen",
        "numerics": {"basis": {"extent": 80, "width": 4}, "max_l": 9},
    }
    one, two = (tscpipe.solve(case, threads=count) for count in (1, 2))
    np.testing.assert_allclose(one.dP_dE, two.dP_dE, rtol=1e-12)
    assert json.loads(one.attrs["work"]) == json.loads(two.attrs["work"])


@pytest.mark.parametrize("ellipticity", [0, 0.6])
def test_single_precision_never_limits_the_iteration(ellipticity):
    """It rounds at 1e-7, but the error goes on falling with the tolerance."""
    pulse = {"omega": 0.5, "intensity": 3e15, "cycles": 2, "ellipticity": ellipticity}

    def spectra(tolerance):
        propagator = {"fixed_step": 0.4, "iteration_tolerance": tolerance, "threshold": 1e-14}
        numerics = {"basis": {"extent": 60, "width": 4}, "max_l": 7, "propagator": propagator}
        case = {"atom": "hydrogen", "pulse": pulse, "spectrum": {"max": 2, "points": 40}}
        return solve_quietly({**case, "numerics": numerics})["dP_dE_wave"]

    exact = spectra(1e-14)
    for tolerance in (1e-6, 1e-9, 1e-12):
        assert error(spectra(tolerance), exact) < 100 * tolerance


@pytest.mark.parametrize(("ellipticity", "intensity"), [(0, 3e16), (0.8, 6e16)])
def test_over_relaxation_converges_where_plain_sweeps_stall(ellipticity, intensity, monkeypatch):
    pulse = {"omega": 0.5, "intensity": intensity, "cycles": 5, "ellipticity": ellipticity}
    case = {"atom": "hydrogen", "pulse": pulse, "spectrum": {"max": 2, "points": 40}}

    def spectrum(step):
        propagator = {"fixed_step": step, "iteration_tolerance": 1e-7}
        numerics = {"basis": {"extent": 60, "width": 4}, "max_l": 7, "propagator": propagator}
        return solve_quietly({**case, "numerics": numerics})["dP_dE"]

    relaxed = spectrum(0.4)
    monkeypatch.setattr("tscpipe.numerics.propagators.relaxation._SLOW", np.inf)
    assert error(relaxed, spectrum(0.1)) < 1e-3  # the step's own error, on the fastest waves
    with pytest.raises(StalledError):
        spectrum(0.4)
