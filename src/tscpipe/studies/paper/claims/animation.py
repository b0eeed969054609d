"""The scaled beside the unscaled packet, in motion."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import xarray as xr

from tscpipe.io.datasets import complex_values, write_dataset
from tscpipe.plotting.movie import save_movie
from tscpipe.plotting.style import BLUE, GREY, ORANGE, PAGE, Canvas
from tscpipe.studies.paper.claims.measurements.confinement import Film
from tscpipe.studies.paper.claims.plots import ClaimPicture

_PANELS = {"unscaled": (ORANGE, "$x$", r"\Psi"), "scaled": (BLUE, r"$\xi = x/R$", r"\Phi")}


class Animation(ClaimPicture):
    size = (PAGE, 2.8)
    measurement = Film
    accompanies = 5

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        """One frame."""
        for axes, (name, (colour, coordinate, symbol)) in zip(
            canvas.subplots(1, 2), _PANELS.items(), strict=True
        ):
            position, values = data[f"{name}_position"], complex_values(data[f"{name}_packet"])
            axes.fill_between(position, -abs(values), abs(values), color=GREY, alpha=0.3, lw=0)
            axes.plot(position, values.real, color=colour, lw=0.8 if name == "scaled" else 0.4)
            state = (
                f"$R$ = {float(data['scale']):.1f}"
                if name == "scaled"
                else f"{float(data['time']):.0f} a.u. after the pulse"
            )
            axes.set(
                title=f"{name}: {state}",
                xlabel=f"{coordinate} (a.u.)",
                ylabel=rf"Re ${symbol}$ and $\pm|{symbol}|$",
            )
            axes.set(ylim=(-data.attrs["height"], data.attrs["height"]), yticks=[0])

    def _frames(self, data: xr.Dataset, canvas: Canvas) -> Iterator[None]:
        data = data.assign_attrs(height=1.1 * float(abs(data["scaled_packet"]).max()))
        for place in range(data.sizes["time"]):
            canvas.clear()
            self.draw(data.isel(time=place), canvas)
            yield

    def save(self, data: xr.Dataset, paths: Sequence[Path]) -> None:
        save_movie(partial(self._frames, data), self.size, paths[1])
        write_dataset(data, paths[0])
