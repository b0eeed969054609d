"""The numerical settings of two electrons in a molecule."""

from typing import Annotated, ClassVar

from pydantic import Field

from tscpipe.errors import InputError
from tscpipe.io.settings import Count
from tscpipe.physics.pulses import Laser
from tscpipe.physics.scaling import scaling_for
from tscpipe.physics.targets import Target
from tscpipe.systems.two_electron.settings import PairNumerics

MOST_NEAR_L, MOST_FAR_L, MOST_SHELLS = 16, 60, 8


class PairMoleculeNumerics(PairNumerics):
    """`max_total_l` is that of the united atom, which takes the packet once the scaling starts."""

    parameters: ClassVar = PairNumerics.parameters | {
        "waves": ("max_l", "max_m", "far_l", "max_total_l"),
        "total L": ("photons",),
    }

    max_l: Annotated[Count, Field(ge=1, le=MOST_NEAR_L)]
    max_m: Annotated[Count, Field(ge=1, le=MOST_NEAR_L)]
    far_l: Annotated[Count, Field(ge=1, le=MOST_FAR_L)] | None = None
    photons: Annotated[Count, Field(ge=1, le=MOST_FAR_L)]

    def check(self, atom: Target, laser: Laser) -> None:
        super().check(atom, laser)
        end = self.after_pulse.end(laser)
        if self.max_m > self.max_l or (self.far_l or self.max_l) < self.max_l:
            raise InputError("numerics.max_l: it must lie between max_m and far_l. Correct one.")
        if bool(self.far_l) != bool(self.propagator.ion_extent):
            raise InputError("numerics: give far_l and propagator.ion_extent together, or neither.")
        if self.single_ionization and self.single_ionization.levels > MOST_SHELLS:
            raise InputError(
                "numerics.single_ionization.levels: for a molecule it counts the ion's shells. "
                f"Give at most {MOST_SHELLS}."
            )
        if not laser.end < scaling_for(self.scaling, laser).start < end:
            raise InputError(
                "numerics.scaling: it would move the nuclei, so it starts once both electrons are "
                "far from them. Give it a start some time after the pulse."
            )
