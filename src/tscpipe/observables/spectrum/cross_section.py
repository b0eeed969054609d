"""Photoionization cross sections from a spectrum, and the profile of a resonance.

In first order, the probability per absorbed energy is |F(ω)|² σ(ω) c / (4π²ω), where F is the
Fourier transform of the electric field. So one short and weak pulse gives σ over its whole band.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy
import xarray as xr

from tscpipe.arrays import Real
from tscpipe.io.units import SPEED_OF_LIGHT

MEGABARN = 28.0028520  # in one square bohr


def response(data: xr.Dataset, photons: Real) -> Real:
    """What `absorbed` would be for a cross section of 1 Mb."""
    times, field = data["sample_time"].values, data["electric_field"].values
    transform = np.exp(1j * np.outer(photons, times)) * np.gradient(times) @ field
    power = (abs(transform) ** 2).sum(axis=1)
    return np.asarray(power * SPEED_OF_LIGHT / (4 * math.pi**2 * photons * MEGABARN))


def absorbed(data: xr.Dataset, photons: Real) -> tuple[Real, Real]:
    """Single and double ionization of two electrons, per energy taken from the field."""
    totals, energies = photons + float(data["initial_energy"]), data["energy"].values
    levels = zip(data["ion_energy"].values, data["dP_dE_channel"].values, strict=True)
    single = sum(np.interp(totals - level, energies, row, 0, 0) for level, row in levels)
    axis, joint = data["energy_1"].values, data["d2P_dE1dE2"].values
    sums = np.linspace(2 * axis[0], 2 * axis[-1], 2 * len(axis) - 1)
    along = [np.trapezoid(joint[::-1].diagonal(n)) for n in range(1 - len(axis), len(axis))]
    return np.asarray(single), np.interp(totals, sums, along, 0, 0) * (axis[1] - axis[0])


class Fano(NamedTuple):
    """Fano, Phys. Rev. 124, 1866 (1961), on a sloping background."""

    position: float
    width: float
    q: float
    background: float
    slope: float

    def __call__(self, energies: Real) -> Real:
        offset = energies - self.position
        reduced = 2 * offset / self.width
        return (self.background + self.slope * offset) * (self.q + reduced) ** 2 / (1 + reduced**2)

    @classmethod
    def fitted(cls, energies: Real, values: Real) -> "Fano":
        # Peak and zero lie (q + 1/q) Γ/2 apart, and the peak is 1 + q² times the background.
        peak, zero, level = energies[values.argmax()], energies[values.argmin()], np.median(values)
        q = math.copysign(math.sqrt(values.max() / level - 1), peak - zero)
        width = 2 * (peak - zero) / (q + 1 / q)
        start = [zero + q * width / 2, width, q, level, 0.0]
        fit = scipy.optimize.least_squares(
            lambda guess: cls(*guess)(energies) - values, start, x_scale="jac"
        )
        return cls(*fit.x.tolist())
