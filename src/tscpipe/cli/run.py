"""`tscpipe run`."""

import time
from functools import partial
from pathlib import Path

from tscpipe.api.estimating import estimate_of
from tscpipe.api.solving import solved
from tscpipe.cli.files import checked_output, is_our_dataset
from tscpipe.engine.stage import Context, log, refuse_if_too_large, warnings_of
from tscpipe.errors import InputError, blaming
from tscpipe.io.atomic import check_room
from tscpipe.io.checkpoints import DEFAULT_INTERVAL, Checkpoints
from tscpipe.io.console import chosen_progress
from tscpipe.io.datasets import write_dataset
from tscpipe.io.documents import read_document
from tscpipe.io.machine import allowed_cores
from tscpipe.observables.summary import Summary, summary
from tscpipe.physics.pulses.summary import table_rows
from tscpipe.planning.case import lists_cases, load_case
from tscpipe.planning.forecast import early_warnings, predicted_seconds
from tscpipe.planning.plan import Plan


def execute(
    case: Path,
    output: Path | None,
    dry_run: bool,
    plot: Path | None,
    threads: int | None,
    checkpoint_every: float | None,
    quiet: bool,
) -> None:
    if lists_cases(read_document(case)):
        from tscpipe.cli.run_study import StudyRun

        if plot:
            raise InputError("--plot draws one case, and this file lists several. Remove the flag.")
        study = StudyRun(case, output, threads, checkpoint_every, quiet)
        return study.preview() if dry_run else study.solve()
    began, settings = time.perf_counter(), load_case(case)
    inputs = [case, *settings.table_files]
    with blaming(case):
        plan = Plan(settings)
        for warning in (early := early_warnings(plan)):
            log.warning("%s", warning)
        if plot:
            _draw(plan, plot, inputs)
        if dry_run:
            print(estimate_of(plan))
        refuse_if_too_large(plan.result.peak_demand())
    if dry_run:
        return
    for name, text in table_rows(settings.atom, settings.pulse).items():
        log.info("%s: %s", name, text)
    output = checked_output(output, case.with_suffix(".nc"), inputs, is_our_dataset)
    check_room(output.absolute().parent, "--output")
    interval = DEFAULT_INTERVAL if checkpoint_every is None else checkpoint_every
    checkpoints = Checkpoints(output.with_name(f"{output.name}.checkpoint"), interval)
    seconds = partial(predicted_seconds, plan)
    with blaming(case), chosen_progress(False if quiet else None, seconds, logged=True) as progress:
        context = Context(threads or allowed_cores(), checkpoints, progress)
        result = solved(plan, context, partial(write_dataset, path=output))
    if not quiet:
        rows = {"time": f"{time.perf_counter() - began:.1f} s", "output": str(output)}
        print(Summary({**summary(result, warnings=False), **rows}), flush=True)
    for warning in warnings_of(result):
        if warning not in early:
            log.warning("%s", warning)


def _draw(plan: Plan, picture: Path, inputs: list[Path]) -> None:
    from tscpipe.api.drawing import case_drawing
    from tscpipe.cli.plot import checked_picture
    from tscpipe.observables.views import save_drawing

    save_drawing(case_drawing(plan.case), checked_picture(picture, picture, inputs, "--plot"))
