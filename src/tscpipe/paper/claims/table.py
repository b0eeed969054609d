"""The stage `claims_table`: the verdicts, as JSON, Markdown and HTML."""

import json
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import xarray as xr
from pydantic import Field

from tscpipe.engine.job import Job
from tscpipe.engine.stage import Context, Inputs, Stage
from tscpipe.inputs.settings import Count
from tscpipe.paper.claims import on_packets, on_propagators, on_spectra
from tscpipe.paper.claims.verdicts import Finding
from tscpipe.paper.figures.base import Plans
from tscpipe.plots.html import html_table, page
from tscpipe.storage.atomic import write_atomically
from tscpipe.storage.datasets import dataset

CLAIMS = {
    claim.id: claim for part in (on_packets, on_propagators, on_spectra) for claim in part.CLAIMS
}
_HEADER = ("", "Claim", "The paper", "Measured", "Verdict")


class ClaimsTable(Stage):
    rule = "claims_table"

    only: Annotated[
        tuple[Annotated[Count, Field(ge=1, le=len(CLAIMS))], ...], Field(min_length=1)
    ] = tuple(CLAIMS)

    def needs(self, plans: Plans) -> dict[str, Job]:
        kinds = dict.fromkeys(CLAIMS[number].measurement for number in self.only)
        return {kind.__name__: kind.job(plans) for kind in kinds}

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        claims = [CLAIMS[number] for number in sorted(set(self.only))]
        findings = [claim.judge(inputs[claim.measurement.__name__]) for claim in claims]
        return dataset({}, "Claims", findings=json.dumps(findings, indent=2, ensure_ascii=False))

    def save(self, data: xr.Dataset, paths: Sequence[Path]) -> None:
        findings = json.loads(data.attrs["findings"])
        texts = {
            ".json": f"{data.attrs['findings']}\n".encode(),
            ".md": f"{_markdown(findings)}\n".encode(),
            ".html": page(_page(findings), data.attrs["key"]),
        }
        for path in paths:
            write_atomically(path, texts[path.suffix])


def _cells(finding: Finding) -> tuple[str, ...]:
    return (
        str(finding["id"]),
        finding["claim"],
        finding["paper"],
        finding["measured"],
        finding["verdict"],
    )


def _tally(findings: list[Finding]) -> str:
    count = Counter(finding["verdict"] for finding in findings)
    return (
        f"Of {len(findings)} claims, {count['holds']} hold, "
        f"{count['partly']} hold in part and {count['fails']} fail. "
        "A claim holds if it meets every part of its criterion, and fails if it meets none."
    )


def _markdown(findings: list[Finding]) -> str:
    rows = [_HEADER, ("---",) * len(_HEADER), *map(_cells, findings)]
    lines = ["# The paper's claims, measured", "", _tally(findings), ""]
    lines += ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in rows]
    if remarks := [f"- **{f['id']}.** {f['remark']}" for f in findings if f["remark"]]:
        lines += ["", "## Where we disagree", "", *remarks]
    lines += ["", "## The criteria", ""]
    for finding in findings:
        parts = (
            f"{text} ({'met' if met else 'not met'})" for text, met in finding["criterion"].items()
        )
        lines.append(f"- **{finding['id']}.** {'; '.join(parts)}.")
    return "\n".join(lines)


def _page(findings: list[Finding]) -> str:
    rows = [(*_cells(finding), finding["remark"]) for finding in findings]
    return f"<p>{_tally(findings)}</p>\n{html_table((*_HEADER, 'Disagreement'), rows)}"
