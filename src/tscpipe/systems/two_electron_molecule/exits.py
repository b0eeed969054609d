"""Without double ionization, the electron leaves through the mask while the pulse is still on."""

from itertools import accumulate, pairwise, product, starmap

import numpy as np
import scipy

from tscpipe.arrays import Array, Complex, Real
from tscpipe.io.datasets import scalar, variable
from tscpipe.numerics.actions.splitting import Splitting
from tscpipe.numerics.evolution import Evolution
from tscpipe.numerics.exits import Exits, ExitsByLevel
from tscpipe.numerics.settings import Mask
from tscpipe.observables.solution import Variables
from tscpipe.physics.pulses import Laser
from tscpipe.systems.close_coupling.orbitals import enlarged
from tscpipe.systems.two_electron_molecule.channels import Waves
from tscpipe.systems.two_electron_molecule.electron import are_joined
from tscpipe.systems.two_electron_molecule.emission import WaysOut, either_way
from tscpipe.systems.two_electron_molecule.space import MoleculePairSpace
from tscpipe.systems.two_electron_molecule.spherical import SphericalWaves

_DRESSING_ENERGY = 0.75  # times Z²: the highest pseudostate among which the field drives the ion
_DRESSING_RADIUS, _DISTINCT = 20.0, 0.02  # the first in bohr, times Z


def _driven_states(space: MoleculePairSpace, ways: WaysOut, waves: Waves) -> Real:
    """As rows: the listed states of the ion in these waves, and then pseudostates."""
    electron, size, unsigned = (
        space.electron,
        space.count * len(waves.l),
        waves._replace(m=abs(waves.m)),
    )
    listed = [ways.ion.states[n].vector[:size] for n in ways.states_by_waves.get(unsigned, [])]
    nuclei = electron.basis.atom
    count = int(np.searchsorted(space.places, nuclei.half + _DRESSING_RADIUS / nuclei.total_charge))
    energies, vectors = electron.eigenstates(waves, count)
    low = vectors.T[energies < _DRESSING_ENERGY * nuclei.total_charge**2]
    candidates = np.pad(low, ((0, 0), (0, size - low.shape[1])))
    rows = enlarged(np.reshape(listed, (-1, size)), candidates, _DISTINCT)[0]
    rest = rows[len(listed) :]
    mixing = np.linalg.eigh(rest @ electron.hamiltonian(waves)[:size, :size] @ rest.T)[1]
    return np.concatenate([rows[: len(listed)], mixing.T @ rest])


class MoleculeExits(ExitsByLevel):
    def __init__(self, space: MoleculePairSpace, ways: WaysOut, laser: Laser) -> None:
        self._space, self._ways, electron = space, ways, space.electron
        self._spherical = SphericalWaves(electron, ways.grid)
        near = space.blocks.limits.near
        if not space.direction[0]:  # The field keeps m, and the mirror images are not read.
            near = [waves for waves in near if waves.m >= 0]
        self._rows = {waves: _driven_states(space, ways, waves) for waves in near}
        bounds = [0, *accumulate(map(len, self._rows.values()))]
        self._parts = dict(zip(near, starmap(slice, pairwise(bounds)), strict=True))
        energies, gradient = np.zeros(bounds[-1]), np.zeros((bounds[-1],) * 2)
        for waves, part in self._parts.items():
            energies[part] = self._among(electron.hamiltonian(waves), waves, waves).diagonal()
        for pair in (pair for pair in product(near, near) if are_joined(space.direction, *pair)):
            matrix = electron.gradient(space.direction, *pair)
            gradient[self._parts[pair[0]], self._parts[pair[1]]] = self._among(matrix, *pair)
        final = np.zeros(len(ways.ion.states), int)
        for waves, numbers in ways.states_by_waves.items():
            final[numbers] = self._parts[waves].start + np.arange(len(numbers))
        energies[final] = [state.energy for state in ways.ion.states]

        def ion(potential: Real) -> Array:
            return np.diag(energies) - 1j * (potential @ space.direction) * gradient

        super().__init__(ways.grid, final, self._by_state, ion, laser, laser.end)

    def _among(self, matrix: scipy.sparse.csr_array, target: Waves, source: Waves) -> Real:
        bras, kets = self._rows[target], self._rows[source]
        return np.asarray(bras @ (matrix[: bras.shape[1], : kets.shape[1]] @ kets.T))

    def _by_state(self, piece: Complex) -> Complex:
        grid, count = self._ways.grid, sum(map(len, self._rows.values()))
        found = np.zeros((count, *grid.shape), complex)
        for waves, other in self._space.blocks.images:
            if len(bras := self._rows.get(waves, ())):
                block, factor = self._space.block(piece, (waves, other))
                values = factor * np.asarray(bras)[:, : len(block)] @ block
                spherical = self._spherical.converted(other, values.T).transpose(2, 0, 1)
                found[self._parts[waves], :, grid.channels.m == other.m] += spherical
        return found


class Removal(Splitting):
    """Without any exits the pieces are only taken out."""

    is_punctual = False

    def __init__(self, space: MoleculePairSpace, exits: Exits, laser: Laser, mask: Mask) -> None:
        super().__init__(exits, laser, mask)
        self._values, self._is_closed = mask.mask(space.places), not exits.count

    def finish(self, evolution: Evolution[MoleculePairSpace]) -> None:
        """What is left in the box is read later, by the stage `subtract`."""
        self._is_closed, self._survival = True, evolution.method.held_probability
        for outflow in self.outflows:
            outflow.flush()

    def variables(self) -> Variables:
        return {"survival": scalar(self._survival, "1", "probability left in the initial state")}


class MoleculeSplitting(Removal):
    def __init__(self, space: MoleculePairSpace, ways: WaysOut, laser: Laser, mask: Mask) -> None:
        super().__init__(space, MoleculeExits(space, ways, laser), laser, mask)
        self._ways = ways

    def variables(self) -> Variables:
        slots, count = self._ways.slots, self._ways.grid.shape[1]
        found = np.zeros((len(self.detector.fine), *slots.shape), complex)
        for number, (outflow, state) in enumerate(
            zip(self.outflows, self._ways.ion.states, strict=True)
        ):
            total = np.zeros((len(found), count + 1), complex)  # The last is for empty slots.
            total[:, outflow.channels] = outflow.total
            found[..., number] = either_way(state.waves) * total[:, slots[:, number]]
        dims = "outflow_mesh slot ion_state"
        return super().variables() | {"outflow": variable(dims, found, "1", "of all pieces")}
