"""The numerical settings of close coupling."""

from typing import Annotated, ClassVar

from pydantic import Field

from tscpipe.errors import InputError
from tscpipe.io.settings import Count, PositiveLength, Settings
from tscpipe.numerics.bases.multiresolution import Multiresolution
from tscpipe.numerics.propagators.gauss import Gauss
from tscpipe.numerics.settings import MASK_END, Mask, Numerics
from tscpipe.physics.pulses import Laser
from tscpipe.physics.targets import Target
from tscpipe.systems.two_electron.targets import PairAtom

MOST_SHELLS, MOST_POWERS, MOST_TOTAL_L = 6, 7, 100
_CLEAR_WIDTHS = 3.5  # So far from its centre, the mask is below 1e-6.
_WITHOUT_USE = ("max_l", "scaling", "after_pulse", "absorber")


class NearSet(Settings):
    """The near orbitals end at `reach`. Each shell of the ion has its further `powers`."""

    reach: PositiveLength
    powers: Annotated[
        tuple[Annotated[Count, Field(ge=0, le=MOST_POWERS)], ...],
        Field(min_length=1, max_length=MOST_SHELLS),
    ]


class CoupledNumerics(Numerics):
    parameters: ClassVar = Numerics.parameters | {
        "total L": ("max_total_l",),
        "states of the ion": ("near",),
    }

    near: NearSet
    max_total_l: Annotated[Count, Field(ge=1, le=MOST_TOTAL_L)]
    splitting: Mask

    def check(self, atom: Target, laser: Laser) -> None:
        assert isinstance(atom, PairAtom)
        if not (isinstance(self.basis, Multiresolution) and isinstance(self.propagator, Gauss)):
            raise InputError(
                "numerics: 'near' needs the basis 'multiresolution' and the propagator 'gauss'. "
                "Set them, or remove 'near'."
            )
        given = [key for key in _WITHOUT_USE if getattr(self, key) is not None]
        if given := given + ["readout"] * (self.readout != "scattering"):
            raise InputError(f"numerics.{given[0]}: it has no use with 'near'. Remove the key.")
        if self.max_total_l <= atom.level.total_l:
            raise InputError("numerics.max_total_l: it must exceed the initial L. Raise it.")
        mask = self.splitting
        if self.near.reach + self.basis.width > mask.centre - _CLEAR_WIDTHS * mask.width:
            raise InputError(
                "numerics.splitting: the mask comes within an element of near.reach. "
                "Raise its centre, or lower its width."
            )
        if mask.centre + MASK_END * mask.width >= self.basis.extent:
            raise InputError("numerics.basis.extent: the mask must end within it. Raise it.")
        self.basis.check(atom)
