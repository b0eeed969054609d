"""What the rest of the pulse would still do to a piece that has left the box.

In its own frame, the piece feels the ion shake, as the potential δV = V(r + α) - V(r). Far out that
is weak, and the electron's path is straight: after the time τ it is at r (1 + wτ), with w = p/r.
So the piece gains the eikonal phase -∫ δV dτ, as in the eikonal-Volkov approximation. In a Coulomb
tail, and to second order in α, that is

    φ = V' β·r̂ - V'/2r (tr M - 3 r̂·M r̂),    β = -∫ α dτ / (1 + wτ)²,    M = ∫ αα dτ / (1 + wτ)³.

Both integrals are taken at the piece's mean w, and β is continued linearly to the operator p/r.
The piece is multiplied by exp(iφ), to the same order.
"""

import numpy as np

from tscpipe.arrays import Complex, Real
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.physics.channels import Channels
from tscpipe.physics.excursion import Excursion

# A piece that is mostly bound has no mean speed. Below this one, M would be far too large for the
# faster electrons among it.
_LEAST_SPEED = 0.3
_NEAREST = 1.0  # bohr. No piece is as near the origin.
_SPREAD = 0.05  # of w, over which the slope of β is taken


def _momentum(grid: ElementBasis, values: Complex) -> Complex:
    """-i d/dr of a packet by (node, channel)."""
    by_element = (grid.gradient @ values[grid.members].view(float)).view(complex)
    slopes = np.zeros_like(values)
    slopes[:-1] = by_element[:, :-1].reshape(-1, values.shape[1])
    slopes[grid.degree :: grid.degree] += by_element[:, -1]
    slopes *= -1j
    return slopes


def shaken(
    grid: ElementBasis, channels: Channels, path: Excursion, time: float, values: Complex
) -> Complex:
    """A piece by (node, channel) that has left at that time, with the phase that it will gather."""
    values, x = np.ascontiguousarray(values), grid.nodes[:, None]
    density = np.vecdot(values, values).real
    if not (len(path.axes) and (grid.potential_slope * density).any()):
        return values
    flux = np.vecdot(values, _momentum(grid, values)).real
    speed = max(_LEAST_SPEED, np.sign(grid.nodes) @ flux / density.sum())
    rate = speed * density.sum() / (abs(grid.nodes) @ density)

    lower, kick, upper = (path.remaining(time, rate * (1 + n * _SPREAD)) for n in (-1, 0, 1))
    kick_slope = (upper - lower) / (2 * _SPREAD * rate)
    tensor = path.remaining_square(time, rate)
    force, inverse = grid.potential_slope[:, None], x / np.maximum(x**2, _NEAREST)

    def along(vector: Real, packet: Complex = values) -> Complex:
        return channels.coupled(vector, packet)

    drifting = along(kick_slope)
    phase = inverse * _momentum(grid, drifting)
    phase += (1.5j * inverse**2 - rate) * drifting  # The first term makes V' p/r Hermitian.
    phase -= inverse * (np.trace(tensor) / 2) * values
    for axis in path.axes:
        inner = 1.5 * inverse * along(tensor @ axis) + 0.5j * force * along(kick * (kick @ axis))
        phase += along(axis, inner + (kick @ axis) * values)
    phase *= 1j * force
    return np.add(phase, values, out=phase)
