"""The figures of the target `h2`. Their cases are in examples/h2/study.yaml."""

from itertools import product
from typing import ClassVar

import numpy as np
import xarray as xr

from tscpipe.arrays import Real
from tscpipe.engine.job import Job
from tscpipe.engine.stage import Context, Inputs
from tscpipe.io.datasets import dataset, variable
from tscpipe.io.units import HARTREE_IN_EV
from tscpipe.numerics.bases.elements import FRINGE
from tscpipe.numerics.bases.multiresolution import Multiresolution
from tscpipe.observables.spectrum.cross_section import absorbed_by_two, cross_section
from tscpipe.planning.case import Case
from tscpipe.planning.plan import Plan
from tscpipe.plotting.style import BLACK, BLUE, COLUMN, PAGE, VERMILION, Canvas
from tscpipe.studies.base import Plans, StudyFigure
from tscpipe.studies.helium.flight import Readouts
from tscpipe.systems.molecule.targets import Diatomic
from tscpipe.systems.two_electron.angles import pair_angles
from tscpipe.systems.two_electron.pictures import axis_angle, draw_lobes
from tscpipe.systems.two_electron_molecule.initial import level_among
from tscpipe.systems.two_electron_molecule.system import PairMolecule

# With the nuclei's repulsion, by the separation. After Pachucki, Phys. Rev. A 82, 032509 (2010).
EXACT_LEVELS = {1.0: -1.124539720, 1.4: -1.174475714, 2.0: -1.138132957, 3.0: -1.057326269}
# In Mb, by eV, of a vibrating gas. After Samson and Haddad, J. Opt. Soc. Am. B 11, 277 (1994).
MEASURED = {
    18: 9.85, 20: 7.65, 25: 4.31, 30: 2.71, 40: 0.990,
    50: 0.477, 60: 0.262, 70: 0.157, 80: 0.098, 100: 0.0479,
}  # fmt: skip
# In eV, and double over single. After Yan, Sadeghpour and Dalgarno, ApJ 496, 1044 (1998).
MEASURED_SHARE = 110.0, 0.038
_BANDS, _FIELDS = ("low", "middle", "high"), ("along", "across")
_IN_A_GAS = xr.DataArray([1 / 3, 2 / 3], dims="field")
_FASTEST_OF_A_PAIR = 1.7  # The unscaled box holds these. Faster single electrons may be absorbed.


class H2Figure(StudyFigure):
    rule = "h2_figure"
    system = PairMolecule.name
    size = (COLUMN + 0.8, 3.5)


class PotentialCurve(H2Figure):
    def needs(self, plans: Plans) -> dict[str, Job]:
        return {}

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        separations = np.union1d(np.geomspace(0.7, 5, 16).round(2), list(EXACT_LEVELS))
        basis = Multiresolution(extent=40, width=4, degree=8, core_width=1, core_tolerance=1e-5)
        levels = [
            level_among(Diatomic(separation=r, electrons=2), basis, 5, 3).energy + 1 / r
            for r in separations.tolist()
        ]
        exact = [EXACT_LEVELS.get(r, np.nan) for r in separations.tolist()]
        variables = {
            "separation": variable("separation", separations, "bohr", "of the nuclei"),
            "level": variable("separation", levels, "hartree", "with the nuclei's repulsion"),
            "exact": variable("separation", exact, "hartree", "published"),
        }
        return dataset(variables, "Potential curve of H2")

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        axes, worst = canvas.subplots(), float(abs(data["level"] - data["exact"]).max())
        axes.plot(data["separation"], data["level"], color=BLUE, label="l ≤ 5, |m| ≤ 3")
        label = f"exact, within {worst:.0e}"
        axes.plot(data["separation"], data["exact"], "o", mfc="none", color=BLACK, label=label)
        axes.set(xlabel="separation (bohr)", ylabel="energy, with the repulsion (hartree)")
        axes.legend(loc="lower right")


class CrossSections(H2Figure):
    def needs(self, plans: Plans) -> dict[str, Job]:
        names = map("_".join, product(_FIELDS, _BANDS))
        return {name: plans[name].spectrum() for name in names}

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        photons, rows = np.arange(17, 120, 0.25), []
        for field in _FIELDS:
            curves = [cross_section(inputs[f"{field}_{band}"]) for band in _BANDS]
            values, errors = np.swapaxes([_on(photons, each) for each in curves], 0, 1)
            best = np.nan_to_num(errors, nan=np.inf).argmin(axis=0)[None]
            rows.append([np.take_along_axis(own, best, 0)[0] for own in (values, errors)])
        values, errors = np.swapaxes(rows, 0, 1)
        variables = {
            "field": variable("field", _FIELDS, "1", "its direction, against the axis"),
            "photon_energy": variable("photon_energy", photons, "eV", "photon energy"),
            "cross_section": variable("field photon_energy", values, "Mb", "of the best pulse"),
            "error": variable("field photon_energy", errors, "Mb", "its estimated error"),
        }
        return dataset(variables, "Photoionization of H2")

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        axes = canvas.subplots()
        curves = {f"field {field} the axis": data.sel(field=field) for field in _FIELDS}
        curves["a gas"] = (data * _IN_A_GAS).sum("field", skipna=False)
        for (label, own), colour in zip(curves.items(), (VERMILION, BLUE, BLACK), strict=True):
            photons, values, errors = own["photon_energy"], own["cross_section"], own["error"]
            axes.plot(photons, values, color=colour, lw=0.9, label=label)
            axes.fill_between(
                photons, values - errors, values + errors, color=colour, alpha=0.25, lw=0
            )
        axes.plot(
            *np.transpose(list(MEASURED.items())), "o", mfc="none", color=BLACK, label="measured"
        )
        axes.set(xlabel="photon energy (eV)", ylabel="cross section (Mb)", yscale="log")
        axes.legend()


def _on(photons: Real, values: xr.DataArray) -> list[Real]:
    """Its values and its error bars, at these energies in eV."""
    own = values["photon_energy"].values * HARTREE_IN_EV
    return [np.interp(photons, own, each, np.nan, np.nan) for each in (values, values["error"])]


class DoubleShare(H2Figure):
    def needs(self, plans: Plans) -> dict[str, Job]:
        return {field: plans[f"{field}_high"].spectrum() for field in _FIELDS}

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        photons = np.arange(60.0, 116)
        parts = np.array([absorbed_by_two(own, photons / HARTREE_IN_EV) for own in inputs.values()])
        single, double = np.concatenate(
            [parts, np.tensordot(_IN_A_GAS.values, parts, 1)[None]]
        ).swapaxes(0, 1)
        errors = [
            float(own["error_estimate"] + own["double_error_estimate"]) for own in inputs.values()
        ]
        shares = double / single
        variables = {
            "field": variable("field", [*_FIELDS, "gas"], "1", "its direction, against the axis"),
            "photon_energy": variable("photon_energy", photons, "eV", "photon energy"),
            "share": variable("field photon_energy", shares, "1", "double over single ionization"),
            "error": variable(
                "field photon_energy", shares * np.c_[[*errors, max(errors)]], "1", "its error"
            ),
        }
        return dataset(variables, "Double ionization of H2")

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        axes, labels = canvas.subplots(), [*(f"field {each} the axis" for each in _FIELDS), "a gas"]
        for n, colour in enumerate((VERMILION, BLUE, BLACK)):
            photons, values, errors = data["photon_energy"], data["share"][n], data["error"][n]
            axes.plot(photons, values, color=colour, lw=0.9, label=labels[n])
            axes.fill_between(
                photons, values - errors, values + errors, color=colour, alpha=0.25, lw=0
            )
        axes.plot(*MEASURED_SHARE, "o", mfc="none", color=BLACK, label="measured")
        axes.set(
            xlabel="photon energy (eV)", ylabel="double over single ionization", ylim=(0, None)
        )
        axes.legend(loc="lower right")


class PairDirections(H2Figure):
    size = (PAGE + 0.5, 5.4)

    def needs(self, plans: Plans) -> dict[str, Job]:
        return {name: plans[name].spectrum() for name in ("along", "tilted", "across")}

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        cuts = [
            [pair_angles(own, theta_1, absolute=True) for own in inputs.values()]
            for theta_1 in (90, 40)
        ]
        first, dims = cuts[0][0], "theta_1 axis_angle theta_2 phi_2"
        angles = np.degrees([axis_angle(own) or 0.0 for own in inputs.values()])
        errors = [[own["error"].values for own in row] for row in cuts]
        variables = {
            **{name: first[name].variable for name in ("theta_2", "phi_2")},
            "theta_1": variable("theta_1", [90, 40], "degree", "the first electron's angle"),
            "axis_angle": variable("axis_angle", angles, "degree", "the axis, from the field"),
            "pair_angles": variable(dims, cuts, **first.attrs),
            "error": variable(dims, errors, first.units, "its estimated error"),
        }
        return dataset(variables, "Both electrons' directions in H2")

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        values = data.set_coords("error")["pair_angles"]
        panels = canvas.subplots(*values.shape[:2], subplot_kw={"projection": "polar"})
        for place in np.ndindex(*panels.shape):
            angle = float(values[place]["axis_angle"])
            peak = draw_lobes(panels[place], values[place], np.radians(angle))
            panels[place].set_title(
                f"axis at {angle:.0f}°\npeak {peak:.2g} b/(eV sr²)", loc="center"
            )
        canvas.suptitle(
            "The second electron at equal shares. The arrow is the first, and the field is upright."
        )


class FlightGain(Readouts):
    """With the first automatic numerics of the case `along`. Unscaled, it stays a molecule."""

    rule = H2Figure.rule
    system = H2Figure.system
    readings: ClassVar = {
        "unscaled, projection": (20.0, 40.0, 80.0),
        "scaled, projection": (40.0, 100.0, 300.0, 1e3),
        "scaled, modulus": (300.0, 1e3, 3e3),
    }

    def spectrum(self, plans: Plans, time: float, method: str) -> Job:
        case, refinement = plans["along"].case, plans["along"].refinement()
        numerics = (case.numerics or refinement.numerics(0)).plain()
        numerics["readout"] = "density" if "modulus" in method else "scattering"
        after = numerics["after_pulse"]
        after["duration"] = time
        if method.startswith("unscaled"):
            start, velocity = case.laser.end + time - 0.01, 1e-9
            numerics["scaling"] |= {"start": start, "asymptotic_velocity": velocity}
            reach = _FASTEST_OF_A_PAIR * (time + case.laser.duration) / (1 - FRINGE)
            after["basis"]["extent"] = max(after["basis"]["extent"], reach)
        by_hand = case.resolved() | {"numerics": numerics, "accuracy": case.accuracy}
        return Plan(Case.parse(by_hand)).spectrum()


H2: dict[str, type[StudyFigure]] = {
    "curve": PotentialCurve,
    "cross_sections": CrossSections,
    "share": DoubleShare,
    "directions": PairDirections,
    "readouts": FlightGain,
}
