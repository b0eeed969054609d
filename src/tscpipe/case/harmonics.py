"""The photon energies of a harmonic spectrum, and the default that follows from the physics."""

import math
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from tscpipe.case.energies import MOST_DEFAULT_POINTS, EnergyGrid, resolution
from tscpipe.inputs.text import canonical_name
from tscpipe.model.pulses import Laser


def fundamental(laser: Laser) -> float:
    """The lowest frequency among the colours that are not faint."""
    strongest = max(colour.amplitude * colour.omega for colour in laser.colours)
    return min(c.omega for c in laser.colours if c.amplitude * c.omega >= 0.1 * strongest)


def classical_cutoff(laser: Laser, binding: float) -> float:
    return binding + 3.17 * laser.ponderomotive_energy


class HarmonicGrid(EnergyGrid):
    window: Literal["cos2", "flat_top", "none"] = "cos2"

    def completed_for(self, laser: Laser, binding: float) -> "HarmonicGrid":
        """From the ionization potential, below which the strong low orders lie, to past the end."""
        fastest = max(colour.omega for colour in laser.colours)
        # Colours that add in phase reach further than their ponderomotive energies say.
        end = 1.3 * (1.32 * binding + 3.17 * laser.peak**2 / 4) + 4 * fastest
        high = self.max or float(f"{max(end, 2 * (self.min or 0)):.2g}")
        low = float(f"{min(max(binding, 1.5 * fundamental(laser)), high / 2):.2g}")
        low = low if self.min is None else self.min
        count = max(200, math.ceil((high - low) / resolution(laser)) + 1)
        points = self.points or min(MOST_DEFAULT_POINTS, count)
        return self.model_copy(update={"min": low, "max": high, "points": points})


def _switch(raw: Any) -> Any:
    words: dict[str, Any] = {
        "true": {},
        "yes": {},
        "on": {},
        "false": None,
        "no": None,
        "off": None,
    }
    return words.get(canonical_name(raw), raw) if isinstance(raw, bool | str) else raw


Harmonics = Annotated[HarmonicGrid | None, BeforeValidator(_switch)]
