"""The direction r̂ between the channels of a packet."""

import numpy as np

from tscpipe.arrays import Complex, Integer
from tscpipe.physics.channels import Channels, upward
from tscpipe.physics.orientation import Orientation

# r̂ is the sum over q of these vectors times cos θ, and sin θ exp(±iφ).
_COMPONENTS = {0: np.array([0, 0, 1]), 1: np.array([0.5, -0.5j, 0]), -1: np.array([0.5, 0.5j, 0])}


def direction_couplings(channels: Channels, orientation: Orientation) -> tuple[Integer, Complex]:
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
