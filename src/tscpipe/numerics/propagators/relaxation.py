"""Successive over-relaxation of the sweeps of a Gauss step.

A sweep multiplies the error of a free wave of momentum k by (A·k)² / (k²/2 - E)², where E is the
complex energy of a mode. That is largest for k²/2 = |E|. Young's factor for it is
ω = 2 / (1 + √(1 - rate)) (Hageman and Young, Applied Iterative Methods, chapter 9). Here it is
complex, and differs from mode to mode. At a peak of the field it about halves the slowest rate.
"""

import numpy as np

from tscpipe.arrays import Complex

# Of the largest rate. Its waves are few, and a factor that suits only them slows all the others.
_SHARE = 0.5


def rates(energies: Complex) -> Complex:
    """By mode, and over A²."""
    return np.asarray(_SHARE * 2 * abs(energies) / (abs(energies) - energies) ** 2)


def factors(rates: Complex, square: float) -> Complex:
    """ω by mode, where A² is `square`."""
    return 2 / (1 + np.sqrt(1 - square * rates))
