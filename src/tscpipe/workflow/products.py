"""The named results of a study, each with the job that makes it."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

from tscpipe.engine.job import Job
from tscpipe.errors import InputError, blaming
from tscpipe.io.text import suggestion
from tscpipe.planning.gather import GatherStage, ScanOverview, scan_job
from tscpipe.planning.plan import Plan
from tscpipe.planning.study import Study
from tscpipe.studies.attosecond import ATTOSECOND
from tscpipe.studies.base import StudyFigure
from tscpipe.studies.gallery import GALLERY
from tscpipe.studies.h2 import H2
from tscpipe.studies.helium import HELIUM
from tscpipe.studies.impact import IMPACT
from tscpipe.studies.molecules import MOLECULES
from tscpipe.studies.paper.claims import CLAIM_PICTURES
from tscpipe.studies.paper.claims.table import ClaimsTable
from tscpipe.studies.paper.figures import FIGURES

_STUDIES: dict[str, Mapping[str, type[StudyFigure]]] = {
    "helium": HELIUM,
    "attosecond": ATTOSECOND,
    "molecules": MOLECULES,
    "h2": H2,
    "impact": IMPACT,
}


class _Plans(dict[str, Plan]):
    def __missing__(self, name: str) -> Plan:
        raise InputError(f"it needs the case '{name}'. Restore that under 'cases'.")


def plans_of(study: Study) -> dict[str, Plan]:
    plans = _Plans()
    for name, case in study.cases.items():
        with study.blaming(f"cases.{name}"), blaming(f"cases.{name}"):
            plans[name] = Plan(case)
    return plans


def products(study: Study, plans: dict[str, Plan]) -> Iterator[tuple[str, Job]]:
    for name, plan in plans.items():
        yield f"spectra/{name}", plan.result
    for name, scan in study.scans.items():
        with study.blaming(f"scans.{name}"), blaming(f"scans.{name}"):
            yield f"scans/{name}", scan_job(scan, ScanOverview)
    for name, settings in study.figures.items():
        with study.blaming(f"figures.{name}"):
            if name not in FIGURES:
                raise InputError(f"figures: unknown figure '{name}'. {suggestion(name, FIGURES)}")
            figure = FIGURES[name].parse(settings or {}, prefix=f"figures.{name}")
            with blaming(f"figures.{name}"):
                yield f"figures/{name}", Job(figure, figure.needs(plans))
    with study.blaming(f"claims.{next(iter(study.claims), '')}"):
        table = ClaimsTable.parse(study.claims, prefix="claims")
    try:
        yield "claims", Job(table, table.needs(plans))
    except InputError:
        return  # A config without the paper's cases still serves its own.
    for name, kind in CLAIM_PICTURES.items():
        if kind.accompanies in table.only:
            yield f"claims/{name}", Job(kind(), kind().needs(plans))


def _example(folders: Sequence[Path], *parts: str) -> tuple[Path, Study]:
    """From the first folder that has it."""
    copies = (folder.joinpath("examples", *parts) for folder in folders)
    path = next(filter(Path.exists, copies))
    return path, Study.load([path], {})


def _study_job(target: str, name: str, folders: Sequence[Path]) -> Job:
    path, study = _example(folders, target, "study.yaml")
    with blaming(path):
        return _STUDIES[target][name]().job(plans_of(study), study.scans)


def _gallery_job(name: str, folders: Sequence[Path]) -> Job:
    path, study = _example(folders, "gallery", f"{name}.yaml")
    if name not in {**study.scans, **study.cases}:
        raise InputError(f"{path}: it has no case or scan '{name}'. Restore that name.")
    if name in study.scans:
        points = scan_job(study.scans[name])
        assert isinstance(points.stage, GatherStage)
        return Job(GALLERY[name](gather=points.stage), points.inputs)
    return Job(GALLERY[name](), {"result": Plan(study.cases[name]).spectrum()})


# They have studies of their own, and are planned only when they are asked for.
EXAMPLES = {
    **{f"gallery/{name}": partial(_gallery_job, name) for name in GALLERY},
    **{
        f"{target}/{name}": partial(_study_job, target, name)
        for target, figures in _STUDIES.items()
        for name in figures
    },
}
PRODUCT_NAMES = {
    "figures": list(FIGURES),
    "claims": list(CLAIM_PICTURES),
    "gallery": list(GALLERY),
    **{target: list(figures) for target, figures in _STUDIES.items()},
}
