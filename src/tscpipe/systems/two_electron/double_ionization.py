"""Double ionization, from the modulus of the scaled packet or by projection.

Either way the amplitude of one electron's energy is linear in its coefficients, so the joint
amplitude is the packet between two such matrices. Projection is on the Coulomb waves of the bare
nucleus. It takes the repulsion that is still stored for nothing, and so errs like 1/t. The modulus
is read where a classical electron of each energy has got to, and errs like ln(t)/t.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
import scipy

from tscpipe.arrays import Complex, Real
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.numerics.projection.continuum import Continuum
from tscpipe.numerics.projection.packet import Packet
from tscpipe.numerics.projection.scattering import laboratory_edges
from tscpipe.physics.geometry import LINE
from tscpipe.systems.setup import Setup
from tscpipe.systems.two_electron.basis import PairBasis, sampling


def kepler_distance(energies: Real, time: float, charge: float) -> Real:
    """Of an electron that left the nucleus head-on. Unlike Eq. 45, it holds down to zero energy.

    With r = (2Z/k²) sinh² u, Kepler's equation is sinh 2u - 2u = k³t/Z.
    """
    k = np.sqrt(2 * energies)
    mean = k**3 * time / charge
    angle = np.minimum(np.cbrt(6 * mean), np.arcsinh(2 * mean + 4))  # Newton's method from above
    for _ in range(12):
        angle -= (np.sinh(angle) - angle - mean) / (2 * np.sinh(angle / 2) ** 2)
    return np.asarray(2 * charge * (np.sinh(angle / 2) / k) ** 2)


def analyser(
    basis: PairBasis, setup: Setup, time: float, energies: Real, readout: str, departure: float
) -> Complex:
    """By (side or l, energy, function): from one electron's coefficients to its amplitudes."""
    frame = Packet(basis.electron, np.zeros(0, complex), time, setup.scaling_function)
    if readout == "density":
        return _by_modulus(frame, energies, departure)
    return _by_projection(basis.electron, frame, energies)


def _by_modulus(packet: Packet, energies: Real, departure: float) -> Complex:
    basis, step = packet.basis, 1e-5 * energies + 1e-7
    at, above = (
        kepler_distance(each, packet.time - departure, basis.atom.tail_charges[0]) / packet.scale
        for each in (energies, energies + step)
    )
    stretch = np.sqrt((above - at) / step)[:, None]
    signs = (-1, 1) if basis.atom.geometry is LINE else (1,) * basis.shape[1]
    return np.array([basis.functions(sign * at, 0).toarray() * stretch for sign in signs], complex)


def _by_projection(basis: ElementBasis, packet: Packet, energies: Real) -> Complex:
    if packet.scale == 1 and packet.chirp == 0:
        return Continuum(basis).analyser(energies, scipy.sparse.eye_array(basis.shape[0]))
    grid = ElementBasis(basis.atom, basis.channels, laboratory_edges(packet, energies[-1]))
    phase = np.exp(1j * packet.chirp * (grid.quadrature[0] / packet.scale) ** 2)
    placing = scipy.sparse.diags_array(phase) @ sampling(basis, grid, 1 / packet.scale)
    return Continuum(grid).analyser(energies, placing)


@dataclass(frozen=True, eq=False)
class Doubles:
    basis: PairBasis
    state: Complex
    analyser: Complex

    @cached_property
    def amplitudes(self) -> Complex:
        """By (ordered channel, E₁, E₂). On the line the channels are the four pairs of sides."""
        basis, rows = self.basis, self.analyser
        if basis.channels.max_l is None:
            state = basis.channel(self.state, (0, 0, 0))
            return np.array([first @ state @ second.T for first, second in product(rows, rows)])
        channels = basis.channels
        stored = [rows[c[0]] @ basis.channel(self.state, c) @ rows[c[1]].T for c in channels.stored]
        found = []
        for channel in channels.ordered:
            place, transposed = channels.place(channel)
            found.append(channels.sign(channel) * stored[place].T if transposed else stored[place])
        return np.array(found)

    @cached_property
    def joint(self) -> Real:
        values = (abs(self.amplitudes) ** 2).sum(axis=0)
        return np.asarray(values + values.T) / 2  # It was symmetric but for rounding.

    def moments(self, weights: Real) -> Real:
        """∫ P_n(cos θ₁₂) dP for n = 0, 1, …, given a quadrature on the energies."""
        roots = np.sqrt(weights)
        rows = (self.amplitudes * np.outer(roots, roots)).reshape(len(self.amplitudes), -1)
        density = (rows.conj() @ rows.T).real
        if self.basis.channels.max_l is None:
            return np.array([density.trace(), density.diagonal() @ [1, -1, -1, 1]])
        return np.tensordot(self.basis.channels.legendre, density)


def quadrature(top: float, points: int) -> tuple[Real, Real]:
    """Energies up to `top` and their weights: Gauss's rule in the momentum."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return top * ((nodes + 1) / 2) ** 2, top * weights * (nodes + 1) / 2
