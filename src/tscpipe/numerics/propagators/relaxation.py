"""Successive over-relaxation of the sweeps of a Gauss step.

A sweep multiplies the error of a free wave of momentum k by (A·k)² / (k²/2 - E)², where E is the
complex energy of a mode. That rate is largest for k²/2 = |E|. Young's factor for it is
ω = 2 / (1 + √(1 - rate)) (Hageman and Young, Applied Iterative Methods, chapter 9). Here it is
complex, and differs from mode to mode.
"""

import numpy as np

from tscpipe.arrays import Complex

# Of the largest rate. Its waves are few, and a factor that suits only them slows all the others.
_SHARE = 0.5
# The last sweep overshoots, which doubles the error of a plateau. Only above this rate do the
# sweeps that are saved outweigh that.
_SLOW = 0.75


class Relaxation:
    def __init__(self, energies: Complex) -> None:
        self._rates = 2 * abs(energies) / (abs(energies) - energies) ** 2  # over A²
        self._largest = float(abs(self._rates).max())
        self._none = np.ones_like(energies)

    def factors(self, square: float) -> Complex:
        """ω by mode, where A² is `square`."""
        if square * self._largest < _SLOW:
            return self._none
        return 2 / (1 + np.sqrt(1 - _SHARE * square * self._rates))
