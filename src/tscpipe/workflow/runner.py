"""One job of the workflow: `python -m tscpipe.workflow.runner`."""

import argparse
import logging
import sys
from dataclasses import dataclass
from pathlib import Path

from tscpipe.console import LogProgress, prepare_process, reporting_errors


@dataclass(frozen=True)
class _Key:
    key: str


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("stage", "settings", "key"):
        parser.add_argument(f"--{name}", required=True)
    parser.add_argument("--names", nargs="*", default=[])
    parser.add_argument("--inputs", nargs="*", type=Path, default=[])
    parser.add_argument("--outputs", nargs="+", type=Path, required=True)
    parser.add_argument("--log", type=Path, required=True)
    parser.add_argument("--threads", type=int, required=True)
    parser.add_argument("--checkpoint-every", type=float, required=True)
    return parser.parse_args()


def _run(arguments: argparse.Namespace) -> None:
    from tscpipe.engine.job import Job, rebuilt_stage
    from tscpipe.engine.stage import Context, log, warnings_of
    from tscpipe.storage.checkpoints import Journal
    from tscpipe.storage.datasets import read_dataset
    from tscpipe.workflow import paths

    stage, owner = (
        rebuilt_stage(arguments.stage, arguments.settings, paths.RESULTS),
        _Key(arguments.key),
    )
    log.info("%s: %s", stage.rule, arguments.settings)
    inputs = dict(zip(arguments.names, map(read_dataset, arguments.inputs), strict=True))
    journal = Journal(paths.checkpoint_file(owner.key), arguments.checkpoint_every)
    journal.load([owner])
    with journal.catching_signals():
        data = Job(stage).run(inputs, Context(arguments.threads, journal, LogProgress(), owner))
        stage.save(data, arguments.outputs)
    journal.close()
    is_product = paths.STAGES not in arguments.outputs[0].parents
    for warning in warnings_of(data):
        log.log(
            logging.WARNING if is_product else logging.INFO, "%s: %s", arguments.outputs[0], warning
        )
    log.info("done in %.1f s", data.attrs["job_seconds"])


def main() -> int:
    arguments = _arguments()
    prepare_process()
    return reporting_errors(lambda: _run(arguments), logging.WARNING, arguments.log)


if __name__ == "__main__":
    sys.exit(main())
