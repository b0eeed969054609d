"""All that touches Snakemake's internals. It imports nothing but the standard library.

Snakemake has no public interface for what the workflow needs: to know which file a setting came
from, to act before and after a run from within a module, and to exempt some files from its own
records. Each of these is done here, for tscpipe's own files alone. The internals that they rely on
are checked first, so that a Snakemake which lacks one gives a message and not a wrong result.
"""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from operator import attrgetter
from pathlib import Path
from typing import Any

from tscpipe.errors import InputError, InstallationError, TscpipeError

_KNOWN_TO_WORK = "snakemake>=9.27,<9.28"
_WHILE_PARSING = """
    _build_dag _onstart _onsuccess _onerror configfiles config_settings.config
    config_settings.overwrite_config current_basedir default_target included main_snakefile
    modifier.is_main_snakefile modifier.modify_path remote_exec report_text workdir_init
    workflow_settings.cache
""".split()  # noqa: SIM905
_WHILE_PLANNING = """
    dag.forcefiles dag.needrun_jobs dag_settings.forceall dag_settings.forcerun
    dag_settings.forcetargets dag_settings.targets iocache.exists_local.has_inventory
    localrules persistence.incomplete
    persistence.params_changed persistence.input_changed persistence.code_changed
    persistence.software_stack_changed
""".split()  # noqa: SIM905


def say(text: str) -> None:
    print(f"tscpipe: {text}", file=sys.stderr, flush=True)


@contextmanager
def one_message() -> Iterator[None]:
    """Snakemake would add a traceback to any exception but this one."""
    try:
        yield
    except TscpipeError as error:
        say(f"error: {error}")
        raise SystemExit(error.exit_status) from None


class Snakemake:
    """Snakemake's object `workflow`, as one Snakefile or one module sees it."""

    def __init__(self, workflow: Any, config: Mapping[str, Any] | None = None) -> None:
        self._workflow = workflow
        self._require(_WHILE_PARSING)
        self._config = config
        self.is_module: bool = not workflow.modifier.is_main_snakefile()
        self.is_remote: bool = workflow.remote_exec
        self.uses_cache: bool = workflow.workflow_settings.cache is not None
        self.has_default_target = workflow.default_target is not None
        self.has_report_caption = workflow.report_text is not None
        self.main_folder = Path(workflow.main_snakefile).parent
        self.root = self._root()

    def _require(self, internals: Iterable[str]) -> None:
        for name in internals:
            try:
                attrgetter(name)(self._workflow)
            except AttributeError:
                raise InstallationError(
                    f"this version of Snakemake lacks '{name}', which the workflow needs. "
                    f"Install one that is known to work: pip install '{_KNOWN_TO_WORK}'"
                ) from None

    def _root(self) -> Path:
        """The folder that holds `results`. A module's `prefix` moves it."""
        probe = Path(self._workflow.modifier.modify_path("results/probe"))
        if probe.parent.name != "results":
            raise InputError(
                "the module cannot rename the folder 'results'. Move it with 'prefix'."
            )
        return probe.parent.parent

    def shared(self, name: str) -> dict[Any, Any]:
        """A dictionary that lasts as long as the run, however often a module is read."""
        return vars(self._workflow).setdefault(f"_tscpipe_{name}", {})

    @contextmanager
    def libraries_first(self) -> Iterator[None]:
        """Snakemake puts the Snakefiles' folders first, where a `pandas.py` would be imported."""
        folders = {str(Path(str(file)).parent) for file in self._workflow.included}
        before = list(sys.path)
        sys.path.sort(key=lambda entry: entry in folders)
        try:
            yield
        finally:
            sys.path[:] = [*before, *(entry for entry in sys.path if entry not in before)]

    @property
    def has_own_config(self) -> bool:
        """Whether this is a module that was handed a `config` other than the main one."""
        return self.is_module and bool(self._config) and self._config is not self._workflow.config

    @property
    def config(self) -> Mapping[str, Any]:
        """As Snakemake has merged it, with whatever the Snakefile's own code did to it."""
        return self._config if self._config and self.has_own_config else self._workflow.config

    @property
    def declared_files(self) -> list[Path]:
        """Those of the Snakefile's `configfile:` lines."""
        declared = map(Path, self._workflow.configfiles[len(self.given_files) :])
        # A `workdir:` line may have come after them.
        return [path if path.exists() else self._workflow.workdir_init / path for path in declared]

    @property
    def given_files(self) -> list[Path]:
        """Those of `--configfile`."""
        return list(self._workflow.config_settings.configfiles)

    @property
    def given_values(self) -> Mapping[str, Any]:
        """Those of `--config`."""
        return self._workflow.config_settings.config

    @property
    def given_config(self) -> Mapping[str, Any]:
        """Both, as Snakemake has merged them."""
        return self._workflow.config_settings.overwrite_config

    def before_planning(self, action: Callable[[], None]) -> None:
        """It runs once every Snakefile has been read, and before Snakemake looks at the disk."""
        plan = self._workflow._build_dag

        def plan_after_action() -> None:
            with self.libraries_first():
                with one_message():
                    self._require(_WHILE_PLANNING)
                    action()
                plan()

        self._workflow._build_dag = plan_after_action

    def add_handler(self, event: str, action: Callable[[], None]) -> None:
        """Beside the user's own `onstart`, `onsuccess` or `onerror`, and ahead of it."""
        users = getattr(self._workflow, f"_{event}")

        def both(log: object) -> None:
            action()
            users(log)

        setattr(self._workflow, f"_{event}", both)

    def exempt(self, is_ours: Callable[[str], bool]) -> None:
        """Snakemake's records shall call no job with such an output incomplete or changed."""
        persistence = self._workflow.persistence

        def is_exempt(job: Any) -> bool:
            return any(is_ours(Path(file).as_posix()) for file in job.output)

        def unless_exempt(ask: Callable[..., Any]) -> Callable[..., Any]:
            return lambda job, *more, **named: () if is_exempt(job) else ask(job, *more, **named)

        for trigger in ("params", "input", "code", "software_stack"):
            name = f"{trigger}_changed"
            setattr(persistence, name, unless_exempt(getattr(persistence, name)))
        incomplete = persistence.incomplete

        async def incomplete_unless_exempt(job: Any) -> list[Any]:
            return [] if is_exempt(job) else await incomplete(job)

        persistence.incomplete = incomplete_unless_exempt

    @property
    def runs_jobs(self) -> bool:
        """False in a dry run, a report, and a process that serves another Snakemake."""
        workflow = self._workflow
        return self.is_main_process and bool(workflow.executor_plugin) and not workflow.dryrun

    @property
    def is_main_process(self) -> bool:
        return bool(self._workflow.is_main_process)

    @property
    def has_own_lock(self) -> bool:
        return bool(self._workflow.execution_settings.lock)

    @property
    def only_touches(self) -> bool:
        return bool(self._workflow.touch)

    @property
    def is_forced(self) -> bool:
        settings = self._workflow.dag_settings
        return bool(settings.forceall or settings.forcerun or settings.forcetargets)

    @property
    def targets(self) -> list[str]:
        return list(self._workflow.dag_settings.targets)

    def force(self, files: Iterable[str]) -> bool:
        """Have these files made again. Say whether that is news."""
        new = set(files) - self._workflow.dag.forcefiles
        self._workflow.dag.forcefiles.update(new)
        return bool(new)

    def forget_the_disk(self) -> None:
        cache = self._workflow.iocache
        cache.clear()
        # Or else the files of a folder that was already listed would now count as missing.
        cache.exists_local.has_inventory.clear()

    def pending_jobs(self) -> list[tuple[str, Path]]:
        """The rule and the first output of each job that is to run."""
        jobs = self._workflow.dag.needrun_jobs()
        return [(job.rule.name, Path(job.output[0])) for job in jobs if job.output]

    def keep_local(self, rules: Iterable[str]) -> None:
        self._workflow.localrules(*rules)
