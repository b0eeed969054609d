"""The figures for H₂, from the cases of examples/h2/study.yaml."""


rule h2_figure:
    """One figure: its data, and its picture."""
    input:
        tsc.needs(of="h2/{name}"),
    output:
        "results/h2/{name,[^/]+}.nc",
        "results/h2/{name,[^/]+}.png",
    log:
        "results/logs/h2_figure/{name}.log",
    params:
        job=tsc.job("h2/{name}"),
    resources:
        **tsc.resources("h2/{name}"),
    localrule: True
    message:
        "h2_figure: drawing {wildcards.name}"
    shell:
        tsc.COMMAND


rule h2:
    """Its potential curve, cross sections, double ionization, and what time scaling gains."""
    input:
        expand("results/h2/{name}.png", name=tsc.names["h2"]),
    localrule: True
