"""Users' own spectra, drawn alone or together."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from tscpipe.arrays import Real
from tscpipe.io.units import ENERGY_UNITS
from tscpipe.observables.spectrum.momenta import momentum_distribution, plateau_decades
from tscpipe.observables.views import Options
from tscpipe.plotting.style import BLACK, COLOUR_MAP, COLUMN, GREY, Axes, Canvas, verbatim

_MAP_DECADES, _MOST_DECADES, _MOST_MAPS = 5, 16, 3
_STRONGEST_WAVES = 5
_FAINTEST = 1e-4  # of the peak
_WORTH_FADING = 4.0  # The axis itself ends a factor 3 below the lowest value.
_ABOVE_ERROR = 10.0
_NARROW = 0.05  # of the energies
_NEAR_THRESHOLD = 0.1  # of the highest energy


def _maps(results: Mapping[str, xr.Dataset]) -> list[str]:
    return [name for name, data in results.items() if "d2P_dEdOmega" in data][:_MOST_MAPS]


def picture_size(results: Mapping[str, xr.Dataset]) -> tuple[float, float]:
    return COLUMN + 0.6 + 3.9 * len(_maps(results)), 3.5


def draw_results(results: Mapping[str, xr.Dataset], options: Options, canvas: Canvas) -> None:
    count = len(_maps(results))
    panels = canvas.subplots(1, 1 + count, width_ratios=[1.5] + [1] * count, squeeze=False)[0]
    draw_spectra(results, options, canvas, list(panels))


def draw_spectra(
    results: Mapping[str, xr.Dataset], options: Options, canvas: Canvas, panels: list[Axes]
) -> None:
    """With their error bands. The further panels take the momentum maps of 3D atoms."""
    (axes, *others), unit, size = panels, options.unit, ENERGY_UNITS[options.unit]
    for name, data in results.items():
        energy, values = data["energy"].values * size, data["dP_dE"].values / size
        error = f" (error {float(data['error_estimate']):.0e})" if "error_estimate" in data else ""
        (line,) = axes.plot(energy, values, lw=1.0, label=verbatim(name) + error)
        draw_error_band(axes, data, size, line.get_color())
    if not options.linear:
        use_log_scale(
            axes, np.concatenate([data["dP_dE"].values for data in results.values()]) / size
        )
        fade_below(axes, max(float(d.get("trusted_level", 0)) for d in results.values()) / size)
    label_spectrum(axes, unit)
    axes.legend(loc="upper right")
    for panel, name in zip(others, _maps(results), strict=False):
        cut = momentum_distribution(results[name], options.plane, points=401)
        draw_momenta(canvas, panel, cut, decades=map_decades(results[name]))
        panel.set_title(verbatim(name))


def draw_error_band(axes: Axes, data: xr.Dataset, size: float, colour: object) -> None:
    if "dP_dE_error" in data:
        values, band = data["dP_dE"].values / size, data["dP_dE_error"].values / size
        energies = data["energy"].values * size
        axes.fill_between(energies, values - band, values + band, color=colour, alpha=0.3, lw=0)


def fade_below(axes: Axes, level: float) -> None:
    """Veil what lies below the trusted level of a logarithmic axis."""
    bottom, top = axes.get_ylim()
    if level > _WORTH_FADING * bottom > 0:
        axes.axhspan(bottom, min(level, top), color="white", alpha=0.65, lw=0, zorder=2.2)
        axes.axhline(level, color=GREY, lw=0.6, ls=":", zorder=2.3, label="trusted above")


def map_decades(data: xr.Dataset) -> int:
    """A plateau is spread over more directions and momenta than the peak, and so lies deeper."""
    decades = plateau_decades(data)
    return _MAP_DECADES if decades <= _MAP_DECADES + 1 else decades + 1


def spectrum_label(unit: str) -> str:
    return rf"$\mathrm{{d}}P/\mathrm{{d}}E$ (1/{unit})"


def label_spectrum(axes: Axes, unit: str) -> None:
    """The axis begins at the threshold, if the energies nearly do."""
    low, high = axes.dataLim.intervalx
    start = 0 if low < _NEAR_THRESHOLD * high else low
    axes.set(xlabel=f"electron energy ({unit})", ylabel=spectrum_label(unit), xlim=(start, high))


def use_log_scale(axes: Axes, values: Real) -> None:
    """A narrow zero, such as that of a Fano line, does not stretch the axis."""
    if (peak := float(np.nanmax(values))) > 0:
        lowest = max(np.nanmin(values), np.nanquantile(values, _NARROW) / 10)
        axes.set(yscale="log", ylim=(max(lowest / 3, peak * 10.0**-_MOST_DECADES), 10 * peak))


def draw_momenta(
    canvas: Canvas,
    axes: Axes,
    values: xr.DataArray,
    linear: bool = False,
    decades: int = _MAP_DECADES,
) -> None:
    """The first dimension runs to the right."""
    across, up = (values[name] for name in values.dims)
    order = 3 if values.name == "d3P_dk3" else 2
    label = rf"$\mathrm{{d}}^{order}P/\mathrm{{d}}k^{order}$ (a.u.)"
    draw_map(
        canvas,
        axes,
        across.values,
        up.values,
        values.values.T,
        label,
        None if linear else decades,
    )
    axes.set(aspect="equal", xlabel=_momentum_label(across), ylabel=_momentum_label(up))
    if linear:
        shown = values.where(values > 0.01 * values.max(), drop=True)
        reach = 1.1 * max(
            (float(abs(shown[name]).max()) for name in shown.dims if shown.size), default=1
        )
        axes.set(xlim=(-reach, reach), ylim=(-reach, reach))


def _momentum_label(axis: xr.DataArray) -> str:
    is_named = str(axis.name)[-1] in "xyz"
    return f"${axis.name}$ (a.u.)" if is_named else f"{axis.long_name} (a.u.)"


def draw_map(
    canvas: Canvas, axes: Axes, x: Real, y: Real, values: Real, label: str, decades: int | None
) -> None:
    from matplotlib.colors import LogNorm

    top = float(values.max()) or 1.0
    floor = top * 10.0**-decades if decades else 0.0
    norm = LogNorm(floor, top) if decades else None
    image = axes.pcolormesh(x, y, values.clip(floor), norm=norm, cmap=COLOUR_MAP, rasterized=True)
    axes.set_facecolor(image.cmap(0.0))
    canvas.colorbar(image, ax=axes, label=label, shrink=0.85)


def has_yield(data: xr.Dataset) -> xr.DataArray:
    """Elsewhere a ratio or a phase is numerical noise."""
    spectrum = data["dP_dE"]
    is_sure = spectrum > _ABOVE_ERROR * data.get("dP_dE_error", 0 * spectrum)
    return is_sure & (spectrum > _FAINTEST * spectrum.max())


def energy_limits(data: xr.Dataset, size: float) -> tuple[float, float] | None:
    shown = data["energy"].values[has_yield(data).values] * size
    return (shown[0], shown[-1]) if len(shown) > 1 else None


def draw_anisotropy(data: xr.Dataset, beta: xr.DataArray, unit: str, canvas: Canvas) -> None:
    spectrum, axes = canvas.subplots(2, sharex=True, height_ratios=[1, 2.5])
    size, shown = ENERGY_UNITS[unit], beta.where(has_yield(data))
    energies, values = data["energy"].values * size, data["dP_dE"].values / size
    spectrum.plot(energies, values, color=BLACK, lw=0.9)
    use_log_scale(spectrum, values.clip(_FAINTEST * values.max()))
    spectrum.set_ylabel(spectrum_label(unit))
    for order in beta["order"].values:
        axes.plot(energies, shown.sel(order=order), lw=0.9, label=rf"$\beta_{{{order}}}$")
    axes.set(xlabel=f"electron energy ({unit})", xlim=energy_limits(data, size))
    axes.set_ylabel(f"anisotropy about {beta['about'].item()}")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def draw_amplitudes(data: xr.Dataset, amplitudes: xr.DataArray, unit: str, canvas: Canvas) -> None:
    sizes, phases = canvas.subplots(2, sharex=True)
    rows, size = amplitudes.stack(wave=amplitudes.dims[:-1]).T, ENERGY_UNITS[unit]
    energies, weights = rows["energy"].values * size, abs(rows.values) ** 2 / size
    floor, is_sure = _FAINTEST * weights.max(), has_yield(data).values
    for n in np.argsort(-weights.sum(axis=1))[:_STRONGEST_WAVES]:
        if (strong := is_sure & (weights[n] > floor)).any():
            label = ", ".join(f"{name} = {rows[name].values[n]}" for name in amplitudes.dims[:-1])
            sizes.plot(energies, weights[n], lw=0.9, label=label)
            phases.plot(energies[strong], np.angle(rows.values[n, strong]), ".", ms=1.5)
    use_log_scale(sizes, weights.sum(axis=0).clip(floor))
    sizes.set_ylabel(spectrum_label(unit))
    sizes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    phases.set(xlabel=f"electron energy ({unit})", ylabel="phase (rad)")
    phases.set(xlim=energy_limits(data, size), ylim=(-3.3, 3.3))
