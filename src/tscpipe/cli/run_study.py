"""`tscpipe run` on a file of cases and scans. It writes the files that the workflow would."""

from pathlib import Path

import xarray as xr

from tscpipe.api.estimating import estimate_of
from tscpipe.api.gathering import gathered, reason
from tscpipe.cli.files import checked_output, is_our_dataset
from tscpipe.engine import paths
from tscpipe.engine.job import Job
from tscpipe.engine.pool import outcomes
from tscpipe.engine.stage import Context, log, refuse_if_too_large, warnings_of
from tscpipe.engine.store import Store
from tscpipe.errors import InputError, ScanError, TscpipeError, blaming
from tscpipe.io.atomic import check_room
from tscpipe.io.checkpoints import DEFAULT_INTERVAL
from tscpipe.io.console import chosen_progress, duration_text
from tscpipe.observables.summary import Summary, summary
from tscpipe.planning.forecast import early_warnings, predicted_seconds
from tscpipe.planning.gather import ScanOverview, scan_job
from tscpipe.planning.plan import Plan
from tscpipe.planning.study import Study
from tscpipe.plotting.style import is_our_picture


class StudyRun:
    """Its results go to `results/` beside the file. Only what is missing there is solved."""

    def __init__(
        self,
        file: Path,
        output: Path | None,
        cores: int | None,
        interval: float | None,
        quiet: bool,
    ) -> None:
        study, self._cores, self._quiet = Study.load([file], {}), cores, quiet
        for warning in study.warnings:
            log.warning("%s", warning)
        intervals = (interval, study.checkpoint_every, DEFAULT_INTERVAL)
        self._store = Store(file.parent.absolute(), next(i for i in intervals if i is not None))
        self._plans: dict[str, Plan] = {}
        self._scans: dict[str, Job] = {}
        for name, scan in study.scans.items():
            with blaming(f"{file}: scans.{name}"):
                self._scans[f"scans/{name}"] = scan_job(scan, ScanOverview)
        # With an output, a scan's own case is not wanted.
        for name, case in ({} if output and study.scans else study.cases).items():
            with blaming(f"{file}: cases.{name}"):
                self._plans[f"spectra/{name}"] = Plan(case)
        self._jobs = {name: plan.result for name, plan in self._plans.items()} | self._scans
        if not self._jobs:
            raise InputError(f"{file}: it lists no case. Add one under 'cases'.")
        if output and len(self._jobs) > 1:
            raise InputError(
                f"--output names one result, and {file} has {len(self._jobs)}. "
                f"Remove the flag, and they go to {file.parent / paths.RESULTS}."
            )
        points = [point for scan in study.scans.values() for point in scan.points.values()]
        tables = [table for case in (*study.cases.values(), *points) for table in case.table_files]
        self._file, self._output, self._inputs = file, output, [file, *tables]

    def preview(self) -> None:
        for name, plan in self._plans.items():
            for warning in early_warnings(plan):
                log.warning("%s: %s", name, warning)
            print(f"--- # {name}\n{estimate_of(plan)}")
        for name, job in self._scans.items():
            time = duration_text(predicted_seconds(job))
            print(f"# {name}: {len(job.inputs)} points, about {time} on one thread")

    def solve(self) -> None:
        """A failure ends only the result that it belongs to."""
        files, failures = {name: self._files_of(name) for name in self._jobs}, []
        for name, job in self._jobs.items():
            with blaming(name):
                refuse_if_too_large(job.peak_demand())
        check_room(self._store.root / paths.STAGES, str(self._file))
        for name, plan in self._plans.items():
            for warning in early_warnings(plan)[len(plan.warnings) :]:  # The result has the others.
                log.warning("%s: %s", name, warning)
        spectra = {name: plan.result.inputs["spectrum"] for name, plan in self._plans.items()}
        parts = {
            f"{name}, {label}": part
            for name, job in spectra.items()
            for label, part in job.inputs.items()
            if job.stage.has_parallel_inputs
        }
        for _ in outcomes(parts, store=self._store, cores=self._cores):
            pass  # The store keeps them. One that has failed fails again below, with its case.
        for name, outcome in outcomes(spectra, store=self._store, cores=self._cores):
            if isinstance(outcome, Exception):
                failures.append(f"{name}: {reason(outcome)}")
            else:
                self._save(
                    name, self._jobs[name].run({"spectrum": outcome}, Context()), files[name]
                )
        for name, job in self._scans.items():
            try:
                with chosen_progress(
                    False if self._quiet else None, job.total_seconds, True
                ) as bar:
                    data = gathered(job, bar, store=self._store, cores=self._cores)
            except ScanError as error:
                failures.append(f"{name}: {error}")
            else:
                self._save(name, data, files[name])
        if failures:
            raise TscpipeError("\n".join(failures))

    def _files_of(self, name: str) -> list[Path]:
        data, picture = (self._file.parent / paths.product_file(name, end) for end in ("nc", "png"))
        files = [checked_output(self._output, data, self._inputs, is_our_dataset)]
        if name in self._scans and not self._output:
            files.append(checked_output(None, picture, self._inputs, is_our_picture))
        return files

    def _save(self, name: str, data: xr.Dataset, files: list[Path]) -> None:
        job = self._jobs[name]
        job.stage.save(data.assign_attrs(key=job.key), files)
        if not self._quiet:
            print(Summary({"output": str(files[0]), **summary(data, warnings=False)}), flush=True)
        for warning in warnings_of(data):
            log.warning("%s: %s", name, warning)
