"""The error of a spectrum on a logarithmic plot.

The measure Σ|P - P₀| / ΣP₀ cannot see a plateau that lies five decades down. Here the error and
the spectrum are each averaged over one photon's energy, and their ratio is taken point by point.
"""

from dataclasses import dataclass

import numpy as np

from tscpipe.arrays import Real

FAINT_ACCURACY = 0.1
_FEWEST_WINDOWS = 20  # in the range. A photon as wide as that would hide the wings of a peak.
_FEWEST_POINTS = 3  # in a window. At a single minimum any error looks large.


def _running_mean(values: Real, energies: Real, width: float) -> Real:
    count = min(len(values), max(_FEWEST_POINTS, round(width / (energies[1] - energies[0]))))
    window = np.ones(count)
    return np.convolve(values, window, "same") / np.convolve(np.ones(len(values)), window, "same")


@dataclass(frozen=True)
class FaintParts:
    """Those that are promised: within `decades` of the peak, and below the classical `cutoff`."""

    energies: Real
    photon: float
    cutoff: float
    decades: float
    rounding: float = 0.0  # the level below which no run is any better

    def error(self, values: Real, other: Real) -> float:
        """The largest relative one of `other`."""
        means, gaps = (
            _running_mean(each, self.energies, self.photon)
            for each in (values, abs(other - values))
        )
        floor = max(values.max() * 10**-self.decades, self.rounding)
        promised = (means > floor) & (self.energies <= self.cutoff)
        return float((gaps[promised] / means[promised]).max(initial=0.0))


def _window(energies: Real, photon: float) -> float:
    return min(photon, float(np.ptp(energies)) / _FEWEST_WINDOWS)


def without_dips(energies: Real, values: Real, errors: Real, photon: float) -> Real:
    """Two runs' errors may cancel over a whole peak, but hardly over its neighbours as well.

    So the amplitude's error is at least half of its mean over the two photons around it.
    """
    sizes = np.sqrt(values)
    means = _running_mean(np.sqrt(values + errors) - sizes, energies, 2 * _window(energies, photon))
    return np.maximum(errors, means * (sizes + means / 4))


def trusted_level(energies: Real, values: Real, errors: Real, photon: float) -> float:
    """Wherever the mean of the spectrum is above it, its error bar is within 10%."""
    width = _window(energies, photon)
    means, bars = (_running_mean(each, energies, width) for each in (values, errors))
    return float(means[bars > FAINT_ACCURACY * means].max(initial=values.min()))
