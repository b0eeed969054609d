"""The waves of high L, which pass the atom at a distance. Lengths are in 1/Z, and energies in Z².

Excitation is Born's. Elastic scattering is of second order in the dipole, along a straight path
(Seaton, Proc. Phys. Soc. 79, 1105 (1962)). Both are given as the amplitudes of `exits.py`.
"""

import math

import numpy as np
import scipy

from tscpipe.arrays import Complex, Integer, Real
from tscpipe.physics.spherical import spherical_harmonics, unit_vectors
from tscpipe.systems.collision.exits import EXITS, STATES
from tscpipe.systems.two_electron.recoupling import clebsch_gordan

# The energy and the oscillator strength of 2p, and of one level that stands for all the others.
# Together they have hydrogen's sum of strengths, which is 1, and its polarisability of 4.5.
_DIPOLE_LEVELS = ((0.375, 0.4162), (0.6156, 0.5838))
_QUADRUPOLE_POLARISABILITY = 15.0
# Times b/k. The passing field falls like exp(-2 × that).
_FREQUENCIES = np.linspace(0, 16, 641)[1:]
_SPARE_ANGLES = 80  # of Gauss's rule, beyond twice the highest L


def elastic_waves(k: float, total_l: Integer) -> Complex:
    """S of 1s."""
    distance, x = (total_l[:, None] + 0.5) / k, _FREQUENCIES

    def spectrum(x: Real) -> Real:
        """The squared transform of the passing field, times (bk)²."""
        return np.asarray(4 * x * x * (scipy.special.k0(x) ** 2 + scipy.special.k1(x) ** 2))

    phases = 3 * np.pi * _QUADRUPOLE_POLARISABILITY / (16 * k * distance[:, 0] ** 5) + 0j
    for gap, strength in _DIPOLE_LEVELS:
        pole, size = gap * distance / k, strength / (2 * gap) / (distance[:, 0] * k) ** 2
        # The principal value of 2p / (p² - x²) over all x is zero, so its pole can be taken out.
        smooth = (spectrum(x) - spectrum(pole)) * 2 * pole / (pole**2 - x**2 + 1e-300)
        beyond = spectrum(pole) * np.log(abs((x[-1] + pole) / (x[-1] - pole)))
        integral = np.trapezoid(smooth, x) + smooth[:, 0] * x[0] + beyond[:, 0]
        phases += size * (integral / (2 * np.pi) + 0.5j * spectrum(pole[:, 0]))
    return np.exp(1j * phases)


def _form_factor(n: int, l: int, transfers: Real) -> Real:
    """∫ R_nl j_l(qr) R_1s r² dr, in closed form by the expansion of R_nl in powers."""
    norm = 2 / n**2 * math.sqrt(math.factorial(n - l - 1) / math.factorial(n + l))
    series, rate, total = scipy.special.genlaguerre(n - l - 1, 2 * l + 1).c[::-1], 1 + 1 / n, 0.0
    for power, coefficient in enumerate(series, l):
        top = power + l + 3  # Gradshteyn and Ryzhik, 6.621.1
        size = math.gamma(top) / scipy.special.factorial2(2 * l + 1) / rate**top
        shape = scipy.special.hyp2f1(top / 2, (top + 1) / 2, l + 1.5, -((transfers / rate) ** 2))
        total = total + coefficient * (2 / n) ** power * size * shape
    return np.asarray(2 * norm * transfers**l * total)


def born_waves(k: float, highest: int) -> Complex:
    """By (L, exit), from Born's amplitude in each direction. That of 1s is left at zero."""
    cosines, weights = scipy.special.roots_legendre(2 * highest + _SPARE_ANGLES)
    outgoing, found = (
        unit_vectors(np.arccos(cosines), np.zeros(1)),
        np.zeros((highest + 1, len(EXITS)), complex),
    )
    for n, l in STATES:
        final = math.sqrt(k * k - 1 + 1 / n**2)
        transfer = [0, 0, k] - final * outgoing
        sizes, waves = np.linalg.norm(transfer, axis=1), np.arange(highest + l + 1)
        radial = (
            -2 * math.sqrt(4 * np.pi * final / k) * 1j**l * _form_factor(n, l, sizes) / sizes**2
        )
        for m in range(-l, l + 1):
            of_atom = spherical_harmonics(np.array([l]), np.array([m]), transfer / sizes[:, None])
            harmonics = np.zeros((len(cosines), len(waves)))
            own = waves[abs(m) :]
            harmonics[:, own] = spherical_harmonics(own, 0 * own - m, outgoing).real
            parts = 2 * np.pi * (weights * radial * of_atom[:, 0].real) @ harmonics
            for place, change in ((p, e[2]) for p, e in enumerate(EXITS) if e[:2] == (n, l)):
                totals = np.arange(max(0, -change), highest + 1)
                found[totals, place] += couplings(l, change, m, totals) * parts[totals + change]
    return np.asarray(found * 1j * k / np.sqrt(np.pi * (2 * np.arange(highest + 1)[:, None] + 1)))


def couplings(l: int, change: int, m: int, totals: Integer) -> Real:
    """⟨l m, L + change -m | L 0⟩ for each L."""
    channels = ((l, total + change, total) for total in totals.tolist())
    return np.array(
        [clebsch_gordan(c, m) if abs(c[1] - l) <= c[2] <= c[1] + l else 0.0 for c in channels]
    )
