"""Harmonics alone: what will not return to the ion is absorbed.

After each step the packet is multiplied by exp(-W h). The rate W rises like the cube of the depth
in the absorber. That is smooth enough to reflect little, and the refinement measures what it does.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from tscpipe.arrays import Array, Complex
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.numerics.propagators.base import Conditions, PropagatorSettings
from tscpipe.numerics.propagators.evolution import Evolution, Observer
from tscpipe.numerics.settings import Absorber


class AbsorbedEvolution(Evolution):
    def __init__(
        self,
        hamiltonian: Hamiltonian,
        settings: PropagatorSettings,
        conditions: Conditions,
        time: float,
        state: Complex,
        observers: Sequence[Observer],
        absorber: Absorber,
    ) -> None:
        super().__init__(hamiltonian, settings, conditions, time, state, observers)
        basis = hamiltonian.basis
        depth = (abs(basis.quadrature[0]) - absorber.start) / (basis.extent - absorber.start)
        self._first = int((depth > 0).argmax())  # On the line it is the first function.
        self._rates = absorber.rate * depth[self._first :, None].clip(0) ** 3

    def _record(self, step: float) -> None:
        before = self.norm()
        self.state[self._first :] *= np.exp(-step * self._rates)
        after = self.norm()
        self.removed += before - after
        self._note(step, after + self.removed)

    def weight_at_edge(self) -> float:
        """Here the packet is meant to reach it."""
        return 0.0

    def snapshot(self, finished: bool = False) -> dict[str, Array]:
        return {**super().snapshot(finished), "absorbed": np.array(self.removed)}

    def resume(self, snapshot: Mapping[str, Array]) -> None:
        super().resume(snapshot)
        self.removed = float(snapshot["absorbed"])
