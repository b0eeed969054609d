"""Four-stage collocation methods, derived from their nodes."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre, polynomial

from tscpipe.arrays import Complex, Real
from tscpipe.numerics.space import Space

STAGES = 4


def lagrange(nodes: Real) -> Real:
    """Column k holds the power coefficients of the polynomial that is one at node k alone."""
    return np.linalg.inv(polynomial.polyvander(nodes, len(nodes) - 1))


@dataclass(frozen=True, eq=False)
class Tableau:
    nodes: Real
    order: int
    error_constant: float  # a wave that turns by θ in a step is off by this times θ^(order + 1)

    def _integrals(self, limits: Real) -> Real:
        return polynomial.polyvander(limits, STAGES) @ polynomial.polyint(lagrange(self.nodes))

    @cached_property
    def matrix(self) -> Real:
        return self._integrals(self.nodes)

    @cached_property
    def weights(self) -> Real:
        return self._integrals(np.ones(1))[0]

    @cached_property
    def readout(self) -> Real:
        """From the four stages and the old state to the new state, and to the third and the
        fourth derivative in mid-step, with the step as the unit of time."""
        powers = lagrange(np.append(self.nodes, 0.0))
        middle = [polynomial.polyval(0.5, polynomial.polyder(powers, k)) for k in (3, 4)]
        return np.array([powers.sum(axis=0), *middle])

    def error(self, third: float, fourth: float) -> float:
        """The step's error, from the squared norms of those derivatives.

        Their ratio gives the angle θ by which the packet turns, and faint stiff components hardly
        move it. One that dominates has a fourth derivative of about 1000 times its amplitude.
        """
        turn = min(1e3, math.sqrt(abs(fourth) / (abs(third) + 1e-300)))
        return math.sqrt(abs(fourth)) * min(self.error_constant * turn ** (self.order - 3), 1 / 840)

    def conclude(self, space: Space, stages: Complex, state: Complex) -> tuple[Complex, float]:
        """The new state and its error."""
        new, third, fourth = np.tensordot(self.readout[:, :STAGES], stages - state, 1)
        return state + new, self.error(space.norm(third), space.norm(fourth))


def _zeros(series: list[int]) -> Real:
    """Of a Legendre series, moved to [0, 1]. They are real, but NumPy 2.5 makes them complex."""
    return (np.sort(legendre.legroots(series).real) + 1) / 2


GAUSS = Tableau(_zeros([0, 0, 0, 0, 1]), 8, 1 / 25401600)
RADAU = Tableau(np.append(_zeros([0, 0, 0, -1, 1])[:3], 1.0), 7, 1 / 1411200)
