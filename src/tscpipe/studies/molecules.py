"""The figures of the target `molecules`. Their cases are in examples/molecules/study.yaml."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np
import xarray as xr

from tscpipe.engine.job import Job
from tscpipe.engine.stage import Context, Inputs
from tscpipe.errors import InputError
from tscpipe.io.datasets import dataset, variable
from tscpipe.io.units import HARTREE_IN_EV
from tscpipe.observables.frames import in_molecular_frame
from tscpipe.observables.harmonics.pictures import draw_harmonics
from tscpipe.observables.spectrum.cross_section import cross_section
from tscpipe.observables.spectrum.momenta import momentum_distribution
from tscpipe.observables.spectrum.pictures import draw_momenta
from tscpipe.planning.plan import Plan
from tscpipe.planning.scan import Scan
from tscpipe.plotting.style import BLUE, COLUMN, GREY, VERMILION, Canvas
from tscpipe.studies.base import Plans, StudyFigure
from tscpipe.systems.molecule.levels import find_level, parsed_name

# H₂⁺ at R = 2, after the public repository ReiMatsuzaki/cbasis. By the electron's energy: σ(πu) and
# σ(σu) in Mb, and β, all averaged over orientations.
PUBLISHED = {
    0.1: (0.690953, 0.007387, 1.34948),
    0.5: (0.259437, 0.014678, 1.50630),
    1.0: (0.102140, 0.015962, 1.64034),
    2.0: (0.027698, 0.011346, 1.82699),
}
_CURVES = {
    "1s_sigma_g": r"$1s\sigma_g$", "2p_sigma_u": r"$2p\sigma_u$", "2p_pi_u": r"$2p\pi_u$",
    "3d_sigma_g": r"$3d\sigma_g$", "2s_sigma_g": r"$2s\sigma_g$",
}  # fmt: skip


class MoleculeFigure(StudyFigure):
    rule = "molecule_figure"
    system = "molecule"
    size = (COLUMN + 0.8, 3.5)

    def needs(self, plans: Plans) -> dict[str, Job]:
        return {}


class PotentialCurves(MoleculeFigure):
    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        separations, names = np.geomspace(0.4, 14, 40), list(map(parsed_name, _CURVES))
        levels = [
            [find_level(r, (1.0, 1.0), name.projection, name).energy for r in separations.tolist()]
            for name in names
        ]
        variables = {
            "name": variable("name", list(_CURVES), "1", "after the united atom"),
            "separation": variable("separation", separations, "bohr", "of the nuclei"),
            "level": variable(
                "name separation", levels, "hartree", "without the nuclei's repulsion"
            ),
        }
        return dataset(variables, "Potential curves of H2+")

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        axes, separations = canvas.subplots(), data["separation"]
        for name, label in _CURVES.items():
            axes.plot(separations, data["level"].sel(name=name) + 1 / separations, label=label)
        axes.set(xlabel="separation (bohr)", ylabel="energy, with the repulsion (hartree)")
        axes.set(xlim=(0, 14), ylim=(-0.65, 0.35))
        axes.legend(loc="upper right", ncols=2)


class CrossSections(MoleculeFigure):
    def needs(self, plans: Plans) -> dict[str, Job]:
        return {name: plans[name].spectrum() for name in ("along", "across")}

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        curves = xr.align(*map(cross_section, inputs.values()), join="override")
        photons, (pi, sigma, _) = (
            curves[0]["photon_energy"].variable,
            np.array(list(PUBLISHED.values())).T,
        )
        published = np.array(list(PUBLISHED)) - float(inputs["along"]["initial_energy"])
        variables = {
            "field": variable("field", list(inputs), "1", "its direction, against the axis"),
            "photon_energy": photons,
            "cross_section": variable(
                "field photon_energy", curves, "Mb", "of an aligned molecule"
            ),
            "published_at": variable("published_at", published, "hartree", "photon energy"),
            "published": variable("field published_at", [3 * sigma, 1.5 * pi], "Mb", "published"),
        }
        return dataset(variables, "Photoionization of H2+")

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        axes = canvas.subplots()
        for field, colour in (("across", BLUE), ("along", VERMILION)):
            own = data.sel(field=field)
            axes.plot(
                own["photon_energy"] * HARTREE_IN_EV,
                own["cross_section"],
                color=colour,
                label=f"field {field} the axis",
            )
            axes.plot(
                own["published_at"] * HARTREE_IN_EV, own["published"], "o", mfc="none", color=colour
            )
        axes.plot([], [], "o", mfc="none", color=GREY, label="published")
        axes.set(
            xlabel="photon energy (eV)", ylabel="cross section (Mb)", yscale="log", xlim=(28, None)
        )
        axes.legend()


class Fringes(MoleculeFigure):
    size = (COLUMN + 0.8, 4.1)

    def needs(self, plans: Plans) -> dict[str, Job]:
        return {"result": plans["fringes"].spectrum()}

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        cut = momentum_distribution(in_molecular_frame(inputs["result"]), "zx")
        variables = {str(name): cut[name].variable for name in cut.dims}
        return dataset(variables | {"d3P_dk3": cut.variable}, "Two-centre fringes")

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        canvas.set_layout_engine("compressed")
        draw_momenta(canvas, axes := canvas.subplots(), data["d3P_dk3"], decades=3)
        axes.set_title("the nuclei lie along z")


class StretchedHarmonics(MoleculeFigure):
    def needs(self, plans: Plans) -> dict[str, Job]:
        return {"result": plans["harmonics"].spectrum()}

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        return inputs["result"].drop_dims(["sample", "time", "colour"])

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        draw_harmonics(canvas.subplots(), data)


class _Yields(MoleculeFigure):
    """Of the scan that has the figure's `name`."""

    name: ClassVar[str]
    label: ClassVar[str]
    unit_size: ClassVar[float] = 1.0
    scale: ClassVar[str] = "linear"

    values: tuple[float, ...] = ()

    def job(self, plans: Plans, scans: Mapping[str, Scan]) -> Job:
        if self.name not in scans or len(scans[self.name].axes) > 1:
            raise InputError(f"it needs the scan '{self.name}', over one key. Restore that.")
        scan = scans[self.name]
        points = {label: Plan(case).spectrum() for label, case in scan.points.items()}
        return Job(self.replaced(values=scan.axes[0].values), points)

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        yields, errors = (
            np.array([float(point.get(name, 0)) for point in inputs.values()])
            for name in ("ionization", "error_estimate")
        )
        variables = {
            self.name: variable(self.name, np.array(self.values) / self.unit_size, "1", self.label),
            "ionization": variable(self.name, yields, "1", "probability in the continuum"),
            "ionization_error": variable(self.name, yields * errors, "1", "its estimated error"),
        }
        return dataset(variables, f"Yield against the {self.name}")

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        axes = canvas.subplots()
        axes.errorbar(
            data[self.name],
            data["ionization"],
            data["ionization_error"],
            fmt="o-",
            ms=4,
            color=BLUE,
        )
        axes.set(xlabel=self.label, ylabel="ionization", yscale=self.scale, xmargin=0.04)


class EnhancedIonization(_Yields):
    name, label, scale = "separation", "separation (bohr)", "log"


class Alignment(_Yields):
    name, label, unit_size = (
        "alignment",
        "angle between the axis and the field (degrees)",
        np.pi / 180,
    )


MOLECULES: dict[str, type[StudyFigure]] = {
    "curves": PotentialCurves,
    "cross_sections": CrossSections,
    "fringes": Fringes,
    "separation": EnhancedIonization,
    "alignment": Alignment,
    "harmonics": StretchedHarmonics,
}
