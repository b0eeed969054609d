"""`tscpipe.estimate`, which is also the dry run."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import yaml

from tscpipe.engine.stage import INTERPRETER_MEMORY
from tscpipe.io.console import duration_text
from tscpipe.io.units import FEMTOSECOND, energy_text
from tscpipe.physics.pulses import Laser
from tscpipe.physics.pulses.summary import laboratory_rows, table_rows
from tscpipe.planning.case import CaseSource, load_case
from tscpipe.planning.forecast import early_warnings, predicted_seconds, savings, scan_warnings
from tscpipe.planning.gather import scan_job
from tscpipe.planning.plan import Plan
from tscpipe.planning.scan import Scan


@dataclass(frozen=True, repr=False)
class Estimate:
    """What a case will cost. It prints as the dry run does, as YAML that may join the case.

    Args:
        seconds: On one thread of this machine, if the first two runs agree.
        megabytes: The peak memory of the process.
        facts: The physical scales, and how each table was read.
        numerics: Those that the result is likely to have.
        warnings: Likely slips in the case.
        is_automatic: Whether the numerics follow from the accuracy.

    Examples:
        >>> cost = tscpipe.estimate(case)
        >>> cost.seconds < 60 and cost.megabytes < 1000
        True
    """

    seconds: float
    megabytes: float
    facts: dict[str, str]
    numerics: dict[str, Any]
    warnings: tuple[str, ...] = ()
    is_automatic: bool = True

    def __repr__(self) -> str:
        lines = [f"# {name:<22}{value}" for name, value in self.facts.items()]
        lines += [f"# warning: {text}" for text in self.warnings]
        if self.is_automatic:
            lines.append("# The finer of the first two runs. If they disagree, finer ones follow.")
        numerics = {"numerics": self.numerics}
        text = yaml.safe_dump(numerics, default_flow_style=None, sort_keys=False, width=200)
        return "\n".join([*lines, text.rstrip()])


def estimate(case: CaseSource, vary: Mapping[str, Any] | None = None) -> Estimate:
    """The physical scales of a case, and its likely time, memory and numerics. Nothing is solved.

    Args:
        case: A `Case`, a mapping with the same keys, or the path of a YAML file.
        vary: As for `scan`. The time is then that of all its points, and the memory that of its
            largest. The scales and the numerics are those of its longest.

    Examples:
        >>> print(tscpipe.estimate(case))
        # ionization potential  0.5 ...
        >>> tscpipe.estimate(case, {"pulse.cycles": [4, 8, 16]}).facts["points"]
        '3, of which pulse.cycles = 16 is the longest'
    """
    if vary is None:
        plan = Plan(load_case(case))
        return estimate_of(plan, tuple(early_warnings(plan)))
    scan = Scan.of(load_case(case), vary)
    job = scan_job(scan)
    longest = max(scan.points, key=lambda label: job.inputs[label].total_seconds())
    one = estimate_of(Plan(scan.points[longest]), tuple(scan_warnings(scan)))
    seconds = predicted_seconds(job)
    megabytes = (job.peak_demand().memory + INTERPRETER_MEMORY) / 1e6
    facts = {"points": f"{len(scan.points)}, of which {longest} is the longest", **one.facts}
    facts["estimated memory"] = f"{megabytes:.0f} MB for each thread"
    facts["estimated time"] = f"{duration_text(seconds)} on one thread, for all points"
    facts.pop("quicker, with less", None)
    return replace(one, seconds=seconds, megabytes=megabytes, facts=facts)


def _field_facts(laser: Laser, binding: float) -> dict[str, str]:
    ponderomotive = laser.ponderomotive_energy
    keldysh = math.sqrt(binding / (2 * ponderomotive)) if ponderomotive else math.inf
    return {
        "ponderomotive energy": energy_text(ponderomotive),
        "Keldysh parameter": f"{keldysh:.3g}",
        **laboratory_rows(laser),
        "pulse duration": f"{laser.duration:.4g} a.u. ({laser.duration / FEMTOSECOND:.4g} fs)",
    }


def estimate_of(plan: Plan, warnings: tuple[str, ...] = ()) -> Estimate:
    case, binding, seconds = plan.case, plan.case.system.binding_energy, predicted_seconds(plan)
    members = max(1, len(case.system.members))  # One process holds the data of them all.
    megabytes = (members * plan.result.forecast.memory + INTERPRETER_MEMORY) / 1e6
    facts = {
        "ionization potential": energy_text(binding),
        **case.system.facts,
        **(_field_facts(case.laser, binding) if case.pulse else {}),
        **{name: text for each in case.observables for name, text in each.facts.items()},
        "estimated memory": f"{megabytes:.0f} MB",
        "estimated time": f"{duration_text(seconds)} on one thread",
        **({"quicker, with less": less} if (less := savings(case, seconds)) else {}),
        **table_rows(case.atom, case.pulse),
    }
    numerics = plan.likely_numerics.plain()
    return Estimate(seconds, megabytes, facts, numerics, warnings, case.numerics is None)
