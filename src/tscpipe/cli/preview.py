"""`tscpipe run --dry-run`."""

import math

import yaml

from tscpipe.automatic.probe import initial_state
from tscpipe.case.absorption import rough_ground_state
from tscpipe.console import duration_text
from tscpipe.engine.stage import INTERPRETER_MEMORY
from tscpipe.inputs.units import FEMTOSECOND, HARTREE_IN_EV
from tscpipe.model.pulses.summary import laboratory_rows, table_rows
from tscpipe.planning.forecast import predicted_seconds
from tscpipe.planning.plan import Plan


def _energy(value: float) -> str:
    return f"{value:.4g} hartree ({value * HARTREE_IN_EV:.4g} eV)"


def preview(plan: Plan) -> str:
    """Comments and one key of YAML, so that it can be appended to the case file as it is."""
    case, laser = plan.case, plan.case.laser
    binding, ponderomotive = -initial_state(case.atom).energy, laser.ponderomotive_energy
    keldysh = math.sqrt(binding / (2 * ponderomotive)) if ponderomotive else math.inf
    low, high = case.energies.span
    memory = plan.result.peak_demand().memory + INTERPRETER_MEMORY
    rows = {
        "ionization potential": _energy(binding),
        "ponderomotive energy": _energy(ponderomotive),
        "Keldysh parameter": f"{keldysh:.3g}",
        **laboratory_rows(laser),
        "pulse duration": f"{laser.duration:.4g} a.u. ({laser.duration / FEMTOSECOND:.4g} fs)",
        "spectrum": f"{case.energies.points} points, from {low:.3g} to {_energy(high)}",
        "estimated memory": f"{memory / 1e6:.0f} MB",
        "estimated time": f"{duration_text(predicted_seconds(plan))} on one thread",
    }
    if case.atom.electrons == 2:
        rows = {"binding of both": _energy(-rough_ground_state(case.atom).energy), **rows}
    if case.atom.initial_l and "m" not in case.atom.model_fields_set:
        rows["initial state"] = "m = 0 along z, which is one orbital. For a gas, add m: all."
    rows |= table_rows(case.atom, case.pulse)
    if plan.harmonics:
        low, high = plan.harmonics.span
        rows["harmonics"] = f"{plan.harmonics.points} points, from {low:.3g} to {_energy(high)}"
    lines = [f"# {name:<22}{value}" for name, value in rows.items()]
    numerics = case.numerics
    if numerics is None:
        numerics = plan.members[0][1].runs.rung(1)
        lines.append("# The finer of the first two runs. If they disagree, finer ones follow.")
    text = yaml.safe_dump(
        {"numerics": numerics.plain()}, default_flow_style=None, sort_keys=False, width=200
    )
    return "\n".join([*lines, text.rstrip()])
