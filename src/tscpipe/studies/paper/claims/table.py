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
from tscpipe.io.atomic import write_atomically
from tscpipe.io.datasets import dataset
from tscpipe.io.settings import Count
from tscpipe.plotting.html import html_table, page
from tscpipe.studies.paper.claims import on_packets, on_propagators, on_spectra
from tscpipe.studies.paper.claims.verdicts import Finding
from tscpipe.studies.paper.figures.base import Plans

_ALL = (*on_packets.CLAIMS, *on_propagators.CLAIMS, *on_spectra.CLAIMS)
CLAIMS = {claim.id: claim for claim in sorted(_ALL, key=lambda claim: claim.id)}
_HEADER = ("", "Claim", "Where", "Measured", "Verdict")


class ClaimsTable(Stage):
    rule = "claims_table"

    only: Annotated[
        tuple[Annotated[Count, Field(ge=1, le=len(CLAIMS))], ...], Field(min_length=1)
    ] = tuple(CLAIMS)

    def needs(self, plans: Plans) -> dict[str, Job]:
        kinds = dict.fromkeys(CLAIMS[number].measurement for number in self.only)
        return {kind.__name__: kind.job(plans) for kind in kinds if kind}

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        claims = [CLAIMS[number] for number in sorted(set(self.only))]
        findings = [
            claim.judge(inputs[claim.measurement.__name__] if claim.measurement else xr.Dataset())
            for claim in claims
        ]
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
        finding["place"],
        finding["measured"],
        finding["verdict"],
    )


def _counted(count: int, verb: str) -> str:
    return f"1 {verb}s" if count == 1 else f"{count} {verb}"


def tally(findings: list[Finding]) -> str:
    count = Counter(finding["verdict"] for finding in findings)
    return (
        f"Of {len(findings)} claims, {_counted(count['holds'], 'hold')}, "
        f"{_counted(count['partly'], 'hold')} in part, {_counted(count['fails'], 'fail')} and "
        f"{count['not testable']} cannot be tested."
    )


def _markdown(findings: list[Finding]) -> str:
    rows = [_HEADER, ("---",) * len(_HEADER), *map(_cells, findings)]
    rule = "A claim holds if it meets every criterion, and fails if it meets none."
    lines = ["# The paper's claims, measured", "", f"{tally(findings)} {rule}", ""]
    lines += ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in rows]
    for finding in findings:
        lines += ["", f"## {finding['id']}. {finding['claim']}", ""]
        lines += [
            f"**{finding['verdict'].capitalize()}.** The paper, "
            f"{finding['place']}: {finding['paper']}"
        ]
        criteria = [
            f"- {'Met' if met else '**Not met**'}: {text}."
            for text, met in finding["criterion"].items()
        ]
        lines += ["", *criteria] if criteria else []
        lines += ["", finding["remark"]] if finding["remark"] else []
    return "\n".join(lines)


def _page(findings: list[Finding]) -> str:
    return f"<p>{tally(findings)}</p>\n{html_table(_HEADER, list(map(_cells, findings)))}"
