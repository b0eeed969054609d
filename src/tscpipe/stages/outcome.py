"""The variables that say where the electron has ended up."""

import xarray as xr

from tscpipe.analysis.subtraction import Outcome
from tscpipe.storage.datasets import scalar, variable

OUTCOME = ("ionization", "survival", "initial_energy", "level", "state_l", "population")


def outcome_variables(outcome: Outcome) -> dict[str, xr.Variable]:
    return {
        "ionization": scalar(outcome.ionization, "1", "probability in the continuum"),
        "survival": scalar(outcome.survival, "1", "probability left in the initial state"),
        "level": variable("state", outcome.levels, "hartree", "energy of the bound state"),
        "state_l": variable("state", outcome.waves, "1", "angular momentum of the bound state"),
        "population": variable("state", outcome.populations, "1", "final population"),
    }
