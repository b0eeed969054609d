"""The step of two electrons, against dense matrices that are built here."""

import numpy as np
import pytest
import scipy
from helpers import SMALL_PAIR, solve_quietly

from tscpipe.numerics.evolution import Evolution
from tscpipe.planning.case import Case
from tscpipe.systems.two_electron.setup import PairSetup
from tscpipe.systems.two_electron.strang import PairConditions, Strang

ON_LINE = {
    "atom": {"kind": "two_electron_1d"},
    "pulse": {"omega": 8, "intensity": 1e18, "cycles": 1},
    "numerics": {
        **{key: value for key, value in SMALL_PAIR["numerics"].items() if "max_" not in key},
        "basis": {"extent": 22, "width": 4, "degree": 8, "core_width": 2, "core_tolerance": 1e-3},
    },
}


@pytest.fixture(scope="module")
def setup():
    case = Case.parse(ON_LINE)
    return PairSetup.of(case.atom, case.pulse, case.numerics)


@pytest.fixture(scope="module")
def packet(setup):
    x, weights = setup.space_at().electron.quadrature
    first, second = (np.exp(-((x - x0) ** 2) / 2) * np.sqrt(weights) for x0 in (-0.7, 1.0))
    state = np.outer(first, second) + np.outer(second, first) + 0j
    return state / np.linalg.norm(state)


@pytest.fixture(scope="module")
def exact(setup, packet):
    """H = Σ [p²/2 - 2/√(x² + 1) + A p] + 1/√((x₁ - x₂)² + 1), by an adaptive method of order 8."""
    electron = setup.space_at().electron
    x, (kinetic, gradient) = electron.quadrature[0], (m.toarray() for m in electron.integrals())
    repulsion = 1 / np.hypot(x[:, None] - x, 1)

    def slope(time, flat):
        potential = setup.laser.vector_potential(np.array([time]))[0]
        own = kinetic - np.diag(2 / np.hypot(x, 1)) - 1j * potential * gradient
        state = flat.reshape(packet.shape)
        return -1j * (own @ state + state @ own.T + repulsion * state).ravel()

    span = setup.laser.start, setup.laser.end
    done = scipy.integrate.solve_ivp(slope, span, packet.ravel(), "DOP853", rtol=1e-11, atol=1e-13)
    return done.y[:, -1].reshape(packet.shape)


def stepped(setup, packet, step):
    basis, count = setup.space_at(), len(packet)
    state = np.zeros(basis.shape, complex)
    state[0, :count, :count] = packet
    settings, start = Strang(fixed_step=step, tolerance=1e-12), setup.laser.start
    evolution = Evolution(setup.hamiltonian(basis), settings, PairConditions(), start, state)
    evolution.run(setup.laser.end)
    return evolution.packet[0, :count, :count]


def test_the_step_is_of_second_order(setup, packet, exact):
    coarse, fine = (stepped(setup, packet, step) for step in (np.pi / 200, np.pi / 400))
    errors = [np.linalg.norm(each - exact) for each in (coarse, fine, (4 * fine - coarse) / 3)]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.1)
    assert errors[2] < errors[1] / 10  # The steps extrapolate to the exact packet.


@pytest.mark.parametrize("case", [SMALL_PAIR, ON_LINE], ids=["helium", "line"])
def test_the_sharing_and_the_angles_hold_the_double_ionization(case):
    result = solve_quietly(case)
    double = float(result.double_ionization)
    assert double > 0
    assert float(result.dP_dshare.integrate("share")) == pytest.approx(double, rel=1e-2)
    np.testing.assert_allclose(result.dP_dshare, result.dP_dshare[::-1], rtol=1e-6)
    if "dP_dcos" in result:
        cosines = np.cos(np.radians(result.theta_12.values))
        assert -np.trapezoid(result.dP_dcos, cosines) == pytest.approx(double, rel=1e-2)
        mean = -np.trapezoid(cosines * result.dP_dcos, cosines) / double
        assert mean == pytest.approx(float(result.mean_cosine), abs=1e-2)
