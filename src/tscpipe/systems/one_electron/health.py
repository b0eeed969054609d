"""The signs that a basis or a step was too coarse, and the warnings that they give."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from tscpipe.arrays import Array, Complex
from tscpipe.io.datasets import scalar
from tscpipe.numerics.bases import Basis
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.numerics.evolution import Action, Evolution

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
_STEPS_PER_LOOK = 4  # A wave that an element carries takes longer to cross it and return.
_ROUNDING = {"norm_error": 1e-9}  # a step rounds the norm by up to 1e-12


class EdgeWatch(Action):
    """It keeps the largest weight that there has been at the edge of the basis."""

    def __init__(self) -> None:
        self.weight = 0.0

    def at_edge(self, basis: Basis, state: Complex) -> float:
        return basis.edge_weight(state)

    def after_step(self, evolution: Evolution[Basis], start: float, step: float) -> None:
        self.weight = max(self.weight, self.at_edge(evolution.space, evolution.state))

    def variables(self) -> dict[str, xr.Variable]:
        return {"edge_weight": scalar(self.weight, "1", _SIGNS["edge_weight"][0])}

    def snapshot(self) -> dict[str, Array]:
        return {"edge_weight": np.array(self.weight)}

    def resume(self, snapshot: Mapping[str, Array]) -> None:
        self.weight = float(snapshot["edge_weight"])


class WallWatch(EdgeWatch):
    """Behind a mask, a packet may go as far as the last element."""

    def __init__(self, basis: ElementBasis) -> None:
        super().__init__()
        self._rows = np.flatnonzero(abs(basis.places) > basis.edges[-2])

    def after_step(self, evolution: Evolution[Basis], start: float, step: float) -> None:
        if len(evolution.history) % _STEPS_PER_LOOK == 0:
            super().after_step(evolution, start, step)

    def at_edge(self, basis: Basis, state: Complex) -> float:
        at_wall = state[self._rows]
        return float(np.vdot(at_wall, at_wall).real)


def health_variables(evolution: Evolution[Basis]) -> dict[str, xr.Variable]:
    """The weight at the edge counts only where an `EdgeWatch` gives it."""
    basis, state = evolution.space, evolution.state
    by_wave = basis.channels.by_wave(basis.channel_norms(state))
    values = {
        "edge_weight": 0.0,
        "unresolved_weight": basis.unresolved_weight(state),
        "top_wave_weight": by_wave[-1] if len(by_wave) > 1 else 0.0,
        "noise_weight": evolution.noise**2,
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
