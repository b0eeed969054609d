"""One job of the workflow: `python -m tscpipe.workflow.runner --key KEY …`."""

import argparse
import logging
import os
import sys
from collections.abc import Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from tscpipe.errors import DamagedError, TscpipeError
from tscpipe.io.console import LogProgress, prepare_process, reporting_errors

if TYPE_CHECKING:
    import xarray as xr

    from tscpipe.engine.job import Job
    from tscpipe.workflow.specs import JobSpec


def _arguments(words: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--key", required=True)
    parser.add_argument("--outputs", nargs="+", type=Path, required=True)
    parser.add_argument("--log", type=Path, required=True)
    parser.add_argument("--root", type=Path, default=Path())
    parser.add_argument("--threads", type=int, default=1)
    return parser.parse_known_args(words)[0]


@cache
def _loaded_one_version() -> bool:
    """Asked once, right after the imports: no file changed while they went on."""
    from tscpipe.engine.fingerprint import edited_since_import

    return not edited_since_import()


@lru_cache(maxsize=1)
def _planned(root: Path, key: str) -> tuple["JobSpec", "Job"]:
    from tscpipe.engine import (
        fingerprint,  # first, since it reads the sources
        paths,
    )
    from tscpipe.engine.job import Job, rebuilt_stage
    from tscpipe.workflow.specs import JobSpec

    spec = JobSpec.read(root, key)
    job = Job(rebuilt_stage(spec.stage, spec.settings, root / paths.RESULTS))
    input_keys = {name: Path(file).stem for name, file in spec.inputs.items()}
    same = spec.source_digest == fingerprint.source_digest() or job.key_given(input_keys) == key
    if not (same and _loaded_one_version()):
        raise TscpipeError(
            "the code has changed since this job was planned. Run the workflow again."
        )
    return spec, job


def rehearse(words: Sequence[str]) -> None:
    """Do in the server what all its later workers would each do again."""
    arguments = _arguments(words)
    _planned(arguments.root, arguments.key)
    if len(arguments.outputs) > 1:
        from tscpipe.plotting.style import warm_up

        warm_up()


def _read_input(path: Path) -> "xr.Dataset":
    from tscpipe.io.datasets import read_dataset

    try:
        return read_dataset(path)
    except DamagedError as error:
        copies = f"it and its cached copy {path.resolve()}" if path.is_symlink() else "it"
        raise DamagedError(f"{error} Delete {copies}, and run again.") from None


def _run(arguments: argparse.Namespace) -> None:
    spec, job = _planned(arguments.root, arguments.key)
    from tscpipe.engine import paths
    from tscpipe.engine.stage import SHORT_OF_MEMORY, Context, log, warnings_of
    from tscpipe.io.checkpoints import Checkpoints

    log.info("%s for %s: %.2000s", job.stage.rule, spec.purpose, spec.settings)
    inputs = {name: _read_input(arguments.root / file) for name, file in spec.inputs.items()}
    checkpoints = Checkpoints(
        arguments.root / paths.checkpoint_file(spec.key), spec.checkpoint_every
    )
    checkpoints.load([spec])
    with checkpoints.catching_signals():
        data = job.run(
            inputs, Context(arguments.threads, checkpoints, LogProgress(spec.seconds), spec)
        )
        if SHORT_OF_MEMORY in data.attrs and not inputs and "SLURM_JOB_ID" in os.environ:
            checkpoints.save()
            raise MemoryError  # A retry gets more, and goes on from here.
        job.stage.save(data.assign_attrs(key=spec.key), arguments.outputs)
    checkpoints.close()
    level = (
        logging.INFO
        if arguments.root / paths.STAGES in arguments.outputs[0].parents
        else logging.WARNING
    )
    for warning in warnings_of(data):
        log.log(level, "%s: %s", arguments.outputs[0], warning)
    log.info("done in %.1f s", data.attrs["job_seconds"])


def run(words: Sequence[str]) -> int:
    arguments = _arguments(words)
    return reporting_errors(lambda: _run(arguments), logging.WARNING, arguments.log)


def main() -> int:
    prepare_process()
    return run(sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
