"""The field and the potential as they will be used, over the rows of their tables."""

import numpy as np
import xarray as xr

from tscpipe.arrays import Real
from tscpipe.automatic.probe import initial_state
from tscpipe.case.case import Case
from tscpipe.inputs.units import FEMTOSECOND, FIELD, HARTREE_IN_EV
from tscpipe.model.atoms import Atom, TabulatedAtom
from tscpipe.model.pulses import TabulatedPulse
from tscpipe.model.pulses.summary import laboratory_rows
from tscpipe.plots.style import BLACK, CYCLE, GREY, PAGE, Axes, Canvas

SIZE = (PAGE + 2.5, 3.4)
_ROWS = {
    "ls": "",
    "marker": ".",
    "ms": 2.5,
    "color": GREY,
    "label": "the table's rows",
    "zorder": 0,
}
_VOLTS = 1 / FIELD.sizes["V/angstrom"]


def _draw_components(axes: Axes, times: Real, values: Real, label: str) -> None:
    for name, part, colour in zip("xyz", values, CYCLE, strict=False):
        if np.nanmax(abs(part)) > 1e-9 * np.nanmax(abs(values)):
            axes.plot(times / FEMTOSECOND, part, color=colour, lw=0.9, label=f"along {name}")
    axes.set(xlabel="time (fs)", ylabel=label)
    if axes.lines:
        axes.legend(loc="upper right")


def draw_stored_field(data: xr.Dataset, canvas: Canvas) -> None:
    field = data["electric_field"].transpose("axis", ...).values * _VOLTS
    _draw_components(canvas.subplots(), data["sample_time"].values, field, "electric field (V/Å)")


def draw_acceleration(data: xr.Dataset, canvas: Canvas) -> None:
    # The members of an average are drawn one after the other, with a gap between them.
    gapped = data["acceleration"].pad(time=(0, 1)).transpose("axis", ..., "time")
    values = gapped.values.reshape(3, -1)
    times = np.resize(gapped["time"].values, values.shape[1])
    _draw_components(canvas.subplots(), times, values, "acceleration (a.u.)")


def draw_case(case: Case, canvas: Canvas) -> None:
    field, well = canvas.subplots(1, 2, width_ratios=[1.8, 1])
    tables = [pulse for pulse in case.pulse if isinstance(pulse, TabulatedPulse)]
    is_potential = any(pulse.quantity == "vector_potential" for pulse in tables)
    shown, size = ("vector_potential", 1.0) if is_potential else ("electric_field", _VOLTS)
    for pulse in (pulse for pulse in tables if pulse.quantity == shown):
        for rows in pulse.table.columns.values():
            field.plot(
                (pulse.table.axis + pulse.delay) / FEMTOSECOND, size * pulse.scale * rows, **_ROWS
            )
    times = case.laser.sample_times(32, 40_000)
    values = (
        case.laser.in_laboratory(times)
        if is_potential
        else -size * case.laser.in_laboratory(times, 1)
    )
    if case.atom.dimensions == 1:
        values = np.outer([1, 0, 0], values.sum(axis=0))
    _draw_components(
        field, times, values, "vector potential (a.u.)" if is_potential else "electric field (V/Å)"
    )
    margin = 0.3 * case.laser.duration * bool(tables)
    field.set_xlim((times[0] - margin) / FEMTOSECOND, (times[-1] + margin) / FEMTOSECOND)
    facts = [text for text in laboratory_rows(case.laser).values() if text != "none"]
    field.set_title(",  ".join(facts).replace("cm2", "cm²").replace("^2", "²"))
    _draw_potential(well, case.atom)


def _draw_potential(axes: Axes, atom: Atom) -> None:
    state = initial_state(atom)
    reach = max(0.4 * state.size, 5.0)
    x = np.linspace(-reach if atom.dimensions == 1 else 0, reach, 1500)[1:]
    values, level = atom.potential(x) * HARTREE_IN_EV, state.energy * HARTREE_IN_EV
    if isinstance(atom, TabulatedAtom):
        axes.plot(
            atom.table.axis, atom.table.columns["potential"] * HARTREE_IN_EV, **_ROWS | {"ms": 4}
        )
    axes.plot(x, values, color=BLACK, lw=0.9)
    axes.axhline(level, color=CYCLE[1], ls="--", lw=0.9, label=f"initial level, {level:.4g} eV")
    low = max(1.1 * values.min(), 4 * level)
    axes.set(xlim=(x[0], x[-1]), ylim=(low, max(-0.15 * low, min(1.1 * values.max(), -low))))
    axes.set(xlabel=f"{'x' if atom.dimensions == 1 else 'r'} (bohr)", ylabel="potential (eV)")
    axes.legend(loc="lower right")
