"""One total L and spin of a collision: from the incoming packet to its probabilities.

The packet is a sum of the screened nucleus's own waves, made symmetric or antisymmetric with 1s.
Energy is conserved, so it serves a whole band: a probability at the incident energy E is the yield
at that total energy, over the packet's own weight there.

Once the electron has left the atom, the bound levels are read. They are then damped in the scaled
flight, as single ionization is after a pulse, and what remains has two free electrons.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from tscpipe.arrays import Complex, Real
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.numerics.projection.packet import Packet
from tscpipe.physics.channels import Channels
from tscpipe.physics.pulses.laser import NoField
from tscpipe.physics.scaling import Scaling
from tscpipe.systems.collision.settings import CollisionNumerics
from tscpipe.systems.two_electron.basis import PairBasis
from tscpipe.systems.two_electron.channels import PairChannels
from tscpipe.systems.two_electron.double_ionization import (
    Doubles,
    by_modulus,
    by_projection,
    quadrature,
)
from tscpipe.systems.two_electron.electrons import DAMPING, FILTERING
from tscpipe.systems.two_electron.evolution import PairEvolution
from tscpipe.systems.two_electron.flight import ScaledFlight
from tscpipe.systems.two_electron.ion import IonLevels
from tscpipe.systems.two_electron.single_ionization import overlaps, screened_analyser
from tscpipe.systems.two_electron.strang import PairConditions
from tscpipe.systems.two_electron.targets import TwoElectrons

SHARES = np.linspace(0, 1, 41)
STATES = ((2, 0), (2, 1), (3, 0), (3, 1), (3, 2))  # n and l
_SHELLS = 12  # that are summed. The higher ones fall like 1/n³.
_NODES, _SHARE_POINTS = 90, 60  # of one electron's energy, and of the integral over the share
_FIRST_LOBE = 1e-3  # of a wave's peak


@dataclass(frozen=True)
class Wave:
    charge: float
    total_l: int
    triplet: bool
    numerics: CollisionNumerics

    @cached_property
    def channels(self) -> PairChannels:
        lesser, total = self.numerics.max_l or 0, self.total_l
        return PairChannels(total + lesser, total, total, self.triplet, lesser)

    @cached_property
    def basis(self) -> PairBasis:
        atom, waves = TwoElectrons(charge=self.charge), Channels(self.channels.max_l)
        return PairBasis(self.numerics.basis.build(atom, waves, None), self.channels)

    def _hamiltonian(self, scaling: Scaling) -> Hamiltonian:
        span = NoField(-self.numerics.packet.lead, self.numerics.collision_time)
        return Hamiltonian(self.basis.electron, span, scaling)

    def weight(self, energies: Real) -> Real:
        """The packet's probability per incident energy."""
        packet, k = self.numerics.packet, np.sqrt(2 * energies)
        gaussian = np.exp(-(((k - packet.momentum) / packet.spread) ** 2) / 2)
        return np.asarray(gaussian / (math.sqrt(2 * math.pi) * packet.spread * k))

    def _incoming(self) -> Complex:
        electron = self.basis.electron
        screened = TwoElectrons(charge=self.charge).screened()
        outside = ElementBasis(screened, electron.channels, electron.edges, electron.degree)
        levels, waves = np.linalg.eigh(outside.resolvent(self.total_l).dense())
        is_free = levels > 0
        energies, waves = levels[is_free], waves[:, is_free]
        spacings = np.sqrt(2 * energies) * np.gradient(np.sqrt(2 * energies), edge_order=2)
        lobes = (abs(waves) > _FIRST_LOBE * abs(waves).max(axis=0)).argmax(axis=0)
        sizes = np.sign(waves[lobes, np.arange(len(lobes))]) * np.sqrt(
            abs(self.weight(energies) * spacings)
        )
        return np.asarray(waves @ (sizes * np.exp(1j * energies * self.numerics.packet.lead)))

    def collision(self) -> PairEvolution:
        basis, total = self.basis, self.total_l
        product = np.outer(basis.electron.bound_states(0)[1][:, 0], self._incoming())
        if total == 0:
            product = product + self.channels.exchange * product.T
        state = np.zeros(basis.shape, complex)
        place, _ = self.channels.place((0, total, total))
        state[place, : basis.functions, : basis.functions] = product / math.sqrt(2)
        hamiltonian = self._hamiltonian(Scaling())
        conditions = PairConditions(channels=self.channels, exponential=FILTERING)
        return PairEvolution(
            hamiltonian, self.numerics.propagator, conditions, hamiltonian.laser.start, state
        )

    def flight(self, packet: Complex) -> ScaledFlight:
        """This R leaves no phase in a packet that set out at t = 0."""
        start, end = self.numerics.collision_time, self.numerics.final_time
        hamiltonian = self._hamiltonian(Scaling(1 / start, 1.0, start))
        conditions = PairConditions(channels=self.channels, exponential=DAMPING)
        return ScaledFlight(hamiltonian, self.numerics.propagator, conditions, packet, end)

    def bound_probabilities(self, packet: Complex, energies: Real) -> tuple[Real, Real]:
        """By (shell, energy), with all higher shells in the last; and by (`STATES`, energy)."""
        electron, ordered = self.basis.electron, self.channels.ordered
        ion = IonLevels(electron.atom, electron.channels, _SHELLS)
        others = overlaps(self.basis, packet, ion.on(electron))
        found = np.zeros((_SHELLS, max(len(electron.channels), len(STATES)), len(energies)))
        for shell, level in enumerate(ion.energies):
            left = energies + ion.energies[0] - level
            analyser = screened_analyser(electron, left)
            for (bound, free, _), other in zip(ordered, others, strict=True):
                found[shell, bound] += abs(analyser[free] @ other[shell]) ** 2
        found /= self.weight(energies)
        shells = found.sum(axis=1)
        shells[-1] *= _SHELLS**3 * scipy.special.zeta(3, _SHELLS)
        return shells, np.array([found[n - 1, l] for n, l in STATES])

    def ionization(self, flown: PairEvolution, energies: Real) -> tuple[Real, Real]:
        """By energy, and per share by (energy, `SHARES`)."""
        basis, excess = flown.basis, energies[:, None] - self.charge**2 / 2
        nodes, _ = quadrature(1.02 * float(excess.max()), _NODES)
        frame = Packet(basis.electron, np.zeros(0, complex), flown.time, flown.hamiltonian.scaling)
        is_projected = self.numerics.readout == "scattering"
        analyser = by_projection(frame, nodes) if is_projected else by_modulus(frame, nodes, 0.0)
        joint = Doubles(basis, flown.packet, analyser).joint
        surface = scipy.interpolate.RectBivariateSpline(np.sqrt(nodes), np.sqrt(nodes), joint)

        def per_share(shares: Real) -> Real:
            values = surface(np.sqrt(shares * excess), np.sqrt((1 - shares) * excess), grid=False)
            return np.asarray(values.clip(0) * excess / self.weight(energies)[:, None])

        halves, weights = quadrature(0.5, _SHARE_POINTS)
        return 2 * per_share(halves) @ weights, per_share(SHARES)
