"""Electron impact: a case with a `projectile`, and the figures of examples/impact/study.yaml."""


rule partial_wave:
    """One packet, total L and spin of a collision, ever finer until two runs agree."""
    output:
        "results/stages/partial_wave/{key,[0-9a-f]+}.nc",
    log:
        "results/logs/partial_wave/{key}.log",
    params:
        job=tsc.job(),
    resources:
        **tsc.resources(),
    cache: tsc.cached
    message:
        "partial_wave: one wave of {params.job.purpose}"
    shell:
        tsc.COMMAND


rule cross_sections:
    """Sum the partial waves, and estimate those beyond."""
    input:
        tsc.needs(),
    output:
        "results/stages/cross_sections/{key,[0-9a-f]+}.nc",
    log:
        "results/logs/cross_sections/{key}.log",
    params:
        job=tsc.job(),
    resources:
        **tsc.resources(),
    cache: tsc.cached
    message:
        "cross_sections: the sum over the waves of {params.job.purpose}"
    shell:
        tsc.COMMAND


rule impact_figure:
    """One figure: its data, and its picture."""
    input:
        tsc.needs(of="impact/{name}"),
    output:
        "results/impact/{name,[^/]+}.nc",
        "results/impact/{name,[^/]+}.png",
    log:
        "results/logs/impact_figure/{name}.log",
    params:
        job=tsc.job("impact/{name}"),
    resources:
        **tsc.resources("impact/{name}"),
    localrule: True
    message:
        "impact_figure: drawing {wildcards.name}"
    shell:
        tsc.COMMAND


rule impact:
    """The cross section beside the measured one, the s-wave model, and the packet."""
    input:
        expand("results/impact/{name}.png", name=tsc.names["impact"]),
    localrule: True
