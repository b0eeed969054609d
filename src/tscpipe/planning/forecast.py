"""How long a case will take on this machine, and what would shorten it."""

import time
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

import numpy as np

from tscpipe.engine.job import Job
from tscpipe.errors import InputError
from tscpipe.io.console import duration_text
from tscpipe.io.machine import machine_memory
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.observables.spectrum.observable import Spectrum
from tscpipe.physics.channels import Channels
from tscpipe.physics.pulses.formula import LENGTH_KEYS
from tscpipe.planning.case import Case
from tscpipe.planning.plan import Plan
from tscpipe.planning.scan import Scan
from tscpipe.systems.atom.targets import Hydrogen
from tscpipe.systems.cost import seconds_for

_PROBE_SECONDS = 5.0e-3  # on the machine for which the rates hold
_WORTH_A_PROBE, _WORTH_SAVING, _LONG = 6.0, 30.0, 3600.0


@cache
def pace() -> float:
    """How much slower this machine runs the element solver."""
    resolvent = ElementBasis(Hydrogen(), Channels(0), np.arange(0.0, 501, 10)).resolvent(0)
    seconds = []
    for _ in range(9):
        began = time.process_time()
        resolvent.count_below(np.linspace(0.1, 1, 512))
        seconds.append(time.process_time() - began)
    return float(np.median(seconds)) / _PROBE_SECONDS or 1.0  # A coarse clock may give zero.


def predicted_seconds(plan: Plan | Job) -> float:
    """On one thread, if the first two runs agree."""
    seconds = plan.result.forecast.seconds if isinstance(plan, Plan) else plan.total_seconds()
    seconds += seconds_for(start=1)
    return seconds * pace() if seconds > _WORTH_A_PROBE else seconds


def _cheaper(case: Case) -> Iterator[tuple[str, dict[str, Any]]]:
    pulses, top = [pulse.plain() for pulse in case.pulse], case.energies.span[1] / 2

    def scaled(factors: dict[str, float]) -> dict[str, Any]:
        return {
            "pulse": [
                {k: v * factors[k] if k in factors else v for k, v in p.items()} for p in pulses
            ]
        }

    if case.numerics is None:
        yield (
            f"accuracy: {min(0.1, 10 * case.accuracy):g}",
            {"accuracy": min(0.1, 10 * case.accuracy)},
        )
    if top:
        yield f"spectrum.max: {top:.2g}", {"spectrum": {"max": top}}
    if not case.pulse:
        return
    yield "half the intensity", scaled({"intensity": 0.5, "peak_field": 0.5**0.5})
    yield "a pulse half as long", scaled(dict.fromkeys((*LENGTH_KEYS, "ramp"), 0.5))
    yield "linear polarisation", scaled({"ellipticity": 0.0})


def _shorter(case: Case, changes: Iterable[tuple[str, dict[str, Any]]], seconds: float) -> str:
    """Those of the changes that save the most, each with the time that is left."""
    options = []
    for label, change in changes:
        try:
            other = predicted_seconds(Plan(Case.parse({**case.resolved(), **change})))
        except InputError:
            continue
        options.append((other, f"{label} ({duration_text(other)})"))
    return ", ".join(text for other, text in sorted(options)[:3] if other < 0.9 * seconds)


def savings(case: Case, seconds: float) -> str:
    """The keys that leave out a costly part of the result, if the case is long enough to care."""
    if case.numerics or seconds < _WORTH_SAVING:
        return ""
    keys = dict(case.system.savings)
    if len(case.requested) > 1 and Spectrum.key in case.requested:
        keys["spectrum: false"] = {Spectrum.key: False}
    return _shorter(case, keys.items(), seconds)


def scan_warnings(scan: Scan) -> list[str]:
    """The slips of any point, and all that is worth saying of the last."""
    last = list(scan.points.values())[-1]
    return [*scan.slips, *early_warnings(Plan(last))[len(last.slips) :]]


def early_warnings(plan: Plan) -> list[str]:
    """All that is worth saying before the work begins."""
    too_large = plan.result.peak_demand().memory > machine_memory()  # It is refused instead.
    if too_large or (seconds := predicted_seconds(plan)) < _LONG:
        return plan.warnings
    best = _shorter(plan.case, _cheaper(plan.case), seconds)
    advice = f" It would be cut most by {best}." if best else ""
    if less := savings(plan.case, seconds):
        advice += f" If the rest is all that you need, set {less}."
    return [
        *plan.warnings,
        f"this case will take about {duration_text(seconds)} on one thread.{advice}",
    ]
