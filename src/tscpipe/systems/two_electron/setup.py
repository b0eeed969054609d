"""A packet of two electrons as a dataset, and the setup that gives its coefficients a meaning."""

from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr

from tscpipe.arrays import Complex
from tscpipe.engine.stage import Demand
from tscpipe.io.datasets import TIME, complex_values, scalar, variable
from tscpipe.io.settings import Count
from tscpipe.numerics.bases.base import BasisSettings
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.numerics.bases.multiresolution import Multiresolution
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.physics.pulses import Pulses
from tscpipe.physics.scaling import ScalingSettings
from tscpipe.physics.targets import Target
from tscpipe.systems.setup import Setup
from tscpipe.systems.space import Space
from tscpipe.systems.two_electron.basis import PairBasis
from tscpipe.systems.two_electron.channels import PairChannels
from tscpipe.systems.two_electron.evolution import PairEvolution
from tscpipe.systems.two_electron.settings import PairNumerics
from tscpipe.systems.two_electron.targets import PairAtom

_STEP = 4e-4  # seconds of Python in each step
_SECONDS = 2.2e-8  # for one coefficient in one step without a field
_BYTES = 130  # for one coefficient: the packet, its spares and copies, and the multipoles


class PairSetup(Setup):
    """`space` is one electron's."""

    max_total_l: Count = 0

    @classmethod
    def of_pair(
        cls,
        atom: Target,
        pulse: Pulses,
        numerics: PairNumerics,
        scaling: ScalingSettings | None = None,
        basis: BasisSettings | None = None,
    ) -> Self:
        return cls(
            space=Space(atom=atom, basis=basis or numerics.basis, max_l=numerics.max_l),
            pulse=pulse,
            scaling=scaling,
            tails=numerics.tails,
            max_total_l=numerics.max_total_l or 0,
        )

    @cached_property
    def channels(self) -> PairChannels:
        atom = self.space.atom
        assert isinstance(atom, PairAtom)
        return PairChannels(self.space.max_l, self.max_total_l, triplet=atom.level.triplet)

    @property
    def elements(self) -> Multiresolution:
        assert isinstance(self.space.basis, Multiresolution)
        return self.space.basis

    def basis(self, doublings: int = 0) -> PairBasis:
        electron = self.space.build().after_doublings(doublings)
        assert isinstance(electron, ElementBasis)
        return PairBasis(electron, self.channels)

    def hamiltonian(self, basis: PairBasis) -> Hamiltonian:
        return Hamiltonian(basis.electron, self.laser, self.scaling_function)

    def restored(self, data: xr.Dataset) -> tuple[PairBasis, Complex]:
        return self.basis(int(data["refinements"])), complex_values(data["coefficients"])

    def demand(
        self, steps: float, further_functions: float = 0.0, ion_extent: float | None = None
    ) -> Demand:
        """Of so many steps without a field."""
        basis = self.space.basis
        functions = basis.function_count(self.space.atom.geometry) + further_functions
        coefficients = len(self.channels) * functions**2
        far = 0.0  # the share of one electron's functions beyond `ion_extent`
        if ion_extent:
            near = basis.replaced(extent=ion_extent).function_count(self.space.atom.geometry)
            far = max(0.0, 1 - near / functions)
        seconds = steps * (_STEP + _SECONDS * coefficients * (1 - far**2))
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
        "refinements": scalar(
            basis.electron.doublings, "1", "doublings of R that the basis is refined for"
        ),
        "step_time": variable("step", times, TIME, "time at the end of the step"),
        "step_size": variable("step", steps, TIME, "length of the step"),
    }
