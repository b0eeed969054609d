"""A packet of two electrons as a dataset, and the frame that gives its coefficients a meaning."""

import json
from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr

from tscpipe.arrays import Complex
from tscpipe.bases.base import BasisSettings
from tscpipe.bases.elements import ElementBasis
from tscpipe.bases.pair import PairBasis
from tscpipe.case.numerics import Numerics
from tscpipe.engine.stage import Demand
from tscpipe.hamiltonian.equation import Hamiltonian
from tscpipe.inputs.settings import Count
from tscpipe.model.atoms import Atom
from tscpipe.model.pair_channels import PairChannels
from tscpipe.model.pulses import Pulses
from tscpipe.model.scaling import ScalingSettings
from tscpipe.propagators.pair_evolution import PairEvolution
from tscpipe.stages.basis import Space
from tscpipe.stages.frame import TIME, Frame
from tscpipe.storage.datasets import complex_values, scalar, variable

_STEP = 4e-4  # seconds of Python in each step
_SECONDS = 2.2e-8  # for one coefficient in one step without a field
_BYTES = 130  # for one coefficient: the packet, its spares and copies, and the multipoles


class PairFrame(Frame):
    """`space` is one electron's."""

    max_total_l: Count = 0

    @classmethod
    def of_pair(
        cls,
        atom: Atom,
        pulse: Pulses,
        numerics: Numerics,
        scaling: ScalingSettings | None = None,
        basis: BasisSettings | None = None,
    ) -> Self:
        return cls.model_construct(
            space=Space.model_construct(
                atom=atom, basis=basis or numerics.basis, max_l=numerics.max_l
            ),
            pulse=pulse,
            scaling=scaling,
            tails=numerics.tails,
            max_total_l=numerics.max_total_l or 0,
        )

    @cached_property
    def channels(self) -> PairChannels:
        return PairChannels(self.space.max_l, self.max_total_l)

    @property
    def channel_count(self) -> int:
        """Without listing them, since a case that is refused may have millions."""
        most = self.space.max_l or 0
        totals, gaps = np.ogrid[: self.max_total_l + 1, : most + 1]  # L, and l₂ - l₁
        allowed = (gaps <= totals) & ((totals - gaps) % 2 == 0)
        return int(((most - gaps - (totals - gaps) // 2 + 1).clip(0) * allowed).sum())

    def basis(self, level: int = 0) -> PairBasis:
        electron = self.space.build().at_level(level)
        assert isinstance(electron, ElementBasis)
        return PairBasis(electron, self.channels)

    def hamiltonian(self, basis: PairBasis) -> Hamiltonian:
        return Hamiltonian(basis.electron, self.laser, self.scaling_function)

    def restored(self, data: xr.Dataset) -> tuple[PairBasis, Complex]:
        return self.basis(int(data["refinements"])), complex_values(data["coefficients"])

    def demand(self, steps: float, further_functions: float = 0.0) -> Demand:
        """Of so many steps without a field."""
        basis = self.space.basis
        functions = basis.function_count(self.space.atom.dimensions) + further_functions
        coefficients = self.channel_count * functions**2
        seconds = steps * (_STEP + _SECONDS * coefficients)
        return Demand(_BYTES * coefficients, seconds, min(8, 1 + int(coefficients / 1e5)))


def packet_variables(evolution: PairEvolution) -> dict[str, xr.Variable]:
    basis, labels = evolution.basis, np.array(evolution.basis.channels.stored).T
    times, steps, _ = np.array(evolution.history).reshape(-1, 3).T
    return {
        "coefficients": variable(
            "channel function_1 function_2", evolution.packet, "1", "the scaled packet in its basis"
        ),
        "channel_l_1": variable("channel", labels[0], "1", "the first electron's partial wave"),
        "channel_l_2": variable("channel", labels[1], "1", "the second electron's partial wave"),
        "channel_total_l": variable("channel", labels[2], "1", "their sum L"),
        "time": scalar(evolution.time, TIME, "time of the packet"),
        "scale": scalar(evolution.hamiltonian.scaling(evolution.time), "1", "scaling function R"),
        "refinements": scalar(basis.electron.level, "1", "levels that the basis has gained"),
        "step_time": variable("step", times, TIME, "time at the end of the step"),
        "step_size": variable("step", steps, TIME, "length of the step"),
    }


def cost_of(evolution: PairEvolution, seconds: float) -> dict[str, str | float]:
    return {"work": json.dumps(evolution.conditions.work), "propagation_seconds": seconds}
