"""`tscpipe run --dry-run`."""

import math

import yaml

from tscpipe.engine.stage import INTERPRETER_MEMORY
from tscpipe.io.console import duration_text
from tscpipe.io.units import FEMTOSECOND, energy_text
from tscpipe.physics.pulses.summary import laboratory_rows, table_rows
from tscpipe.planning.forecast import predicted_seconds
from tscpipe.planning.plan import Plan


def preview(plan: Plan) -> str:
    """Comments and one key of YAML, so that it can be appended to the case file as it is."""
    case, laser = plan.case, plan.case.laser
    binding, ponderomotive = case.system.binding_energy, laser.ponderomotive_energy
    keldysh = math.sqrt(binding / (2 * ponderomotive)) if ponderomotive else math.inf
    memory = plan.result.peak_demand().memory + INTERPRETER_MEMORY
    rows = {
        "ionization potential": energy_text(binding),
        **case.system.facts,
        "ponderomotive energy": energy_text(ponderomotive),
        "Keldysh parameter": f"{keldysh:.3g}",
        **laboratory_rows(laser),
        "pulse duration": f"{laser.duration:.4g} a.u. ({laser.duration / FEMTOSECOND:.4g} fs)",
        **{name: text for each in case.observables for name, text in each.facts.items()},
        "estimated memory": f"{memory / 1e6:.0f} MB",
        "estimated time": f"{duration_text(predicted_seconds(plan))} on one thread",
        **table_rows(case.atom, case.pulse),
    }
    lines = [f"# {name:<22}{value}" for name, value in rows.items()]
    if case.numerics is None:
        lines.append("# The finer of the first two runs. If they disagree, finer ones follow.")
    numerics = {"numerics": plan.likely_numerics.plain()}
    text = yaml.safe_dump(numerics, default_flow_style=None, sort_keys=False, width=200)
    return "\n".join([*lines, text.rstrip()])
