"""Pictures of the dynamics."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from tscpipe.io.units import FEMTOSECOND
from tscpipe.observables.field import draw_components, draw_field
from tscpipe.observables.spectrum.pictures import draw_map
from tscpipe.physics.shells import name_of_shell
from tscpipe.plotting.style import BLACK, BLUE, COLOUR_MAP, GREY, Axes, Canvas

_MOST_CURVES = 6
_FAINT, _FAINTEST = 0.1, 1e-12  # If only one population exceeds the first, the axis is logarithmic.
_DECADES = 7  # of a density
_STILLS, _MOST_FRAMES = (2, 3), 150
_DENSITY = r"$|\Psi|^2$ (a.u.)"


def state_names(data: xr.Dataset) -> list[str]:
    """In 3D such as `2p`. On the line the levels are counted from 0."""
    waves = data["state_l"].values[np.isfinite(data["level"].values)].astype(int).tolist()
    if data["dipole"].attrs["dimensions"] == 1:
        return [str(index) for index in range(len(waves))]
    return [name_of_shell(waves[:n].count(l) + l + 1, l) for n, l in enumerate(waves)]


def draw_dynamics(data: xr.Dataset, canvas: Canvas, linear: bool = False) -> None:
    field, populations, dipole = canvas.subplots(3, sharex=True, height_ratios=[1, 2.2, 1.2])
    draw_field(field, data)
    field.set(xlabel="", ylabel="field (V/Å)")
    _draw_populations(populations, data, linear)
    draw_components(
        dipole, data["t"].values, data["dipole"].values.T, r"$\langle r \rangle$ (bohr)"
    )
    dipole.set_xlim(data["t"].values[[0, -1]] / FEMTOSECOND)
    for axes in (field, dipole):
        if axes.lines:
            axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def _draw_populations(axes: Axes, data: xr.Dataset, linear: bool) -> None:
    times = data["t"].values / FEMTOSECOND
    if "population_history" not in data:
        axes.plot(times, 1 - data["survival_history"])
        axes.set_ylabel("1 − survival")
        return
    names = state_names(data)
    values = data["population_history"].values[:, : len(names)]
    errors = data.get("population_history_error", 0 * data["population_history"]).values
    peaks = values.max(axis=0)
    largest = np.argsort(-peaks)[:_MOST_CURVES]
    is_log = not linear and (peaks > _FAINT).sum() < 2
    for n in np.sort(largest[peaks[largest] > (_FAINTEST if is_log else _FAINT / 10)]).tolist():
        (line,) = axes.plot(times, values[:, n], label=names[n])
        band = values[:, n] - errors[:, n], values[:, n] + errors[:, n]
        axes.fill_between(times, *band, color=line.get_color(), alpha=0.25, lw=0)
    others = 1 - values.sum(axis=1)
    axes.plot(times, others, color=GREY, ls="--", lw=0.9, label="higher, or free")
    if is_log:
        strongest = max(others.max(), *np.sort(peaks)[-2:-1], _FAINTEST)
        axes.set(yscale="log", ylim=(1e-5 * strongest, 2))
    axes.set_ylabel("population, in the length gauge")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def _slice_of(data: xr.Dataset) -> xr.DataArray:
    """Of a volume, the plane through its middle."""
    density = data["density"] if "density" in data else (data["wave_function"] ** 2).sum("part")
    return density.sel(y=0, method="nearest") if density.ndim > 3 else density


def _draw_plane(axes: Axes, frame: xr.DataArray, top: float) -> Any:
    from matplotlib.colors import LogNorm

    upward, across = frame.dims
    floor = top * 10.0**-_DECADES
    norm, values = LogNorm(floor, top), frame.values.clip(floor)
    image = axes.pcolormesh(
        frame[across], frame[upward], values, norm=norm, cmap=COLOUR_MAP, rasterized=True
    )
    axes.set(xlabel=f"{across} (bohr)", ylabel=f"{upward} (bohr)", aspect="equal")
    return image


def draw_density(data: xr.Dataset, canvas: Canvas) -> None:
    density = _slice_of(data)
    times = density["t"].values / FEMTOSECOND
    if density.ndim == 2:
        axes, name = canvas.subplots(), density.dims[1]
        draw_map(canvas, axes, times, density[name].values, density.values.T, _DENSITY, _DECADES)
        axes.set(xlabel="time (fs)", ylabel=f"{name} (bohr)")
        return
    panels = canvas.subplots(*_STILLS, sharex=True, sharey=True)
    places = np.linspace(0, len(times) - 1, panels.size + 1)[1:].round().astype(int)
    for axes, place in zip(panels.flat, places, strict=True):
        image = _draw_plane(axes, density[place], float(density.max()))
        axes.set_title(f"{times[place]:.3g} fs")
        axes.label_outer()
    canvas.colorbar(image, ax=panels, label=_DENSITY, shrink=0.85)


def animate_density(data: xr.Dataset, canvas: Canvas) -> Iterator[None]:
    density = _slice_of(data)
    density, top = density[:: -(-len(density) // _MOST_FRAMES)], float(density.max())
    floor, times = top * 10.0**-_DECADES, density["t"].values / FEMTOSECOND
    field, axes = canvas.subplots(2, height_ratios=[1, 3.5])
    draw_field(field, data)
    field.set(xlim=times[[0, -1]], ylabel="field (V/Å)")
    cursor = field.axvline(times[0], color=BLACK, lw=0.8)
    if density.ndim == 2:
        (line,) = axes.plot(density[density.dims[1]], density[0], color=BLUE)
        axes.set(xlabel=f"{density.dims[1]} (bohr)", ylabel=_DENSITY)
        axes.set(yscale="log", ylim=(floor, 2 * top))
        show = line.set_ydata
    else:
        image = _draw_plane(axes, density[0], top)
        canvas.colorbar(image, ax=axes, label=_DENSITY, panchor=False)
        show = image.set_array
    for time, values in zip(times, density.values.clip(floor), strict=True):
        cursor.set_xdata([time, time])
        show(values)
        yield
        canvas.set_layout_engine("none")  # The first frame has placed the axes.
