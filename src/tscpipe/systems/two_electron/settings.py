"""The numerical settings of two electrons."""

from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator, Field, ValidationInfo

from tscpipe.errors import InputError
from tscpipe.io.settings import Count, Duration, Number, Settings
from tscpipe.numerics.propagators import PROPAGATORS
from tscpipe.numerics.settings import MOST_WAVES, AfterPulse, Mask, MaxL, Numerics
from tscpipe.physics.geometry import LINE
from tscpipe.physics.pulses import Laser
from tscpipe.physics.targets import Target
from tscpipe.systems.two_electron.strang import Strang
from tscpipe.systems.two_electron.targets import PairAtom


class SingleIonization(Settings):
    """Of two electrons: for how many of the ion's levels, and for how long, it is followed."""

    levels: Annotated[Count, Field(ge=1, le=60)] = 10
    tolerance: Annotated[Number, Field(ge=1e-6, le=0.5)] = 1e-2
    duration: Duration = 400.0


_NEEDED = (
    "two electrons need the basis 'multiresolution' and the propagator 'split'. "
    "Set propagator: {method: split}."
)


def strang_only(raw: Any, info: ValidationInfo) -> Any:
    if not isinstance(chosen := PROPAGATORS.pick(raw, info), Strang):
        raise InputError(_NEEDED)
    return chosen


class PairNumerics(Numerics):
    parameters: ClassVar = Numerics.parameters | {
        "total L": ("max_total_l",),
        "levels of the ion": ("single_ionization",),
    }

    propagator: Annotated[Strang, BeforeValidator(strang_only)] = Field()
    after_pulse: AfterPulse
    splitting: Mask
    max_total_l: MaxL | None = None
    single_ionization: SingleIonization | None = None

    @classmethod
    def prepared(cls, named: dict[str, Any]) -> dict[str, Any]:
        if not (all(map(named.get, ("after_pulse", "splitting", "propagator")))):
            raise InputError(
                "two electrons need 'splitting', 'after_pulse' and the propagator 'split'. "
                "`tscpipe run --dry-run` on the case without numerics prints a full set."
            )
        return named

    def check(self, atom: Target, laser: Laser) -> None:
        if not self.after_pulse.subtract:
            raise InputError(
                "numerics.after_pulse.subtract: two electrons need it. Remove the key."
            )
        kinds = {basis.kind for basis in self.bases} | {each.method for each in self.propagators}
        if kinds != {"multiresolution", "split"}:
            raise InputError(f"numerics: {_NEEDED}")
        if self.readout not in ("scattering", "density"):
            raise InputError("numerics.readout: for two electrons, use 'scattering' or 'density'.")
        if atom.geometry is LINE:
            if self.max_total_l is not None:
                raise InputError("numerics.max_total_l: a 1D atom has no partial waves. Remove it.")
        elif not 1 <= (self.max_total_l or 0) <= 2 * (self.max_l or MOST_WAVES):
            raise InputError(
                "numerics.max_total_l: two electrons need the highest L. "
                "Set it to the number of photons, and to at most twice max_l."
            )
        if isinstance(atom, PairAtom) and atom.level.total_l >= min(
            self.max_total_l or 1, (self.max_l or 0) + 1
        ):
            raise InputError(
                "numerics: max_l and max_total_l must exceed the initial L. Raise them."
            )
        super().check(atom, laser)
