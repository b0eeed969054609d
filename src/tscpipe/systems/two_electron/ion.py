"""The levels of the ion that one electron leaves behind, on a grid of their own."""

import numpy as np

from tscpipe.arrays import Real
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.numerics.bases.multiresolution import Multiresolution
from tscpipe.physics.channels import Channels
from tscpipe.physics.geometry import LINE, RADIUS
from tscpipe.physics.targets import Target
from tscpipe.systems.two_electron.basis import sampling


class IonLevels:
    """The lowest `count` shells. Level j of the wave l belongs to the shell j + l."""

    def __init__(self, atom: Target, channels: Channels, count: int) -> None:
        charge = atom.tail_charges[0]
        # On the line even and odd levels alternate, so that two of them make one shell of size.
        principal = count if atom.geometry is RADIUS else count / 2 + 1
        extent = (3 * principal**2 + 40 * principal) / charge + 30 * (atom.geometry is LINE)
        core = 0.5 / charge if atom.geometry is RADIUS else 1e-3
        settings = Multiresolution(
            extent=extent, width=extent / 4, core_width=core, core_tolerance=1e-10
        )
        self.basis = settings.build(atom, channels, None)
        found = [self.basis.bound_states(l) for l in range(len(channels))]
        self.energies = found[0][0][:count]
        self._vectors = [
            np.pad(vectors, ((0, 0), (l, count)))[:, : len(self.energies)]
            for l, (_, vectors) in enumerate(found)
        ]

    def on(self, basis: ElementBasis, scale: float = 1.0, shells: slice = slice(None)) -> Real:
        """By (l, function, shell), without the phase of Eq. 7. A shell below l is zero."""
        matrix = sampling(self.basis, basis, scale)
        return np.array([matrix @ vectors[:, shells] for vectors in self._vectors])
