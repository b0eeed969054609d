"""The views of a result for two electrons."""

from collections.abc import Mapping
from functools import partial
from typing import Self

import xarray as xr

from tscpipe.observables.results import scanned
from tscpipe.observables.spectrum.views import SpectrumView
from tscpipe.observables.views import SQUARE, Columns, Drawing, View, present
from tscpipe.plotting.style import PAGE, Canvas
from tscpipe.systems.two_electron import angles, pictures


class PairSpectrumView(SpectrumView):
    name = "spectrum"

    @classmethod
    def suits(cls, data: xr.Dataset) -> bool:
        return "dP_dE_channel" in data

    @classmethod
    def has_plane(cls, data: xr.Dataset) -> bool:
        return False

    @classmethod
    def drawing(cls, views: Mapping[str, Self]) -> Drawing:
        view, *others = views.values()
        if others or scanned(view.data):
            return super().drawing(views)
        unit, linear = view.options.unit, view.options.linear
        if "d2P_dE1dE2" not in view.data:
            return LevelsView.drawing({"": LevelsView(view.data, view.options)})
        return Drawing(partial(pictures.draw_pair, view.data, unit, linear), pictures.SIZE)


class _PairView(View):
    size = SQUARE
    needs = "d2P_dE1dE2", "Solve an atom with two electrons, and its double ionization."


class LevelsView(_PairView):
    name = "levels"
    size = View.size
    needs = "dP_dE_channel", "Solve an atom with two electrons."

    def columns(self) -> Columns:
        return SpectrumView(self.data, self.options).columns()

    def draw(self, canvas: Canvas) -> None:
        pictures.draw_levels(canvas.subplots(), self.data, self.options.unit, self.options.linear)


class JointView(_PairView):
    name = "joint"

    def columns(self) -> Columns:
        spectra = present(self.data, "d2P_dE1dE2", "d2P_dE1dE2_error")
        return {name: values / self.hartree**2 for name, values in spectra.items()}

    def draw(self, canvas: Canvas) -> None:
        pictures.draw_joint(canvas, canvas.subplots(), self.data, self.options.unit)


class SharingView(_PairView):
    name = "sharing"

    def columns(self) -> Columns:
        return present(self.data, "dP_dshare")

    def draw(self, canvas: Canvas) -> None:
        pictures.draw_sharing(canvas.subplots(), self.data)


class CorrelationView(_PairView):
    name = "correlation"

    def columns(self) -> Columns:
        data = self.data
        if "dP_dcos" in data:
            return present(data, "dP_dcos")
        sides = xr.DataArray([1, -1], {"theta_12": [0, 180]})
        return {"probability": data["double_ionization"] * (1 + sides * data["mean_cosine"]) / 2}

    def draw(self, canvas: Canvas) -> None:
        pictures.draw_correlation(canvas.subplots(), self.data)


class PairAnglesView(View):
    name = "pair_angles"
    size = (PAGE + 2.5, 5.4)
    needs = angles.NAME, angles.NEEDS_PAIR

    def columns(self) -> Columns:
        return {"pair_angles": self.data[angles.NAME].astype(float)}

    def draw(self, canvas: Canvas) -> None:
        pictures.draw_pair_angles(canvas, self.data)


class ImpactPairAnglesView(PairAnglesView):
    """The picture is of the middle one of the energies, and of both spins together."""

    name = "pair_angles"
    needs = angles.AFTER_IMPACT, angles.NEEDS_PAIR

    @classmethod
    def suits(cls, data: xr.Dataset) -> bool:
        return "incident_energy" in data.dims

    def columns(self) -> Columns:
        return {"pair_angles": self.data[angles.AFTER_IMPACT].astype(float)}
