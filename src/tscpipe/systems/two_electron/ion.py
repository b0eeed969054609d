"""The levels of the ion that one electron leaves behind, and the exits that they are."""

import math

import numpy as np

from tscpipe.arrays import Array, Complex, Real
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.numerics.bases.multiresolution import Multiresolution
from tscpipe.numerics.exits import ExitsByLevel
from tscpipe.physics.channels import Channels
from tscpipe.physics.geometry import LINE, RADIUS
from tscpipe.physics.pulses import Laser
from tscpipe.physics.targets import Target
from tscpipe.systems.two_electron.basis import PairBasis, sampling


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


class IonExits(ExitsByLevel):
    """On the line, an exit for each of the ion's first `count` levels.

    The field goes on driving the ion, which is expanded in the `states` lowest of its box.
    """

    def __init__(self, basis: PairBasis, laser: Laser, end: float, count: int, states: int) -> None:
        if basis.atom.geometry is not LINE:
            raise NotImplementedError("In 3D the two electrons' waves are coupled to a total L.")
        energies, vectors = np.linalg.eigh(basis.electron.resolvent(0).dense())
        energies, vectors = energies[:states], vectors[:, :states]
        momentum = -1j * vectors.T @ (basis.electron.integrals()[1] @ vectors)

        def by_level(piece: Complex) -> Complex:
            """Either electron may be the bound one."""
            return math.sqrt(2) * (vectors.T @ basis.channel(piece, (0, 0, 0)))[..., None]

        def ion(potential: Real) -> Array:
            return np.diag(energies) + potential[2] * momentum

        super().__init__(basis.screened, np.arange(count), by_level, ion, laser, end)

    def rests(self, state: Complex, time: float) -> list[Complex]:
        """None is read: near the ion, a bound pair is not orthogonal to the screened waves."""
        return [np.zeros(self.electron.shape, complex)] * self.count
