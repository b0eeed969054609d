"""The figures of attosecond experiments on helium, from the cases of examples/attosecond/study.yaml."""


rule attosecond_figure:
    """One figure: its data, and its picture."""
    input:
        tsc.needs(of="attosecond/{name}"),
    output:
        "results/attosecond/{name,[^/]+}.nc",
        "results/attosecond/{name,[^/]+}.png",
    log:
        "results/logs/attosecond_figure/{name}.log",
    params:
        job=tsc.job("attosecond/{name}"),
    resources:
        **tsc.resources("attosecond/{name}"),
    localrule: True
    message:
        "attosecond_figure: drawing {wildcards.name}"
    shell:
        tsc.COMMAND


rule attosecond:
    """Streaking, RABBIT, transient absorption and a Rabi doublet."""
    input:
        expand("results/attosecond/{name}.png", name=tsc.names["attosecond"]),
    localrule: True
