"""Helium's cross section, its resonance 2s2p, and its double ionization."""

import numpy as np
import xarray as xr

from tscpipe.arrays import Real
from tscpipe.engine.job import Job
from tscpipe.engine.stage import Context, Inputs
from tscpipe.io.datasets import dataset, nested, scalar, unnested, variable
from tscpipe.io.units import HARTREE_IN_EV
from tscpipe.observables.light import Light
from tscpipe.observables.spectrum.cross_section import absorbed_by_two, response
from tscpipe.plotting.style import BLACK, BLUE, GREEN, GREY, ORANGE, PAGE, PURPLE, VERMILION, Canvas
from tscpipe.studies.base import HeliumFigure, Plans
from tscpipe.studies.helium.fano import Fano
from tscpipe.systems.two_electron import pictures

# Mb by eV, after public compilations. Samson, He, Yin and Haddad, J. Phys. B 27, 887 (1994) state 1
# or 2%. Liu, Phys. Rev. A 56, 4938 (1997) is a calculation.
SAMSON = {
    30: 5.38, 35: 4.09, 40: 3.16, 45: 2.48, 50: 2.02, 70: 0.975, 80: 0.693, 90: 0.516, 100: 0.393,
    120: 0.244,
}  # fmt: skip
LIU = {27: 6.42, 30: 5.410, 35: 4.102, 40: 3.182, 45: 2.522, 50: 2.043, 55: 1.692}
_PUBLISHED = {
    "Samson et al. (1994)": SAMSON,
    "Chan et al. (1991)": {70: 1.001, 80: 0.716, 90: 0.521, 100: 0.395, 120: 0.255},
    "Henke et al. (1993)": {70: 0.977, 80: 0.730, 90: 0.553, 100: 0.432, 120: 0.262},
    "Marr and West (1976)": {70: 0.997, 80: 0.746, 90: 0.572, 100: 0.447, 120: 0.286},
    "Liu (1997), theory": LIU,
}
# Position, width and q of 2s2p: Fernley, Taylor and Seaton, J. Phys. B 20, 6457 (1987).
_RESONANCE = (-0.69314, 1.374e-3, -2.8)
_NOT_DRAWN = (
    "energy", "ion_level", "sample", "axis", "colour", "theta", "legendre_order", "pair_share",
    "theta_1", "theta_2", "phi_2",
)  # fmt: skip
_WINDOW = 12  # widths on either side of it


def cross_sections(results: Inputs, photons: Real) -> Real:
    """Single and double, in Mb. Each pulse counts where it is strong."""
    found, weights = np.zeros((2, len(photons))), np.full(len(photons), 1e-300)
    for data in results.values():
        light = Light.of(data)
        own, everywhere = (
            response(light.power(omega), omega) for omega in (photons, np.geomspace(0.1, 30, 500))
        )
        weight = (own / everywhere.max()) ** 4
        found += np.array(absorbed_by_two(data, photons)) / own * weight
        weights += weight
    return found / weights


class CrossSection(HeliumFigure):
    size = (PAGE, 4.6)

    def needs(self, plans: Plans) -> dict[str, Job]:
        return {name: plan.spectrum() for name, plan in plans.items() if name.startswith("band")}

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        photons, measured = np.linspace(27, 130, 10301), np.array(list(SAMSON), float)
        single, double = cross_sections(inputs, photons / HARTREE_IN_EV)
        variables = {
            "photon_energy": variable("photon_energy", photons, "eV", "photon energy"),
            "total": variable("photon_energy", single + double, "Mb", "cross section"),
            "double": variable("photon_energy", double, "Mb", "that of double ionization"),
            "measured_at": variable("measured_at", measured, "eV", "photon energy"),
            "measured": variable("measured_at", list(SAMSON.values()), "Mb", "Samson et al. 1994"),
        }
        return dataset(variables, "Photoionization of helium")

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        axes, gaps = canvas.subplots(2, sharex=True, height_ratios=[2, 1])
        photons = data["photon_energy"]
        axes.plot(photons, data["total"], color=BLUE, lw=0.9, label="tscpipe")
        axes.plot(photons, 10 * data["double"], color=GREEN, label="double ionization × 10")
        colours = (BLACK, VERMILION, ORANGE, PURPLE, GREY)
        for (label, values), mark, colour in zip(_PUBLISHED.items(), "os^vx", colours, strict=True):
            places, published = np.array(list(values.items())).T
            style = {"marker": mark, "ls": "", "ms": 4, "mfc": "none", "color": colour}
            axes.plot(places, published, label=label, **style)
            gaps.plot(
                places, 100 * (published / np.interp(places, photons, data["total"]) - 1), **style
            )
        axes.set(yscale="log", ylim=(0.02, 20), ylabel="cross section (Mb)")
        axes.legend(loc="upper right", fontsize=8)
        gaps.axhline(0, color=BLUE, lw=0.6)
        gaps.set(xlabel="photon energy (eV)", ylabel="theirs against ours (%)", xlim=(25, 130))


class Resonance(HeliumFigure):
    size = (PAGE - 1, 3.6)

    def needs(self, plans: Plans) -> dict[str, Job]:
        return {"result": plans["band_resonances"].spectrum()}

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        ground, (position, width, _) = float(inputs["result"]["initial_energy"]), _RESONANCE
        energies = position + _WINDOW * width * np.linspace(-1, 1, 401)
        values = cross_sections(inputs, energies - ground)[0]
        fit = Fano.fitted(energies, values)
        variables = {
            "energy": variable("energy", energies, "hartree", "of the atom"),
            "cross_section": variable("energy", values, "Mb", "cross section"),
            "fit": variable("energy", fit(energies), "Mb", "Fano's profile"),
            "position": scalar(fit.position, "hartree", "fitted position"),
            "width": scalar(fit.width, "hartree", "fitted width"),
            "q": scalar(fit.q, "1", "fitted asymmetry"),
            "initial_energy": inputs["result"]["initial_energy"].variable,
        }
        return dataset(variables, "The resonance 2s2p of helium")

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        axes, photons = canvas.subplots(), (data["energy"] - data["initial_energy"]) * HARTREE_IN_EV
        fitted = [float(data[name]) for name in ("position", "width", "q")]
        ours, known = (
            f"$E = {position:.5f}$, $\\Gamma = {width:.5f}$, $q = {q:.2f}$"
            for position, width, q in (fitted, _RESONANCE)
        )
        axes.plot(photons, data["cross_section"], color=BLUE, label="tscpipe")
        axes.plot(photons, data["fit"], "--", color=VERMILION, lw=0.9, label=f"fit: {ours}")
        axes.plot([], [], " ", label=f"published: {known}")
        axes.set(xlabel="photon energy (eV)", ylabel="cross section (Mb)")
        axes.set_ylim(0, 1.4 * float(data["fit"].max()))
        axes.legend(loc="upper right")


class DoubleIonization(HeliumFigure):
    size = (PAGE + 3.5, 6.0)

    def needs(self, plans: Plans) -> dict[str, Job]:
        return {name: plans[name].spectrum() for name in ("one_photon", "two_photons")}

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        variables: dict[str, xr.Variable] = {}
        for name, data in inputs.items():
            axes = ["energy_1", "share", "theta_12"]
            kept = data.drop_dims(_NOT_DRAWN, errors="ignore")
            plain = kept.drop_indexes(axes).rename_dims({axis: f"{axis}_point" for axis in axes})
            variables |= nested(plain.reset_coords(), name)
        return dataset(variables, "Double ionization of helium")

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        for row, name in zip(canvas.subfigures(2), ("one_photon", "two_photons"), strict=True):
            joint, sharing, correlation = row.subplots(1, 3, width_ratios=[1.15, 1, 1])
            row.suptitle(name.replace("_", " "), fontweight="bold", fontsize=10)
            pictures.draw_joint(row, joint, own := unnested(data, name), "eV")
            pictures.draw_sharing(sharing, own)
            pictures.draw_correlation(correlation, own)
