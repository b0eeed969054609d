"""Targets: all_figures, claims, spectra, scans, gallery, helium, attosecond, molecules, h2,
impact, prune.

See docs/workflow.md.
"""

import tscpipe.workflow.directives

# A user's own Snakefile may include this one, so its global names all begin with `tsc`.
tsc = tscpipe.workflow.directives.Directives(workflow, config, ancient)

if not tsc.snakemake.has_report_caption:

    report: "workflow/report/overview.rst"


include: "workflow/rules/method.smk"
include: "workflow/rules/automatic.smk"
include: "workflow/rules/results.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/claims.smk"
include: "workflow/rules/gallery.smk"
include: "workflow/rules/helium.smk"
include: "workflow/rules/attosecond.smk"
include: "workflow/rules/molecules.smk"
include: "workflow/rules/h2.smk"
include: "workflow/rules/impact.smk"


rule all:
    """The paper's figures, and the verdicts on its claims."""
    input:
        tsc.all_figures,
        tsc.all_claims,
    default_target: not tsc.snakemake.has_default_target
    localrule: True
