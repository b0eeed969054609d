"""The named results of a study, each with the job that makes it."""

import json
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from tscpipe.case.energies import common_grid
from tscpipe.case.scan import Scan
from tscpipe.case.study import Study
from tscpipe.engine.job import Job
from tscpipe.errors import InputError, blaming
from tscpipe.inputs.text import suggestion
from tscpipe.paper.claims import CLAIM_PICTURES
from tscpipe.paper.claims.table import ClaimsTable
from tscpipe.paper.figures import FIGURES
from tscpipe.planning.gather import GatherStage
from tscpipe.planning.plan import Plan
from tscpipe.plots.gallery import GALLERY
from tscpipe.plots.helium import HELIUM
from tscpipe.plots.overview import ScanOverview
from tscpipe.stages.spectrum import spectrum_memory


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
            yield f"scans/{name}", _scan_job(scan)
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


def _helium_job(name: str, folders: Sequence[Path]) -> Job:
    path, study = _example(folders, "helium", "study.yaml")
    with blaming(path):
        if any(case.atom.kind != "two_electron" for case in study.cases.values()):
            raise InputError("every case needs the atom 'two_electron'. Restore that.")
        return HELIUM[name]().job(plans_of(study))


def _gallery_job(name: str, folders: Sequence[Path]) -> Job:
    path, study = _example(folders, "gallery", f"{name}.yaml")
    if name not in {**study.scans, **study.cases}:
        raise InputError(f"{path}: it has no case or scan '{name}'. Restore that name.")
    if name in study.scans:
        points = _scan_job(study.scans[name], GatherStage)
        return Job(GALLERY[name].model_construct(gather=points.stage), points.inputs)
    return Job(GALLERY[name](), {"result": Plan(study.cases[name]).spectrum()})


def _scan_job(scan: Scan, kind: type[GatherStage] = ScanOverview) -> Job:
    energies, first = scan.energies, next(iter(scan.points.values()))
    stage = kind(
        case=json.dumps({**first.resolved(), "spectrum": energies.plain()}),
        axes=scan.axes,
        point_bytes=spectrum_memory(energies.points or 0, first.atom.dimensions, 1) / 3,
        filled=tuple(case.atom.filled_shells for case in scan.points.values()),
    )
    plans = {label: Plan(case) for label, case in scan.points.items()}
    grids = [plan.harmonics for plan in plans.values() if plan.harmonics]
    harmonics = common_grid(grids, first.harmonics.points) if first.harmonics else None
    return Job(stage, {label: plan.spectrum(energies, harmonics) for label, plan in plans.items()})


# They have studies of their own, and are planned only when they are asked for.
EXAMPLES = {
    **{f"gallery/{name}": partial(_gallery_job, name) for name in GALLERY},
    **{f"helium/{name}": partial(_helium_job, name) for name in HELIUM},
}
PRODUCT_NAMES = {
    "figures": list(FIGURES),
    "claims": list(CLAIM_PICTURES),
    "gallery": list(GALLERY),
    "helium": list(HELIUM),
}
