"""A setup: all that gives a packet's coefficients their meaning, and says how they move.

The stages of `chain.py` are written once. What differs between one electron, two, and a collision
is in the methods of their setups.
"""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar

import xarray as xr

from tscpipe.arrays import Complex, Real
from tscpipe.engine.stage import Demand, Part
from tscpipe.io.datasets import complex_values
from tscpipe.numerics.evolution import Action, Evolution
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.numerics.propagators.base import Conditions
from tscpipe.numerics.settings import Absorber, Mask
from tscpipe.numerics.space import AnySpace, Space
from tscpipe.observables.base import Needs
from tscpipe.observables.solution import Operators, Variables
from tscpipe.physics.orientation import Orientation, Wave
from tscpipe.physics.pulses import Laser, Pulses
from tscpipe.physics.scaling import Scaling, ScalingSettings, scaling_for
from tscpipe.physics.targets import AnyTarget
from tscpipe.systems.space import SpaceSettings


class Setup(Part):
    """A subclass narrows each `Any` to its own kind of space and propagator."""

    during: ClassVar[str] = "pulse"  # what the log calls the first propagation

    atom: AnyTarget  # with its initial state
    space: SpaceSettings
    pulse: Pulses
    scaling: ScalingSettings | None = None
    splitting: Mask | None = None
    absorber: Absorber | None = None
    tails: float | None = None
    waves: tuple[Wave, ...] = ((0, 0),)  # of the initial state
    aligned: bool = False  # Their m is along the field's own axis.

    @cached_property
    def laser(self) -> Laser:
        return Laser(self.pulse, self.tails)

    @cached_property
    def orientation(self) -> Orientation:
        return self.atom.orientation(self.laser, self.waves, self.aligned)

    @property
    def field_axes(self) -> Real:
        return self.space.atom.geometry.axes(self.laser.axes)

    @cached_property
    def scaling_function(self) -> Scaling:
        return scaling_for(self.scaling, self.laser)

    @property
    def dimensions(self) -> int:
        return self.space.atom.geometry.dimensions

    @property
    def start(self) -> float:
        """Of the pulse, or of the scaling if that is earlier."""
        return min(self.laser.start, self.scaling_function.start)

    def hamiltonian(self, space: AnySpace) -> Hamiltonian[AnySpace]:
        return Hamiltonian(space, self.orientation.turned(self.laser), self.scaling_function)

    @abstractmethod
    def space_at(self, doublings: int = 0, stored_basis: xr.Dataset | None = None) -> Space:
        """Once R has doubled so often."""

    def restored(
        self, data: xr.Dataset, stored_basis: xr.Dataset | None = None
    ) -> tuple[Any, Complex]:
        """The space and the state of a packet's dataset."""
        space = self.space_at(int(data["refinements"]), stored_basis)
        return space, complex_values(data["coefficients"])

    @abstractmethod
    def packet_variables(self, evolution: Evolution[Any]) -> Variables:
        """With its `coefficients`."""

    def warnings(self, propagated: xr.Dataset, norm: float) -> list[str]:
        """Of numerics that were too coarse for a packet that set out with this norm."""
        return []

    # The pulse.

    @abstractmethod
    def initial(self, space: Any, bound_states: xr.Dataset) -> tuple[Complex, Conditions]:
        """The state at `start`."""

    def actions(
        self, space: Any, state: Complex, propagator: Any, is_recorded: bool
    ) -> Sequence[Action]:
        """Besides the recorders, for an evolution that starts in this state."""
        return ()

    def operators(self, space: Any) -> Operators:
        """For the recorders."""
        raise NotImplementedError

    @abstractmethod
    def pulse_demand(self, propagator: Any, needs: Needs) -> Demand: ...

    # The flight after it, where the system has one.

    def flight(
        self, space: Any, state: Complex, before: xr.Dataset, propagator: Any, end: float
    ) -> Evolution[Any]:
        """`before` is the dataset of that state."""
        raise NotImplementedError

    def flight_demand(self, propagator: Any, end: float) -> Demand:
        raise NotImplementedError
