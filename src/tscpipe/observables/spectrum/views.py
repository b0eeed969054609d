"""The views of the electrons' spectrum, and of what follows from their amplitudes."""

import warnings
from collections.abc import Mapping
from functools import cached_property, partial
from typing import Self

import xarray as xr

from tscpipe.engine.stage import log
from tscpipe.errors import AccuracyWarning, InputError
from tscpipe.observables.overview import OVERVIEW_SIZE, draw_overview
from tscpipe.observables.results import scanned
from tscpipe.observables.spectrum import pictures
from tscpipe.observables.spectrum.focus import focal_average
from tscpipe.observables.spectrum.momenta import momentum_distribution, velocity_map
from tscpipe.observables.spectrum.waves import anisotropy, partial_amplitudes
from tscpipe.observables.views import SQUARE, Columns, Drawing, View, alone, present, spread
from tscpipe.plotting.style import PAGE, Canvas

_POLAR_ANGLES = (0, 90, 180)
_DIRECTIONS = ((0, 0), (90, 0), (90, 90), (90, 180), (90, 270), (180, 0))  # θ and φ
_YIELDS = (
    "ionization", "double_ionization", "survival", "error_estimate",
    "ionization_error", "double_ionization_error", "survival_error",
)  # fmt: skip
_PARTS = {  # variables that split the spectrum, with their dimension and their columns' prefix
    "dP_dE_wave": ("l", "l_"),
    "dP_dE_channel": ("ion_level", "level_"),
}


class SpectrumView(View):
    name = "spectrum"
    size = OVERVIEW_SIZE

    @classmethod
    def has_plane(cls, data: xr.Dataset) -> bool:
        return "d2P_dEdOmega" in data and not scanned(data)

    @property
    def shown(self) -> xr.Dataset:
        return self.data

    def columns(self) -> Columns:
        data = self.shown
        spectra = present(data, "dP_dE", "dP_dE_error") | _directions(data)
        for name, (dimension, prefix) in _PARTS.items():
            if name in data:
                spectra |= spread(data[name], dimension, prefix)
        spectra = {name: values / self.hartree for name, values in spectra.items()}
        return spectra | present(data, *_YIELDS) if scanned(data) else spectra

    def draw(self, canvas: Canvas) -> None:
        draw_overview(self.shown, self.options.unit, canvas)

    @classmethod
    def drawing(cls, views: Mapping[str, Self]) -> Drawing:
        results = {name: view.shown for name, view in views.items()}
        if any(map(scanned, results.values())):
            return Drawing(alone(views).draw, OVERVIEW_SIZE)
        options = next(iter(views.values())).options
        draw = partial(pictures.draw_results, results, options)
        return Drawing(draw, pictures.picture_size(results))


def _directions(data: xr.Dataset) -> Columns:
    if "dP_dE_side" in data:
        return spread(data["dP_dE_side"], "side", "")
    if "d2P_dEdOmega" not in data:
        return {}
    values = data["d2P_dEdOmega"]
    if "phi" in values.dims:
        return {f"theta_{t}_phi_{p}": values.sel(theta=t, phi=p, drop=True) for t, p in _DIRECTIONS}
    return {f"theta_{theta}": values.sel(theta=theta, drop=True) for theta in _POLAR_ANGLES}


class FocusView(SpectrumView):
    name = "focus"

    @cached_property
    def shown(self) -> xr.Dataset:
        with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
            average = focal_average(self.data)
        if average.attrs["warnings"]:
            log.warning("%s", average.attrs["warnings"])
        return average


class YieldView(View):
    name = "yield"
    needs = "", ""

    def columns(self) -> Columns:
        return present(self.data, *_YIELDS)

    def draw(self, canvas: Canvas) -> None:
        draw_overview(self.data, self.options.unit, canvas, spectra=False)

    @classmethod
    def drawing(cls, views: Mapping[str, Self]) -> Drawing:
        if not scanned((view := alone(views)).data):
            raise InputError("--show yield draws a scan. For one case, export it.")
        return Drawing(view.draw, SQUARE)


class MomentumView(View):
    name = "momentum"
    size = SQUARE

    @classmethod
    def has_plane(cls, data: xr.Dataset) -> bool:
        return True

    @property
    def values(self) -> xr.DataArray:
        return momentum_distribution(self.data, self.options.plane)

    def columns(self) -> Columns:
        values = self.values
        return {str(values.name): values}

    def draw(self, canvas: Canvas) -> None:
        values, decades = self.values, pictures.map_decades(self.data)
        canvas.set_layout_engine("compressed")  # Square axes would push their label off the page.
        pictures.draw_momenta(canvas, canvas.subplots(), values, self.options.linear, decades)


class DetectorView(MomentumView):
    name = "vmi"

    @property
    def values(self) -> xr.DataArray:
        return velocity_map(self.data, self.options.plane)


class AnisotropyView(View):
    name = "beta"

    @property
    def values(self) -> xr.DataArray:
        beta = anisotropy(self.data)
        log.info("β is about %s", ", ".join(dict.fromkeys(beta["about"].values.flat)))
        return beta

    def columns(self) -> Columns:
        beta = self.values
        errors = spread(beta["error"].drop_vars("error"), "order", "beta_error_")
        return spread(beta.drop_vars("error"), "order", "beta_") | errors

    def draw(self, canvas: Canvas) -> None:
        pictures.draw_anisotropy(self.data, self.values, self.options.unit, canvas)


class AmplitudesView(View):
    name = "amplitudes"
    size = (PAGE, 4.5)

    def columns(self) -> Columns:
        values = partial_amplitudes(self.data) / self.hartree**0.5
        return {"real": values.real, "imag": values.imag}

    def draw(self, canvas: Canvas) -> None:
        values = partial_amplitudes(self.data)
        pictures.draw_amplitudes(self.data, values, self.options.unit, canvas)
