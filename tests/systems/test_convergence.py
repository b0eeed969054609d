"""The loop of refinement, and the parameters that it makes finer."""

import math

import numpy as np
import pytest
from helpers import SMALL_COLLISION, SMALL_PAIR

from tscpipe.errors import StalledError
from tscpipe.planning.case import load_case
from tscpipe.planning.plan import Plan
from tscpipe.systems.convergence import Convergence, Parameter, assembled

LONG = {"wavelength": "800 nm", "intensity": 1e14, "envelope": "gaussian", "fwhm": "15 fs"}


class Integral(Convergence):
    """Of exp(-x) from 0 to infinity, by the trapezoidal rule."""

    def __init__(self, accuracy, stalls_at=math.inf):
        self.parameters = {"step": Parameter(0.5, 0.5), "box": Parameter(4, 1.5)}
        self.accuracy, self.stalls_at = accuracy, stalls_at

    def run(self, fineness, coarse):
        if fineness["step"] >= self.stalls_at:
            raise StalledError("stalled")
        step, box = (each.at(fineness[name]) for name, each in self.parameters.items())
        return np.trapezoid(np.exp(-np.arange(0, box, step)), dx=step)

    def excess(self, fine, coarse):
        return abs(fine - coarse) / self.accuracy


def test_the_difference_of_the_last_runs_bounds_the_error():
    found = Integral(1e-4).converged()
    assert not found.obstacle
    assert abs(found.fine - 1) < abs(found.fine - found.coarse) < 1e-4


def test_what_stops_it_is_said():
    assert "limit" in Integral(1e-12).converged().obstacle
    stalled = Integral(1e-12, stalls_at=3).converged()
    assert "stalls" in stalled.obstacle
    assert stalled.fine != stalled.coarse
    with pytest.raises(StalledError):
        Integral(1e-12, stalls_at=1).converged()


def numerics_by_level(case):
    system = load_case(case).system
    if system.projectile:
        return next(iter(system.waves().values())).numerics_at
    return Plan(load_case(case)).refinement().numerics


@pytest.mark.parametrize(
    "case",
    [
        {"atom": "hydrogen", "pulse": LONG},
        {"atom": "argon", "pulse": LONG, "spectrum": False, "harmonics": True},
        {"atom": "two_electron", "pulse": SMALL_PAIR["pulse"]},
        {"atom": "hydrogen", "projectile": {"energy": SMALL_COLLISION["projectile"]["energy"]}},
    ],
)
def test_the_parameters_name_all_that_two_runs_differ_in(case):
    at_level = numerics_by_level(case)
    coarse, fine = at_level(0), at_level(1)
    keys = {**coarse.parameters, "nothing": ()}
    assert assembled(dict.fromkeys(keys, 1) | {"nothing": 0}, keys, at_level) == fine
    only_step = assembled(dict.fromkeys(keys, 0) | {"step": 1}, keys, at_level)
    assert only_step == coarse.replaced(propagator=fine.propagator) != coarse
