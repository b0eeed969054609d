"""The numerical settings of a collision."""

from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator, Field

from tscpipe.errors import InputError
from tscpipe.io.settings import Duration, Positive, Settings
from tscpipe.numerics.bases.multiresolution import Multiresolution
from tscpipe.numerics.settings import MaxL, Numerics
from tscpipe.systems.two_electron.settings import strang_only
from tscpipe.systems.two_electron.strang import Strang

_FOR_LIGHT = {"scaling", "after_pulse", "splitting", "absorber", "tails"}


class IncomingPacket(Settings):
    """A Gaussian in the momentum. It is narrowest at t = 0, when it is nearest to the nucleus."""

    momentum: Positive
    spread: Positive  # the standard deviation of the momentum
    lead: Duration  # how long before t = 0 it starts


class CollisionNumerics(Numerics):
    """`max_l` bounds the lower of the two electrons' l. The scaling starts at `collision_time`."""

    parameters: ClassVar = {
        **{name: Numerics.parameters[name] for name in ("waves", "elements", "step")},
        "box": ("basis.extent", "packet", "collision_time"),
        "flight": ("final_time", "readout"),
    }

    basis: Multiresolution
    propagator: Annotated[Strang, BeforeValidator(strang_only)] = Field(default_factory=Strang)
    max_total_l: MaxL = 0
    packet: IncomingPacket
    collision_time: Duration
    final_time: Duration

    @classmethod
    def prepared(cls, named: dict[str, Any]) -> dict[str, Any]:
        if unused := sorted(named.keys() & _FOR_LIGHT):
            raise InputError(f"a collision has no use for '{unused[0]}'. Remove the key.")
        return named

    def check_collision(self, is_s_wave: bool) -> None:
        if self.final_time < self.collision_time:
            raise InputError("numerics.final_time: it is before collision_time. Raise it.")
        if self.readout not in ("scattering", "density"):
            raise InputError("numerics.readout: for a collision, use 'scattering' or 'density'.")
        if self.propagator.ion_extent:
            raise InputError("numerics.propagator.ion_extent: both electrons can leave. Remove it.")
        if is_s_wave and (self.max_l or self.max_total_l):
            raise InputError("numerics: the s-wave model has no max_l or max_total_l. Remove them.")
        if not is_s_wave and not self.max_l:
            raise InputError("numerics.max_l: the full problem needs it. Give 3 or more.")
