"""i ∂Φ/∂t = [p²/2R² + V(Rξ) + A p/R + A Ṙ ξ + R R̈ ξ²/2] Φ, which corrects Eq. 8."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tscpipe.arrays import Real
from tscpipe.numerics.bases.base import Basis, doublings_of
from tscpipe.numerics.bases.matrices import Matrix, Operator
from tscpipe.numerics.shrinking_potential import ShrinkingPotential
from tscpipe.physics.pulses.laser import Laser
from tscpipe.physics.scaling import Scaling
from tscpipe.physics.series import Series


class Weights(NamedTuple):
    """What multiplies each matrix: numbers, arrays over times, or Taylor series."""

    kinetic: Any
    coulomb: Any
    confinement: Any  # of ξ²
    laser: Any  # of p
    drift: Any  # of ξ


@dataclass(frozen=True)
class Hamiltonian:
    basis: Basis
    laser: Laser
    scaling: Scaling = field(default_factory=Scaling)
    _shrinking: dict[int, ShrinkingPotential | None] = field(default_factory=dict, init=False)

    def _weights(self, scale: Any, rate: Any, acceleration: Any, potential: Any) -> Weights:
        inverse = scale**-1
        return Weights(
            kinetic=inverse * inverse,
            coulomb=inverse,
            confinement=scale * acceleration * 0.5,
            laser=potential * inverse,
            drift=potential * rate * float(self.scaling.drift_term),
        )

    def weights(self, times: Real, potential: Real | float) -> Weights:
        """At increasing times, for these values of A."""
        scale, rate, acceleration = np.array([self.scaling.motion(t) for t in times.tolist()]).T
        return self._weights(scale, rate, acceleration, potential)

    def at(self, times: Real) -> list[Operator]:
        """H at increasing times."""
        rows = np.array(self.weights(times, self.laser.vector_potential(times))).T.tolist()
        potentials = [self._potential(self.scaling(time)) for time in times.tolist()]
        return [self._operator(Weights(*w), v) for w, v in zip(rows, potentials, strict=True)]

    def series(self, time: float, order: int, moving: bool = True) -> list[Operator]:
        """The Taylor coefficients of H, without trailing zeros. R is frozen unless `moving`."""
        moving = moving and self.scaling.active(time)
        if not (moving or self.laser.is_on(time)):
            return self.at(np.array([time]))
        laser = self.laser.series(time, order)
        potentials: list[Matrix | None] = [None] * (order + 1)
        if moving:
            scale = self.scaling.series(time, order + 2)
            rate = scale.derivative()
            weights = self._weights(scale, rate, rate.derivative(), laser)
            if shrinking := self._shrinking_at(self.scaling(time)):
                potentials[:] = shrinking.series(scale, order)
        else:
            constant = np.eye(order + 1)[0]
            scale, rate, acceleration = (Series(x * constant) for x in self.scaling.motion(time))
            weights = self._weights(scale, rate, acceleration, laser)
            potentials[0] = self._potential(self.scaling(time))
        rows = np.array([weight.coefficients[: order + 1] for weight in weights]).T.tolist()
        return [self._operator(Weights(*w), v) for w, v in zip(rows, potentials, strict=True)]

    def _operator(self, weights: Weights, potential: Matrix | None) -> Operator:
        matrices = self.basis.matrices
        field_free = (
            (weights.kinetic, matrices.kinetic),
            (weights.coulomb, matrices.coulomb),
            (weights.confinement, matrices.position_squared),
            (1.0, potential),
        )
        laser = ((-1j * weights.laser, matrices.gradient), (weights.drift, matrices.position))
        return self.basis.operator(
            [(weight, matrix) for weight, matrix in field_free if weight and matrix],
            [(weight, matrix) for weight, matrix in laser if weight],
        )

    def _potential(self, scale: float) -> Matrix | None:
        if scale == 1:
            return self._unscaled_potential
        shrinking = self._shrinking_at(scale)
        return shrinking.at(scale) if shrinking else None

    @cached_property
    def _unscaled_potential(self) -> Matrix | None:
        family = self.basis.potential_family(0)
        return family.matrix(family.numbers(1.0)) if family else None

    def _shrinking_at(self, scale: float) -> ShrinkingPotential | None:
        doublings = max(1, doublings_of(scale))
        if doublings not in self._shrinking:
            family = self.basis.potential_family(doublings)
            self._shrinking[doublings] = ShrinkingPotential(family, doublings) if family else None
            self._shrinking.pop(doublings - 2, None)
        return self._shrinking[doublings]

    @property
    def kinks(self) -> list[float]:
        """The times that no step may cross."""
        return sorted({*self.laser.kinks, self.scaling.start})

    def longest_step(self, time: float) -> float:
        """No error estimate can see a half cycle or a doubling of R that a step jumps over."""
        longest = math.inf
        if self.laser.is_on(time):
            longest = math.pi / max(colour.omega for colour in self.laser.colours)
        if self.scaling.active(time):
            longest = min(longest, self.scaling.longest_step(time))
        return longest

    def enter_scaling(self, time: float) -> float:
        """For an exponent below 2, R̈ is infinite at the start: the time just past that instant."""
        if time != self.scaling.start or self.scaling.exponent >= 2:
            return time
        return time + 1e-9 + 4 * math.ulp(time)
