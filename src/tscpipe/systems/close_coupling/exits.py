"""How the far electron leaves: an exit for each state of the ion's exact shells.

During the pulse it leaves in pieces through the mask. What is still in the box at the end holds
the resonances. It is expanded in the field-free eigenstates, from which `amplitudes.py` gets its
spectrum by the R matrix. So no resonance has to decay, however long it lives.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from tscpipe.arrays import Array, Complex, Integer, Real
from tscpipe.io.datasets import dataset, scalar, variable
from tscpipe.numerics.actions.splitting import Splitting
from tscpipe.numerics.evolution import Evolution
from tscpipe.numerics.exits import Exits, ExitsByLevel
from tscpipe.numerics.kernels.threads import for_each
from tscpipe.observables.solution import Variables
from tscpipe.physics.pulses import Laser
from tscpipe.systems.close_coupling.amplitudes import LevelAmplitudes, rest_box, screened_grid
from tscpipe.systems.close_coupling.channels import wave_index
from tscpipe.systems.close_coupling.initial import CoupledSettings
from tscpipe.systems.close_coupling.space import CoupledSpace
from tscpipe.systems.close_coupling.stationary import Eigenstates

# Of all that was freed: a wave, or the rest in a block, with less probability is not read.
_FAINT_WAVE, _FAINT_REST = 1e-9, 1e-7


class IonExits(ExitsByLevel):
    """`weights` sums the pieces' norms: those within the exits, and all."""

    def __init__(self, settings: CoupledSettings, space: CoupledSpace, laser: Laser) -> None:
        channels, orbitals = space.channels, space.orbitals
        electron, states = screened_grid(settings, space.grid.edges), channels.ion_states[0]
        self.final: Integer = np.flatnonzero(orbitals.shell_numbers[states] <= orbitals.shells)
        self.waves = wave_index(electron.channels.l, electron.channels.m)
        rows = np.arange(len(states))[:, None] * (channels.max_l + 1) ** 2 + self.waves
        uncoupling = math.sqrt(2) * channels.uncoupling[rows.ravel()]  # Either electron may leave.

        def by_level(piece: Complex) -> Complex:
            return np.asarray(uncoupling @ piece.T).reshape(*rows.shape, -1).transpose(0, 2, 1)

        gradient = np.array([each.of_ion for each in space.gradient])
        momenta = -1j * np.tensordot(channels.strengths(np.eye(3)).T, gradient, 1)

        def ion(potential: Real) -> Array:
            return np.diag(orbitals.energies[states]) + np.tensordot(potential, momenta, 1)

        super().__init__(electron, self.final, by_level, ion, laser, laser.end)
        self.weights = np.zeros(2)

    def packets(self, piece: Complex, time: float) -> Sequence[Complex]:
        packets = super().packets(piece, time)
        listed = sum(np.vdot(own, own).real for own in packets)
        self.weights += np.array([listed, 2 * np.vdot(piece, piece).real])
        return packets


class Removal(Splitting):
    """Without a spectrum the pieces are only taken out."""

    is_punctual = False

    def __init__(self, settings: CoupledSettings, space: CoupledSpace, laser: Laser) -> None:
        super().__init__(Exits(screened_grid(settings, space.grid.edges), 0), laser, settings.mask)
        self._is_closed = True


class LevelSplitting(Splitting):
    is_punctual = False
    exits: IonExits

    def __init__(
        self, settings: CoupledSettings, space: CoupledSpace, laser: Laser, initial: Complex
    ) -> None:
        super().__init__(IonExits(settings, space, laser), laser, settings.mask)
        self._settings, self._space, self._laser, self._initial = settings, space, laser, initial
        self._rest, self._removed = np.zeros((0, 0), complex), 0.0

    def finish(self, evolution: Evolution[CoupledSpace]) -> None:
        if not self._is_closed:
            self._is_closed, self._rest = True, evolution.state.copy()
            self._removed = evolution.removed
            for outflow in self.outflows:
                outflow.flush()

    def _outflow_variables(self) -> Variables:
        exits, count = self.exits, (self._space.channels.max_l + 1) ** 2
        pairs = zip(exits.final, self.outflows, strict=True)
        labels = np.concatenate([state * count + exits.waves[own.channels] for state, own in pairs])
        sizes = [np.vecdot(own.total.T, own.total.T).real for own in self.outflows]
        least = _FAINT_WAVE * sum(own.sum() for own in sizes)
        totals = [
            own.total[:, size > least] for own, size in zip(self.outflows, sizes, strict=True)
        ]
        labels = labels[np.concatenate(sizes) > least]
        return {
            "outflow": variable("mesh exit", np.hstack(totals), "1", "the wave of all pieces"),
            "outflow_exit": variable("exit", labels, "1", "the ion's state, and the far wave"),
        }

    def _rest_variables(self, rest: Complex) -> Variables:
        box, blocks = rest_box(self._settings, self._space), self._space.channels.blocks
        sizes = np.vecdot(rest.T, rest.T).real
        least = _FAINT_REST * (sizes.sum() + self.exits.weights[1])

        def of_block(n: int) -> Variables:
            states = Eigenstates(box, blocks[n])
            dims, overlaps = f"eigenstate{n}", states.overlaps(rest)
            return {
                f"rest{n}_energy": variable(dims, states.energies, "hartree", "of an eigenstate"),
                f"rest{n}_wall": variable(f"coupled{n} {dims}", states.at_wall, "1", "its value"),
                f"rest{n}": variable(f"{dims} m{n}", overlaps, "1", "its amplitude at the end"),
            }

        filled = [n for n, block in enumerate(blocks) if sizes[block.places].sum() > least]
        return {name: own for part in for_each(of_block, filled) for name, own in part.items()}

    def variables(self) -> Variables:
        overlap = self._space.inner(self._initial, self._rest)
        found = self._outflow_variables() | self._rest_variables(
            self._rest - overlap * self._initial
        )
        reader = LevelAmplitudes(self._settings, self._laser, dataset(found, ""))
        # Pieces overlap, so their norms give only shares of what has been removed.
        (listed, every), yields = self.exits.weights, reader.yields()
        unlisted = self._removed * (1 - listed / every if every else 0.0) + reader.unlisted_rest()
        return found | {
            "level_yield": variable("shell", yields, "1", "probability of that shell of the ion"),
            "unlisted_yield": scalar(max(0.0, unlisted), "1", "that of any higher state"),
            "last_overlap": scalar(abs(overlap), "1", "with the initial state"),
        }

    def snapshot(self) -> dict[str, Array]:
        weights = np.append(self.exits.weights, self._removed)
        return super().snapshot() | {"rest": self._rest, "exit_weights": weights}

    def resume(self, snapshot: Mapping[str, Array]) -> None:
        super().resume(snapshot)
        *weights, self._removed = snapshot["exit_weights"].tolist()
        self._rest, self.exits.weights = snapshot["rest"], np.array(weights)
