"""The ways from a packet to its spectrum."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy

from tscpipe.arrays import Complex, Real
from tscpipe.numerics.projection.packet import Packet
from tscpipe.numerics.projection.scattering import Projector


@dataclass(frozen=True)
class Spectrum:
    """Arrays have the shape (parts, energies). Parts are the two sides, or the channels."""

    parts: Real
    amplitudes: Complex | None = None  # with the phases that give the angles; None has no sides

    @classmethod
    def of(cls, amplitudes: Complex) -> "Spectrum":
        sizes = abs(amplitudes)
        return cls(np.square(sizes, out=sizes), amplitudes)

    @property
    def total(self) -> Real:
        return self.parts.sum(axis=0)


def scattering(packet: Packet, energies: Real, phased: bool = True) -> Spectrum:
    time = packet.time if phased else None
    return Spectrum.of(Projector(packet, energies[-1]).amplitudes(energies, time))


def plane_waves(packet: Packet, energies: Real) -> Spectrum:
    return Spectrum.of(Projector(packet, energies[-1], free=True).amplitudes(energies, packet.time))


def pseudostates(packet: Packet, energies: Real, by_parity: bool = True) -> Spectrum:
    """The population of each positive level over the spacing of its ladder, interpolated."""
    basis = packet.basis
    moments = basis.apply_overlap(basis.chirped(packet.state, -packet.chirp))
    # On the line, even and odd levels alternate.
    ladders = len(basis.atom.geometry.sides) if by_parity else 1
    parts = np.zeros((basis.shape[1], len(energies)))
    for channel, part in enumerate(parts):
        levels, vectors = basis.eigenstates(channel, packet.scale)
        populations = sum((vectors.T @ f(moments[:, channel])) ** 2 for f in (np.real, np.imag))
        for ladder in range(ladders):
            chosen = np.flatnonzero(levels > 1e-11)[ladder::ladders]
            k, wanted = np.sqrt(2 * levels[chosen]), np.sqrt(2 * energies)
            if len(k) > 2:
                density = np.asarray(populations)[chosen] / (k * np.gradient(k, edge_order=1))
                curve = scipy.interpolate.PchipInterpolator(k, np.log(density + 1e-300))
                part += np.exp(curve(wanted.clip(k[0], k[-1]))) * (wanted <= k[-1])
    return Spectrum(parts)


def distance_reached(energies: Real, time: float, charge: float) -> Real:
    """The point of stationary phase, r = k t + Z (ln 2kr - 1) / k².

    Eq. 45 as printed has the last term's sign reversed; its own Eqs. 44 and 47 give this one.
    For an electron too slow to have left the ion by then, the term is dropped.
    """
    k = np.sqrt(2 * energies)
    distance = k * time
    for _ in range(40):
        distance = k * time + charge * np.log(np.maximum(2 * k * distance / np.e, 1.0)) / k**2
    return distance


def density(
    packet: Packet,
    energies: Real,
    departure: float,
    reached: Callable[[Real, float, float], Real] = distance_reached,
) -> Spectrum:
    """|Φ|² dξ/dE, with the time of flight counted from `departure`."""
    atom, flight = packet.basis.atom, packet.time - departure
    amplitudes = []
    for sign in atom.geometry.sides:
        charge = atom.tail_charges[sign > 0]
        below, at, above = (
            reached(energies * factor, flight, charge) for factor in (1 - 1e-5, 1, 1 + 1e-5)
        )
        stretch = abs(above - below) / (2e-5 * energies * packet.scale)
        values = packet.basis.evaluate(packet.state, sign * at / packet.scale)
        amplitudes.append(values.T * np.sqrt(stretch))
    return Spectrum.of(np.concatenate(amplitudes))


PROJECTIONS: dict[str, Callable[[Packet, Real], Spectrum]] = {
    "scattering": scattering,
    "plane_waves": plane_waves,
    "pseudostates": pseudostates,
    "mixed_pseudostates": partial(pseudostates, by_parity=False),
}
