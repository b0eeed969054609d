"""A rough yield, from the rate of Perelomov, Popov and Terent'ev, Sov. Phys. JETP 23, 924 (1966).

It holds from tunnelling to multiphoton ionization, to about a factor ten. That is enough to choose
a tolerance.
"""

import math

from tscpipe.physics.pulses.base import Colour

_ASYMPTOTIC_COEFFICIENT = 4.0  # squared: hydrogen's, and about that of every noble gas


def rough_yield(colour: Colour, binding: float, charge: float) -> float:
    """At most one. It is one, too, if a photon or two ionize, where the formula fails."""
    kappa, field = math.sqrt(2 * binding), colour.amplitude * colour.omega
    if 2 * (colour.omega + colour.bandwidth) > binding or not field:
        return float(field > 0)
    gamma = kappa / colour.amplitude
    action = (1 + 0.5 / gamma**2) * math.asinh(gamma) - math.hypot(1, gamma) / (2 * gamma)
    coulomb = (2 * charge / kappa - 1) * math.log(2 * kappa**3 / field)
    cycle_mean = math.sqrt(3 * field / (math.pi * kappa**3))
    factor = _ASYMPTOTIC_COEFFICIENT * binding * cycle_mean * 2 / colour.bandwidth
    return math.exp(min(0.0, math.log(factor) + coulomb - 2 * binding / colour.omega * action))
