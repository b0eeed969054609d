"""The settings of the space in which a packet lives, and the stages `basis` and `bound_states`."""

from dataclasses import fields
from functools import lru_cache

import xarray as xr

from tscpipe.arrays import Real
from tscpipe.engine.stage import Context, Demand, Inputs, Part, Stage
from tscpipe.io.datasets import dataset, scalar, variable
from tscpipe.io.settings import Count
from tscpipe.numerics.bases import AnyBasis, Basis
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.numerics.bases.multiresolution import Multiresolution
from tscpipe.numerics.projection.bound import BoundStates
from tscpipe.physics.channels import Channels, Symmetry
from tscpipe.physics.targets import AnyTarget
from tscpipe.systems.cost import seconds_for

_BYTES_PER_COEFFICIENT = 80  # some copies of the packet


class SpaceSettings(Part):
    """The basis of one electron in one target."""

    atom: AnyTarget
    basis: AnyBasis
    max_l: Count | None = None
    rank: int = 1
    conserved: tuple[int, ...] = (0,)
    mirrored: bool = False

    def restore(self, data: xr.Dataset | None) -> Basis:
        """From the dataset of `BasisStage`. What that does not hold is quicker to rebuild."""
        if data is not None and "vectors" in data:
            return self.constructed(data["vectors"].values)
        return self.build()

    def build(self) -> Basis:
        return _built(self)

    def constructed(self, vectors: Real | None = None) -> Basis:
        """Anew. `build` keeps the last one."""
        return self.basis.build(self.atom, self.channels, vectors)

    def elements(self) -> ElementBasis:
        """For numerics that were checked to have the basis 'multiresolution'."""
        basis = self.build()
        assert isinstance(basis, ElementBasis)
        return basis

    def bound_states(self, stored_basis: xr.Dataset) -> xr.Dataset:
        basis = self.restore(stored_basis)
        states = BoundStates.of(basis)
        variables = {
            "level": variable("state", states.energies, "hartree", "energy of the bound state"),
            "state_l": variable(
                "state", basis.channels.l[states.channels], "1", "its partial wave"
            ),
            "state_channel": variable("state", states.channels, "1", "that wave's first channel"),
            "vectors": variable("state function", states.vectors, "1", "its coefficients"),
        }
        for name in _further_fields(type(states)):
            values = getattr(states, name)
            dims = ["state", f"{name}_column"][: values.ndim]
            variables[name] = variable(dims, values, "1", "of its angular part")
        return dataset(variables, "Bound states")

    def bound_states_demand(self) -> Demand:
        return self.demand()

    @property
    def channels(self) -> Channels:
        return Channels(self.max_l, Symmetry(self.rank, self.conserved, self.mirrored))

    @property
    def channel_count(self) -> int:
        return self.channels.symmetry.count(self.max_l or 0)

    @property
    def wave_count(self) -> int:
        return (self.max_l or 0) + 1

    @property
    def solve_count(self) -> int:
        """How many radial Hamiltonians there are."""
        return self.channel_count if self.atom.geometry.mixes_waves else self.wave_count

    @property
    def coefficients(self) -> float:
        return self.channel_count * self.basis.function_count(self.atom.geometry)

    def demand(self) -> Demand:
        memory = self.basis.memory(self.atom.geometry, self.wave_count)
        solved = self.basis.function_count(self.atom.geometry) * self.solve_count
        return Demand(memory + _BYTES_PER_COEFFICIENT * self.coefficients, seconds_for(wave=solved))


class ElementSpace(SpaceSettings):
    """For a system that takes no other basis."""

    basis: Multiresolution


@lru_cache(maxsize=1)
def _built(space: SpaceSettings) -> Basis:
    """Stages that run in one process share a basis."""
    return space.constructed()


def _further_fields(kind: type[BoundStates]) -> list[str]:
    return [field.name for field in fields(kind)[len(fields(BoundStates)) :]]


def restore_states(data: xr.Dataset, basis: Basis) -> BoundStates:
    kind = basis.states_type
    names = ["level", "state_channel", "vectors", *_further_fields(kind)]
    return kind(*(data[name].values for name in names))


def wave_coordinate(basis: Basis) -> dict[str, xr.Variable]:
    """Where each l is one channel, it labels them. Otherwise they are counted."""
    channels, description = basis.channels, "angular momentum; 0 on the line"
    if len(channels) == len(channels.waves):
        return {"l": variable("l", channels.l, "1", description)}
    return {
        "channel_l": variable("channel", channels.l, "1", description),
        "channel_m": variable("channel", channels.m, "1", "its projection, in the field's frame"),
    }


class BasisStage(Stage):
    rule = "basis"

    space: SpaceSettings

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        basis = self.space.build()
        variables = {
            **wave_coordinate(basis),
            "size": scalar(basis.shape[0], "1", "functions in each partial wave"),
            "edges": variable("edge", basis.panels, "bohr", "mesh that resolves the basis"),
        }
        if basis.vectors is not None:
            description = "the functions, in the basis that they are made from"
            variables["vectors"] = variable("l parent function", basis.vectors, "1", description)
        return dataset(variables, "Basis")

    def demand(self) -> Demand:
        return self.space.demand()


class BoundStatesStage(Stage):
    rule = "bound_states"

    space: SpaceSettings

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        return self.space.bound_states(inputs["basis"])

    def demand(self) -> Demand:
        return self.space.bound_states_demand()
