"""Targets: all_figures, claims, spectra, scans, prune. See docs/workflow.md."""

import sys
from pathlib import Path

from tscpipe.workflow import housekeeping, paths
from tscpipe.workflow.catalogue import Catalogue

# tscpipe reads the files itself: it needs to know which one a path or a mistake came from.
defaults = Path("config.yaml")
if not defaults.exists():
    defaults = Path(workflow.basedir, defaults)
catalogue = Catalogue.or_exit(
    [defaults, *workflow.overwrite_configfiles], workflow.config_settings.config
)
housekeeping.remove_dangling_links()


report: "workflow/report/overview.rst"


include: "workflow/rules/jobs.smk"
include: "workflow/rules/stages.smk"
include: "workflow/rules/products.smk"
include: "workflow/rules/targets.smk"


rule all:
    input:
        rules.all_figures.input,
        rules.claims.input,
    default_target: True
    localrule: True


onerror:
    for line in catalogue.failures():
        print(line, file=sys.stderr)
