"""The field and the potential as they will be used, over the rows of their tables."""

from tscpipe.io.units import FEMTOSECOND, HARTREE_IN_EV
from tscpipe.observables.field import VOLTS_PER_ANGSTROM, draw_components
from tscpipe.physics.pulses import TabulatedPulse
from tscpipe.physics.pulses.summary import laboratory_rows
from tscpipe.physics.tabulated import TabulatedTarget
from tscpipe.planning.case import Case
from tscpipe.plotting.style import BLACK, CYCLE, GREY, PAGE, Axes, Canvas

SIZE = (PAGE + 2.5, 3.4)
_ROWS = {
    "ls": "",
    "marker": ".",
    "ms": 2.5,
    "color": GREY,
    "label": "the table's rows",
    "zorder": 0,
}


def draw_case(case: Case, canvas: Canvas) -> None:
    if not case.pulse:
        return _draw_potential(canvas.subplots(), case)
    field, well = canvas.subplots(1, 2, width_ratios=[1.8, 1])
    tables = [pulse for pulse in case.pulse if isinstance(pulse, TabulatedPulse)]
    is_potential = any(pulse.quantity == "vector_potential" for pulse in tables)
    shown, size = (
        ("vector_potential", 1.0) if is_potential else ("electric_field", VOLTS_PER_ANGSTROM)
    )
    for pulse in (pulse for pulse in tables if pulse.quantity == shown and pulse.follows_its_rows):
        for rows in pulse.contents.columns.values():
            field.plot(
                (pulse.contents.axis + pulse.delay) / FEMTOSECOND,
                size * pulse.scale * rows,
                **_ROWS,
            )
    times = case.laser.sample_times(32, 40_000)
    values = (
        case.laser.in_laboratory(times)
        if is_potential
        else -size * case.laser.in_laboratory(times, 1)
    )
    values = case.atom.geometry.axes(case.laser.axes).T @ case.laser.axes @ values
    draw_components(
        field, times, values, "vector potential (a.u.)" if is_potential else "electric field (V/Å)"
    )
    margin = 0.3 * case.laser.duration * bool(tables)
    field.set_xlim((times[0] - margin) / FEMTOSECOND, (times[-1] + margin) / FEMTOSECOND)
    facts = [text for text in laboratory_rows(case.laser).values() if text != "none"]
    field.set_title(",  ".join(facts).replace("cm2", "cm²").replace("^2", "²"))
    _draw_potential(well, case)


def _draw_potential(axes: Axes, case: Case) -> None:
    atom, state = case.atom, case.system.initial_state
    reach = max(0.4 * state.size, 5.0)
    name, x, potential = atom.section(reach)
    values, level = potential * HARTREE_IN_EV, state.energy * HARTREE_IN_EV
    if isinstance(atom, TabulatedTarget):
        axes.plot(
            atom.contents.axis,
            atom.contents.columns["potential"] * HARTREE_IN_EV,
            **_ROWS | {"ms": 4},
        )
    axes.plot(x, values, color=BLACK, lw=0.9)
    axes.axhline(level, color=CYCLE[1], ls="--", lw=0.9, label=f"initial level, {level:.4g} eV")
    low = max(1.1 * values.min(), 4 * level)
    axes.set(xlim=(x[0], x[-1]), ylim=(low, max(-0.15 * low, min(1.1 * values.max(), -low))))
    axes.set(xlabel=f"{name} (bohr)", ylabel="potential (eV)")
    axes.legend(loc="lower right")
