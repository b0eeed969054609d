"""`tscpipe run --dry-run`."""

import math

import yaml

from tscpipe.automatic.probe import initial_state
from tscpipe.engine.stage import INTERPRETER_MEMORY
from tscpipe.inputs.units import HARTREE_IN_EV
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
        "pulse duration": f"{laser.duration:.4g} a.u.",
        "spectrum": f"{case.energies.points} points, from {low:.3g} to {_energy(high)}",
        "estimated memory": f"{memory / 1e6:.0f} MB",
    }
    lines = [f"# {name:<22}{value}" for name, value in rows.items()]
    numerics = case.numerics
    if numerics is None:
        runs = plan.members[0][1].runs
        numerics = runs.rung(runs.ladder(), 1)
        lines.append("# The finer of the first two runs. If they disagree, finer ones follow.")
    text = yaml.safe_dump(
        {"numerics": numerics.plain()}, default_flow_style=None, sort_keys=False, width=200
    )
    return "\n".join([*lines, text.rstrip()])
