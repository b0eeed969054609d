"""What can be measured on one electron while it is propagated."""

from functools import cached_property

import numpy as np

from tscpipe.arrays import Complex, Integer, Real
from tscpipe.numerics.bases import Basis
from tscpipe.numerics.kernels import simd
from tscpipe.numerics.kernels.force import pair_sums
from tscpipe.numerics.propagators.evolution import Evolution
from tscpipe.numerics.propagators.gauss_elements import ElementGaussMethod
from tscpipe.observables.base import Operators
from tscpipe.physics.channels import Channels, upward
from tscpipe.physics.orientation import Orientation
from tscpipe.systems.setup import Setup

# r̂ is the sum over q of these vectors times cos θ, and sin θ exp(±iφ).
_COMPONENTS = {0: np.array([0, 0, 1]), 1: np.array([0.5, -0.5j, 0]), -1: np.array([0.5, 0.5j, 0])}


def _couplings(channels: Channels, orientation: Orientation) -> tuple[Integer, Complex]:
    """Pairs of channels (a, b), and the vectors w for which ⟨r̂⟩ = Re Σ w ⟨a|b⟩."""
    if channels.max_l is None:
        return np.zeros((1, 2), np.int64), np.array([[0, 0, 1 + 0j]])
    places, m, factors = orientation.unfolded(channels)
    labels = zip(channels.l[places].tolist(), m.tolist(), strict=True)
    present = dict(zip(labels, zip(places.tolist(), factors, strict=True), strict=True))
    found: dict[tuple[int, int], Complex] = {}
    for (l, upper_m), (upper, factor) in present.items():
        for q, components in _COMPONENTS.items():
            if (l - 1, upper_m - q) in present:
                lower, other = present[l - 1, upper_m - q]
                weight = 2 * factor.conjugate() * other * upward(l, upper_m, q) * components
                found[upper, lower] = found.get((upper, lower), 0) + weight
    return np.array(list(found)), np.array(list(found.values()))


class OneElectronOperators(Operators):
    def __init__(self, setup: Setup, basis: Basis) -> None:
        self._setup, self._basis = setup, basis

    @cached_property
    def _direction(self) -> tuple[Integer, Complex]:
        return _couplings(self._basis.channels, self._setup.orientation)

    def forces(self, evolution: Evolution) -> Real:
        method, (pairs, vectors) = evolution.method, self._direction
        assert isinstance(method, ElementGaussMethod)
        sums = np.zeros((len(pairs), 2 * simd.LANES))
        pair_sums(*method.stage_values(), pairs, method.basis.potential_slope, sums)
        return -(simd.from_packs(sums).T @ vectors).real @ self._setup.orientation.axes
