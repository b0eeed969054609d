"""The repulsion of two electrons, which is diagonal on the grid of the elements.

In 3D it is the sum over λ of v(r₁, r₂) times the Legendre polynomial of the angle between them. The
multipole r<^λ / r>^(λ+1) has a kink at r₁ = r₂, which Lobatto's rule would integrate badly. It is
therefore found from the radial Poisson equation in the basis itself, after McCurdy, Baertschy and
Rescigno, J. Phys. B 37, R137 (2004).
"""

import numpy as np

from tscpipe.arrays import Real
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.numerics.resolvent import Resolvent
from tscpipe.systems.two_electron.targets import TwoElectronsOnLine


def multipoles(basis: ElementBasis, scale: float = 1.0) -> Real:
    """By (order, function, function), without the factor `repulsion`."""
    x, weights = basis.quadrature
    if isinstance(basis.atom, TwoElectronsOnLine):
        return np.asarray(
            ((scale * (x[:, None] - x)) ** 2 + basis.atom.closest_approach**2)[None] ** -0.5
        )
    kinetic, wall = Resolvent(basis.kinetic, basis.kinetic_diagonal[0]).dense(), basis.edges[-1]
    norms, found = x * np.sqrt(weights), []
    for order in range(2 * int(basis.channels.l[-1]) + 1):
        green = np.linalg.inv(2 * kinetic + np.diag(order * (order + 1) / x**2))
        beyond = np.outer((x / wall) ** order, (x / wall) ** order) / wall
        found.append((2 * order + 1) * green / np.outer(norms, norms) + beyond)
    return np.array(found) / scale
