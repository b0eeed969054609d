"""The ion's force on the electron, -⟨∇V⟩, at the four stages of each Gauss-Legendre step.

A single stage is only of order five. But a sum over the stages with the method's own weights is
of order eight, as the step is (Hairer, Lubich and Wanner, section IV.2). So a Fourier transform
of these values is as accurate as the packet, however long the steps are.
"""

from collections.abc import Mapping

import numpy as np

from tscpipe.arrays import Array, Complex, Integer, Real
from tscpipe.kernels import simd
from tscpipe.kernels.force import pair_sums
from tscpipe.model.channels import Channels, upward
from tscpipe.model.orientation import Orientation
from tscpipe.propagators.base import Method
from tscpipe.propagators.gauss_elements import ElementGaussMethod
from tscpipe.propagators.tableau import GAUSS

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


class ForceRecord:
    """`rows` are the time, its weight in an integral, and the force in the field's frame."""

    def __init__(self, channels: Channels, orientation: Orientation) -> None:
        self._pairs, self._vectors = _couplings(channels, orientation)
        self._steps = [np.zeros((0, 5))]

    def observe(self, method: Method, time: float, step: float) -> None:
        assert isinstance(method, ElementGaussMethod)
        sums = np.zeros((len(self._pairs), 2 * simd.LANES))
        pair_sums(*method.stage_values(), self._pairs, method.basis.potential_slope, sums)
        force = -(simd.from_packs(sums).T @ self._vectors).real
        self._steps.append(
            np.column_stack([time + step * GAUSS.nodes, step * GAUSS.weights, force])
        )

    @property
    def rows(self) -> Real:
        return np.concatenate(self._steps)

    def snapshot(self) -> dict[str, Array]:
        return {"force": self.rows}

    def resume(self, snapshot: Mapping[str, Array]) -> None:
        self._steps = [snapshot["force"]]
