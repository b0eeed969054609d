"""`tscpipe run`."""

import sys
import time
from pathlib import Path

import xarray as xr

from tscpipe.cli.files import checked_output, is_our_dataset
from tscpipe.engine.stage import Context, log, refuse_if_too_large, warnings_of
from tscpipe.errors import blaming
from tscpipe.io.checkpoints import DEFAULT_INTERVAL, Checkpoints
from tscpipe.io.console import BarProgress, LogProgress
from tscpipe.io.datasets import write_dataset
from tscpipe.observables.summary import Summary, summary
from tscpipe.physics.pulses.summary import table_rows
from tscpipe.planning.case import load_case
from tscpipe.planning.forecast import early_warnings, predicted_seconds
from tscpipe.planning.plan import Plan


def execute(
    case: Path,
    output: Path | None,
    dry_run: bool,
    plot: Path | None,
    threads: int,
    checkpoint_every: float | None,
    quiet: bool,
) -> None:
    began, settings = time.perf_counter(), load_case(case)
    inputs = [case, *settings.table_files]
    with blaming(case):
        plan = Plan(settings)
        for warning in (early := early_warnings(plan)):
            log.warning("%s", warning)
        if plot:
            from tscpipe.cli.plot import checked_picture, draw_case

            draw_case(settings, checked_picture(plot, plot, inputs, "--plot"))
        if dry_run:
            from tscpipe.cli.preview import preview

            print(preview(plan))
        refuse_if_too_large(plan.result.peak_demand())
    if dry_run:
        return
    for name, text in table_rows(settings.atom, settings.pulse).items():
        log.info("%s: %s", name, text)
    output = checked_output(output, case.with_suffix(".nc"), inputs, is_our_dataset)
    with blaming(case):
        result = _solve(plan, output, threads, checkpoint_every, sys.stderr.isatty() and not quiet)
    if not quiet:
        rows = {"time": f"{time.perf_counter() - began:.1f} s", "output": str(output)}
        print(Summary({**summary(result, warnings=False), **rows}), flush=True)
    for warning in warnings_of(result):
        if warning not in early:
            log.warning("%s", warning)


def _solve(plan: Plan, output: Path, threads: int, interval: float | None, bar: bool) -> xr.Dataset:
    checkpoint = output.with_name(f"{output.name}.checkpoint")
    checkpoints = Checkpoints(checkpoint, DEFAULT_INTERVAL if interval is None else interval)
    checkpoints.load(plan.result.lineage())
    with checkpoints.catching_signals():
        result = plan.result.evaluate(
            Context(
                threads, checkpoints, (BarProgress if bar else LogProgress)(predicted_seconds(plan))
            )
        )
        write_dataset(result, output)
    checkpoints.close(keeping=plan.worth_keeping)
    return result
