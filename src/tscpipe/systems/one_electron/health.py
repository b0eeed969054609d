"""The signs that a basis or a step was too coarse, and the warnings that they give."""

import xarray as xr

from tscpipe.io.datasets import scalar
from tscpipe.numerics.projection.packet import Packet

# For each sign: its description, the share of the signal that it may reach, and the warning.
_SIGNS = {
    "edge_weight": (
        "largest probability at the edge of the basis",
        1e-6,
        "the packet reached the edge of its basis, with a probability of {:.1e}. "
        "Enlarge the basis.",
    ),
    "unresolved_weight": (
        "probability in the fastest oscillations of the basis",
        1e-5,
        "the basis barely resolves the packet: {:.1e} is in its fastest waves. Refine the basis.",
    ),
    "top_wave_weight": (
        "probability in the highest partial wave",
        1e-4,
        "the highest partial wave holds a probability of {:.1e}. Raise numerics.max_l.",
    ),
    "noise_weight": (
        "probability in components too fast for the step control to follow",
        1e-9,
        "a probability of {:.1e} was too fast for the steps to follow. Refine the basis.",
    ),
    "norm_error": (
        "change of the norm",
        1e-3,
        "the norm changed by {:.1e}. Tighten numerics.propagator.tolerance.",
    ),
}
_ROUNDING = {"norm_error": 1e-9}  # a step rounds the norm by up to 1e-12


def health_variables(
    packet: Packet, edge_weight: float, norm_error: float, noise: float
) -> dict[str, xr.Variable]:
    basis, state = packet.basis, packet.state
    by_wave = basis.channels.by_wave(basis.channel_norms(state))
    values = {
        "edge_weight": edge_weight,
        "unresolved_weight": basis.unresolved_weight(state),
        "top_wave_weight": by_wave[-1] if len(by_wave) > 1 else 0.0,
        "noise_weight": noise**2,
        "norm_error": abs(norm_error),
    }
    return {name: scalar(value, "1", _SIGNS[name][0]) for name, value in values.items()}


def health_warnings(propagated: xr.Dataset, signal: float) -> list[str]:
    """For the dataset of a propagation. `signal` is the probability that is to be measured."""
    return [
        f"By t = {float(propagated['time']):.6g} {warning.format(float(propagated[name]))}"
        for name, (_, share, warning) in _SIGNS.items()
        if name in propagated
        and float(propagated[name]) > share * signal + _ROUNDING.get(name, 1e-24)
    ]
