"""The stage `cross_sections`: the sum over the partial waves, and over the L beyond them.

Far enough out, the waves fall like a geometric series. Its sum is added, with the ratio of the last
two waves, and half of it counts as error.
"""

import numpy as np
import xarray as xr

from tscpipe.arrays import Real
from tscpipe.engine.stage import Context, Inputs, Stage, joined
from tscpipe.io.datasets import dataset, scalar, variable
from tscpipe.io.settings import Positive
from tscpipe.observables.solution import Variables
from tscpipe.systems.collision.angles import angle_coordinates, differential_variables
from tscpipe.systems.collision.exits import STATES
from tscpipe.systems.collision.wave import SHARES
from tscpipe.systems.time_loop import total_cost

_LARGEST_RATIO = 0.95  # A series that falls more slowly has not begun to converge.
_TAIL_ERROR = 0.5
_OUTPUTS = {
    "ionization": ("ionization_cross_section", "", "cross section of ionization"),
    "sharing": ("dsigma_dshare", "share", "the same, per share of the excess energy"),
    "excitation": ("excitation_cross_section", "state", "cross section of excitation"),
}
_PROBABILITIES = {
    "elastic": ("elastic_probability", "1s"),
    "excited": ("excitation_probability", "another level"),
    "ionization": ("ionization_probability", "ionization"),
}


def _tail(waves: Real) -> Real:
    """From cross sections by (spin, L, ...), the sum beyond the last L. Both spins fall alike."""
    if waves.shape[1] < 3:
        return 0 * waves[:, 0]
    before, last = waves[:, -2:].sum(axis=0)
    ratio = (last / (before + 1e-300)).clip(max=_LARGEST_RATIO)
    return np.asarray(waves[:, -1] * ratio / (1 - ratio))


def _joined(bands: list[xr.Variable]) -> xr.Variable:
    dims = list(map(str, bands[0].dims))
    values = np.concatenate([band.values for band in bands], dims.index("incident_energy"))
    return variable(dims, values, **bands[0].attrs)


def _asymmetry(variables: Variables) -> Variables:
    """Of the ionization: the singlet's cross section less the triplet's, without their weights."""
    singlet, triplet = variables["ionization_cross_section"].values
    total = singlet + triplet + 1e-300
    values = (singlet - triplet / 3) / total
    found = {"spin_asymmetry": variable("incident_energy", values, "1", "of the ionization")}
    if "ionization_cross_section_error" in variables:
        errors = variables["ionization_cross_section_error"].values
        error = 4 / 3 * (triplet * errors[0] + singlet * errors[1]) / total**2
        found["spin_asymmetry_error"] = variable(
            "incident_energy", error, "1", "its estimated error"
        )
    return found


class CrossSectionStage(Stage):
    """The inputs are the waves, in any order."""

    rule = "cross_sections"
    has_parallel_inputs = True

    charge: Positive
    accuracy: Positive | None = None
    is_s_wave: bool = False

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        waves = list(inputs.values())
        bands = sorted({tuple(wave["energy"].values) for wave in waves})
        energies, most = np.concatenate(bands), max(int(wave["total_l"]) for wave in waves)
        parts = [
            self._band([w for w in waves if tuple(w["energy"].values) == band], most)
            for band in bands
        ]
        variables = self._coordinates(energies, most) | {
            name: _joined([part[name] for part in parts]) for name in parts[0]
        }
        variables |= _asymmetry(variables) | (angle_coordinates() if "pair" in waves[0] else {})
        attributes = {"warnings": "", **total_cost(*waves)}
        if self.accuracy:
            total, error = (
                variables[f"ionization_cross_section{end}"].values.sum(axis=0)
                for end in ("", "_error")
            )
            estimate = float((error / total).max())
            variables["error_estimate"] = scalar(
                estimate, "1", "largest relative error of the ionization"
            )
            attributes |= {
                "warnings": joined(self._misses(estimate)),
                "runs": sum(wave.attrs["runs"] for wave in waves),
                "numerics": waves[0].attrs["numerics"],
            }
        return dataset(variables, "Electron impact", **attributes)

    def _misses(self, estimate: float) -> list[str]:
        if not self.accuracy or estimate <= self.accuracy:
            return []
        return [
            f"ACCURACY NOT MET: the estimated error is {estimate:.1e}, where {self.accuracy:.1e} "
            "was asked, because a wave or the sum over L has not converged. See the error bars."
        ]

    def _coordinates(self, energies: Real, most: int) -> Variables:
        n, l = np.array(STATES).T
        return {
            "spin": variable("spin", ["singlet", "triplet"], "1", "total spin"),
            "incident_energy": variable(
                "incident_energy", energies, "hartree", "of the projectile"
            ),
            "share": variable("share", SHARES, "1", "one electron's share of the excess energy"),
            "level": variable(
                "state", -((self.charge / n) ** 2) / 2, "hartree", "energy of the level"
            ),
            "state_l": variable("state", l, "1", "its angular momentum"),
            "total_l": variable("wave", np.arange(most + 1), "1", "total angular momentum"),
            "initial_energy": scalar(-(self.charge**2) / 2, "hartree", "energy of the atom's 1s"),
        }

    def _band(self, waves: list[xr.Dataset], most: int) -> Variables:
        ordered = sorted(waves, key=lambda wave: (int(wave["triplet"]), int(wave["total_l"])))

        def stacked(name: str) -> Real:
            """By (spin, L, energy, ...)."""
            values = np.array([wave[name].values for wave in ordered])
            return values.reshape(2, -1, *values.shape[1:])

        areas, variables = stacked("area"), {}
        for name, (output, further, text) in _OUTPUTS.items():
            weights, dims = (
                areas[..., None] if further else areas,
                f"spin incident_energy {further}",
            )
            terms = weights * stacked(name)
            tail = _tail(terms)
            if name == "sharing":  # It keeps the shape of the last wave, so that it adds up.
                totals = areas * stacked("ionization")
                tail = terms[:, -1] * (_tail(totals) / (totals[:, -1] + 1e-300))[..., None]
            variables[output] = variable(dims, terms.sum(axis=1) + tail, "bohr^2", text)
            if self.accuracy:
                errors = (weights * stacked(f"{name}_error")).sum(axis=1) + _TAIL_ERROR * tail
                variables[f"{output}_error"] = variable(
                    dims, errors, "bohr^2", "its estimated error"
                )
        missing = ((0, 0), (0, most + 1 - areas.shape[1]), (0, 0))
        for name, (output, outcome) in _PROBABILITIES.items():
            texts = {"": f"that this wave ends in {outcome}"}
            texts |= {"_error": "its estimated error"} if self.accuracy else {}
            for ending, text in texts.items():
                values = np.pad(stacked(name + ending), missing, constant_values=np.nan)
                variables[output + ending] = variable(
                    "spin wave incident_energy", values, "1", text
                )
        if "pair" in ordered[0]:
            variables |= differential_variables(ordered, self.charge, self.is_s_wave)
        return variables
