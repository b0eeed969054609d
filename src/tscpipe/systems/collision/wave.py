"""One total L and spin of a collision: from the incoming packet to its probabilities.

The packet is a sum of the screened nucleus's own waves, made symmetric or antisymmetric with 1s.
Energy is conserved, so it serves a whole band: a probability at the incident energy E is the yield
at that total energy, over the packet's own weight there.

Once the electron has left the atom, the bound levels are read. They are then damped in the scaled
flight, as single ionization is after a pulse, and what remains has two free electrons.
"""

import math
from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
import scipy
import xarray as xr

from tscpipe.arrays import Complex, Real
from tscpipe.engine.stage import Context, Inputs, Stage
from tscpipe.io.datasets import complex_values, dataset, variable
from tscpipe.io.settings import Count, Duration
from tscpipe.numerics.evolution import Action
from tscpipe.numerics.projection.continuum import THRESHOLD
from tscpipe.numerics.settings import AfterPulse, Readout
from tscpipe.physics.pulses.laser import NoField
from tscpipe.physics.scaling import ScalingSettings
from tscpipe.systems.chain import Chain, SubtractStage
from tscpipe.systems.collision.exits import STATES, among_exits, by_state, mixed_to_the_end
from tscpipe.systems.collision.settings import CollisionNumerics, IncomingPacket
from tscpipe.systems.space import ElementSpace, restore_states
from tscpipe.systems.time_loop import total_cost
from tscpipe.systems.two_electron.angles import PAIR_SHARES
from tscpipe.systems.two_electron.basis import PairBasis
from tscpipe.systems.two_electron.channels import PairChannels
from tscpipe.systems.two_electron.double_ionization import Doubles, analyser, quadrature
from tscpipe.systems.two_electron.electrons import FILTERING
from tscpipe.systems.two_electron.ion import IonLevels
from tscpipe.systems.two_electron.setup import PairSetup
from tscpipe.systems.two_electron.single_ionization import overlaps, screened_analyser
from tscpipe.systems.two_electron.strang import PairConditions
from tscpipe.systems.two_electron.targets import TwoElectrons

SHARES = np.linspace(0, 1, 41)
_PACKET = ("coefficients", "time", "scale", "refinements")
_SHELLS = 12  # that are summed. The higher ones fall like 1/n³.
_NODES, _SHARE_POINTS = 90, 60  # of one electron's energy, and of the integral over the share
_FIRST_LOBE = 1e-3  # of a wave's peak


class WaveSetup(PairSetup):
    """The collision takes the place of a pulse. `max_total_l` is its only L."""

    during = "collision"

    pulse: tuple[()] = ()
    triplet: bool
    max_lesser_l: Count
    packet: IncomingPacket
    collision_time: Duration

    @cached_property
    def laser(self) -> NoField:
        return NoField(-self.packet.lead, self.collision_time)

    @cached_property
    def channels(self) -> PairChannels:
        total = self.max_total_l
        return PairChannels(self.space.max_l, total, total, self.triplet, self.max_lesser_l)

    def weight(self, energies: Real) -> Real:
        """The packet's probability per incident energy."""
        packet, k = self.packet, np.sqrt(2 * energies)
        gaussian = np.exp(-(((k - packet.momentum) / packet.spread) ** 2) / 2)
        return np.asarray(gaussian / (math.sqrt(2 * math.pi) * packet.spread * k))

    def incoming(self, basis: PairBasis) -> Complex:
        levels, waves = np.linalg.eigh(basis.screened.resolvent(self.max_total_l).dense())
        is_free = levels > 0
        energies, waves = levels[is_free], waves[:, is_free]
        spacings = np.sqrt(2 * energies) * np.gradient(np.sqrt(2 * energies), edge_order=2)
        lobes = (abs(waves) > _FIRST_LOBE * abs(waves).max(axis=0)).argmax(axis=0)
        sizes = np.sign(waves[lobes, np.arange(len(lobes))]) * np.sqrt(
            abs(self.weight(energies) * spacings)
        )
        return np.asarray(waves @ (sizes * np.exp(1j * energies * self.packet.lead)))

    def incident(self, basis: PairBasis, energies: Real) -> Complex:
        """The packet's amplitudes at its start. All that comes out is measured against them."""
        return np.asarray(
            screened_analyser(basis, energies)[self.max_total_l] @ self.incoming(basis)
        )

    def initial(self, space: PairBasis, bound_states: xr.Dataset) -> tuple[Complex, PairConditions]:
        target, total = restore_states(bound_states, space.electron), self.max_total_l
        lowest = target.vectors[0] * np.sign(target.vectors[0].sum())
        product = np.outer(lowest, self.incoming(space))
        if total == 0:
            product = product + self.channels.exchange * product.T
        state = np.zeros(space.shape, complex)
        place, _ = self.channels.place((0, total, total))
        state[place, : space.functions, : space.functions] = product / math.sqrt(2)
        return state, PairConditions(float(target.energies[0]), exponential=FILTERING)

    def actions(self, *_: Any) -> Sequence[Action]:
        return ()


class LevelsAfterImpact(SubtractStage):
    """It reads the bound levels. They stay in the packet, since the flight damps them."""

    setup: WaveSetup
    energies: tuple[float, ...]

    def subtracted(self, inputs: Inputs, context: Context) -> xr.Dataset:
        basis, packet = self.setup.restored(inputs["packet"])
        incident = self.setup.incident(basis, np.array(self.energies))
        found = self._amplitudes(basis, packet) / incident
        shells = (abs(found) ** 2).sum(axis=1)
        shells[-1] *= _SHELLS**3 * scipy.special.zeta(3, _SHELLS)
        exits = among_exits(found, basis.channels.ordered)
        states = by_state(abs(exits) ** 2)[1:]
        variables = {
            **{name: inputs["packet"][name].variable for name in _PACKET},
            "incident": variable("energy", incident, "hartree^-0.5", "amplitude of the packet"),
            "scattering": variable("energy exit", exits.T, "1", "S, with its waves' phases"),
            "excitation": variable("energy state", states.T, "1", "probability of a low level"),
            "elastic": variable("energy", shells[0], "1", "probability of 1s"),
            "excited": variable("energy", shells[1:].sum(axis=0), "1", "that of all other levels"),
        }
        return dataset(variables, "Packet after the collision")

    def _amplitudes(self, basis: PairBasis, packet: Complex) -> Complex:
        """By (shell, channel, energy), traced back to the packet's start."""
        setup, electron, ordered = self.setup, basis.electron, basis.channels.ordered
        ion = IonLevels(electron.atom, electron.channels, _SHELLS)
        levels = ion.on(electron)
        lobes = (abs(levels) > _FIRST_LOBE * abs(levels).max(axis=1, keepdims=True)).argmax(axis=1)
        levels *= np.sign(np.take_along_axis(levels, lobes[:, None], axis=1))
        totals, others = np.array(self.energies) + ion.energies[0], overlaps(basis, packet, levels)
        found = np.zeros((_SHELLS, len(ordered), len(totals)), complex)
        for shell, level in enumerate(ion.energies):
            rows = screened_analyser(basis, totals - level)
            for place, (channel, other) in enumerate(zip(ordered, others, strict=True)):
                found[shell, place] = rows[channel[1]] @ other[shell]
        for n in {n for n, _ in STATES}:
            flown = 2 * (totals - ion.energies[n - 1]) * setup.collision_time
            found[n - 1] = mixed_to_the_end(found[n - 1], ordered, n, setup.atom.charge, flown)
        return np.asarray(found * np.exp(1j * totals * setup.laser.duration))


class WaveReading(Stage):
    """`packet` is the last one, and `outcome` has the levels."""

    rule = "spectrum"

    setup: WaveSetup
    observables: tuple[()] = ()
    readout: Readout
    energies: tuple[float, ...]
    has_angles: bool = False

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        ionization, sharing = self._ionization(inputs["packet"], np.array(self.energies))
        variables = {
            "energy": variable("energy", self.energies, "hartree", "incident energy"),
            "ionization": variable("energy", ionization, "1", "probability of ionization"),
            "sharing": variable("energy share", sharing, "1", "the same, per share"),
            **{
                name: inputs["outcome"][name].variable
                for name in ("excitation", "elastic", "excited", "scattering")
            },
        }
        if self.has_angles:
            pairs = self._pairs(inputs["packet"]) / complex_values(inputs["outcome"]["incident"])
            variables |= {
                "pair": variable("channel pair_share energy", pairs, "hartree^-0.5", "amplitude"),
                "pair_waves": variable(
                    "channel label", self.setup.channels.ordered, "1", "l₁, l₂ and L"
                ),
            }
        return dataset(variables, "Partial wave", **total_cost(inputs["packet"]))

    def _pairs(self, flown: xr.Dataset) -> Complex:
        """The amplitudes of two free electrons, by (channel, `PAIR_SHARES`, incident energy)."""
        setup, (basis, state), found = self.setup, self.setup.restored(flown), []
        for energy in self.energies:
            nodes = (PAIR_SHARES * (energy - setup.atom.charge**2 / 2)).clip(THRESHOLD)
            rows = analyser(basis, setup, float(flown["time"]), nodes, self.readout, departure=0.0)
            found.append(Doubles(basis, state, rows).amplitudes[..., ::-1].diagonal(0, 1, 2))
        return np.stack(found, axis=-1)

    def _ionization(self, flown: xr.Dataset, energies: Real) -> tuple[Real, Real]:
        """By energy, and per share by (energy, `SHARES`)."""
        setup, (basis, state) = self.setup, self.setup.restored(flown)
        excess = energies[:, None] - setup.atom.charge**2 / 2
        nodes, _ = quadrature(1.02 * float(excess.max()), _NODES)
        rows = analyser(basis, setup, float(flown["time"]), nodes, self.readout, departure=0.0)
        joint = Doubles(basis, state, rows).joint
        surface = scipy.interpolate.RectBivariateSpline(np.sqrt(nodes), np.sqrt(nodes), joint)

        def per_share(shares: Real) -> Real:
            values = surface(np.sqrt(shares * excess), np.sqrt((1 - shares) * excess), grid=False)
            return np.asarray(values.clip(0) * excess / setup.weight(energies)[:, None])

        halves, weights = quadrature(0.5, _SHARE_POINTS)
        return 2 * per_share(halves) @ weights, per_share(SHARES)


def wave_chain(
    charge: float,
    total_l: int,
    triplet: bool,
    energies: Sequence[float],
    numerics: CollisionNumerics,
    has_angles: bool = False,
) -> Chain[WaveReading]:
    atom, lesser, start = TwoElectrons(charge=charge), numerics.max_l or 0, numerics.collision_time
    setup = WaveSetup(
        atom=atom,
        space=ElementSpace(atom=atom, basis=numerics.basis, max_l=total_l + lesser),
        max_total_l=total_l,
        triplet=triplet,
        max_lesser_l=lesser,
        packet=numerics.packet,
        collision_time=start,
    )
    if numerics.final_time > start:
        # This R leaves no phase in a packet that set out at t = 0.
        scaling = ScalingSettings(asymptotic_velocity=1 / start, exponent=1, start="pulse_end")
        flight = AfterPulse(final_time=numerics.final_time)
        numerics = numerics.replaced(scaling=scaling, after_pulse=flight)
    reading = partial(WaveReading, energies=energies, has_angles=has_angles)
    return Chain(setup, numerics, partial(LevelsAfterImpact, energies=energies), reading)
