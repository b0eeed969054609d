"""Targets: all_figures, claims, spectra, scans, gallery, helium, prune. See docs/workflow.md."""

import sys
from pathlib import Path

from tscpipe.workflow.session import Session

# tscpipe reads the files itself: it needs to know which one a path or a mistake came from.
defaults = Path("config.yaml")
if not defaults.exists():
    defaults = Path(str(workflow.current_basedir), defaults)
session = Session(workflow, [defaults, *workflow.overwrite_configfiles])


report: "workflow/report/overview.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/method.smk"
include: "workflow/rules/automatic.smk"
include: "workflow/rules/results.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/claims.smk"
include: "workflow/rules/gallery.smk"
include: "workflow/rules/helium.smk"


rule all:
    """The paper's figures, and the verdicts on its claims."""
    input:
        rules.all_figures.input,
        rules.claims.input,
    default_target: True
    localrule: True


onstart:
    session.start()


onsuccess:
    session.finish()


onerror:
    session.finish()
    for line in session.failures():
        print(line, file=sys.stderr)
