"""Single ionization of two electrons, read level by level of the ion as the other electron leaves.

After the pulse, the part of the packet beyond a mask is split off at equal intervals Δ. Its overlap
with a level of the ion is a packet of one electron, whose amplitudes a_j(E) follow by projection on
the Coulomb waves of the screened nucleus. The whole amplitude is the sum of z^j a_j, with
z = exp(iΔ(E + ε)) and ε the ion's level.

Doubly excited states go on emitting for thousands of atomic units. By then the box holds only a few
decaying states, so the overlaps obey a linear recurrence. It is fitted by least squares, and sums
the series to infinity. This is minimal polynomial extrapolation (Cabay and Jackson, SIAM J. Numer.
Anal. 13, 734 (1976)). The roots of the recurrence are the resonances, which gives their whole Fano
profiles from a short run.

A root fixes its energy only up to multiples of 2π/Δ. If Δ is too long, a bound state therefore
turns up as a false line in the continuum. A fit that is too early overrates the narrow lines.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.polynomial import polynomial

from tscpipe.arrays import Complex, Integer, Real
from tscpipe.numerics.projection.continuum import THRESHOLD, Continuum
from tscpipe.physics.geometry import LINE
from tscpipe.systems.two_electron.basis import PairBasis

_RIDGE = 1e-13  # keeps the fit's normal equations regular
_NARROWEST = 1e-8  # hartree: a root closer to the unit circle is a bound state
_STRIDE = 0.3  # of the points about a resonance, in asinh of the distance over its half-width


def overlaps(basis: PairBasis, state: Complex, levels: Real) -> Complex:
    """By (ordered channel, shell, function of the other electron). Either electron may be bound."""
    bras = math.sqrt(2) * levels.swapaxes(1, 2)
    return np.array([bras[c[0]] @ basis.channel(state, c) for c in basis.channels.ordered])


def recurrence(series: Complex, weights: Real) -> tuple[Complex, float]:
    """The c, ending in 1, that makes Σ c_j series_j least, and that sum's weighted norm."""
    rows = (series * weights[:, None]).reshape(len(series), -1)
    gram = rows.conj() @ rows.T
    ridge = (_RIDGE * gram.diagonal().real.max() + 1e-300) * np.eye(len(rows) - 1)
    coefficients = np.append(np.linalg.solve(gram[:-1, :-1] + ridge, -gram[:-1, -1]), 1.0)
    return coefficients, float(np.linalg.norm(coefficients @ rows))


@dataclass(frozen=True, eq=False)
class LevelSpectra:
    """A spectrum for each level of the ion, on a mesh of its own. The meshes stand end to end."""

    level: Integer
    energy: Real
    values: Real
    moments: Real  # by (order, mesh): the spectrum times the mean Legendre polynomial of its angle
    floor: float = 0.0

    def moment(self, order: int) -> "LevelSpectra":
        return replace(self, values=self.moments[order], floor=-math.inf)

    @cached_property
    def top(self) -> float:
        return float(self.energy.max())

    @cached_property
    def curves(self) -> list[Any]:
        own = (self.level == n for n in range(self.level.max() + 1))
        return [scipy.interpolate.CubicSpline(self.energy[n], self.values[n]) for n in own]

    @property
    def totals(self) -> Real:
        return np.array([max(0.0, curve.integrate(0, self.top)) for curve in self.curves])

    def at(self, energies: Real) -> Real:
        """By (level, energy)."""
        values = np.array([curve(energies.clip(max=self.top)) for curve in self.curves])
        return np.asarray(values.clip(self.floor) * (energies <= self.top))

    def means(self, energies: Real, reach: float) -> Real:
        """By (level, energy), under a triangle that falls to zero at ± `reach`."""
        places = energies + reach * np.array([[-1], [0], [1]])
        inside, rows = places.clip(0, self.top), []
        for curve in self.curves:
            twice = curve.antiderivative(2)
            values = twice(inside) + twice(inside, 1) * (places - inside)
            rows.append(np.array([1, -2, 1]) @ values / reach**2)
        return np.array(rows).clip(self.floor)


@dataclass(frozen=True, eq=False)
class Pieces(ABC):
    """Overlaps beyond the mask: `first` in the pulse's box, and `later` in the small one.

    Each is by (wave of the electron that leaves, state of the ion, function).
    """

    first: Complex
    later: Complex
    interval: float
    coefficients: Complex  # of the recurrence, one more than there are later pieces
    levels: Real

    @abstractmethod
    def _moments(self, shell: int, energies: Real) -> Real:
        """Of Legendre's polynomials, by (order, energy)."""

    def _weights(self, totals: Real) -> Complex:
        """By (total energy, piece): z^j, with the tail of the series folded in."""
        powers = np.exp(1j * self.interval * np.outer(totals, np.arange(len(self.coefficients))))
        tails = np.cumsum((self.coefficients / powers)[:, ::-1], axis=1)[:, ::-1]
        return np.asarray(powers * tails / tails[:, :1])

    def spectra(self, top: float, spacing: float) -> LevelSpectra:
        meshes = [self._mesh(shell, top, spacing) for shell in range(len(self.levels))]
        moments = np.hstack([self._moments(shell, mesh) for shell, mesh in enumerate(meshes)])
        levels = np.repeat(range(len(meshes)), list(map(len, meshes)))
        return LevelSpectra(levels, np.concatenate(meshes), moments[0], moments)

    @cached_property
    def _poles(self) -> Complex:
        roots = polynomial.polyroots(self.coefficients)
        return np.asarray(1j * np.log(roots[abs(roots) > 0.1]) / self.interval)

    def resonances(self, shell: int) -> Complex:
        """Those that decay into this shell, as the electron's energy minus i Γ/2."""
        period = 2 * np.pi / self.interval
        turns = np.arange(math.floor(self.levels[shell] / period) - 1, 1)
        found = (self._poles + period * turns[:, None]).ravel()
        found = found[(found.real > self.levels[shell]) & (found.real < 0)]
        return np.asarray(found[abs(found.imag) > _NARROWEST] - self.levels[shell])

    def _mesh(self, shell: int, top: float, spacing: float) -> Real:
        """Energies on which that shell's spectrum can be interpolated."""
        parts = [
            np.linspace(0, top, math.ceil(top / spacing) + 1),
            spacing * np.geomspace(0.01, 3, 16),
        ]
        for pole in self.resonances(shell):
            if (half := abs(pole.imag)) < spacing / _STRIDE:
                reach = math.asinh(spacing / _STRIDE / half)
                parts.append(
                    pole.real + half * np.sinh(np.arange(-reach, reach + _STRIDE, _STRIDE))
                )
        return np.unique(np.concatenate(parts).clip(THRESHOLD, top).round(11))


@dataclass(frozen=True, eq=False)
class AtomPieces(Pieces):
    wide: PairBasis
    small: PairBasis

    def _moments(self, shell: int, energies: Real) -> Real:
        """By (order, energy). On the line they are the sum of the sides, and right minus left."""
        channels, amplitudes = self.wide.channels, self._amplitudes(shell, energies)
        if self.wide.electron.atom.geometry is LINE:
            return np.array([[1, 1], [-1, 1]]) @ abs(amplitudes[0]) ** 2
        rows = amplitudes[:, 0]
        return (rows.conj() * (channels.second_legendre @ rows)).real.sum(axis=1)

    def _amplitudes(self, shell: int, energies: Real) -> Complex:
        """By (ordered channel, side, energy)."""
        wide, small = (screened_analyser(basis, energies) for basis in (self.wide, self.small))
        weights, geometry = self._weights(energies + self.levels[shell]), self.wide.atom.geometry
        channels = self.wide.channels.ordered
        found = np.zeros((len(channels), len(geometry.sides), len(energies)), complex)
        for n, (bound, free, _) in enumerate(channels):
            if bound <= shell:
                exits = slice(None) if geometry is LINE else [free]
                later = (small[exits] @ self.later[:, n, shell].T * weights[:, 1:]).sum(axis=2)
                found[n] = wide[exits] @ self.first[n, shell] + later
        return found


def screened_analyser(basis: PairBasis, energies: Real) -> Complex:
    """By (exit, energy, function), for an electron that leaves the other one bound."""
    return Continuum(basis.screened).analyser(energies, scipy.sparse.eye_array(basis.functions))
