"""The figures for two electrons, from the cases of examples/helium/study.yaml."""


rule helium_figure:
    """One figure: its data, and its picture."""
    input:
        tsc.needs(of="helium/{name}"),
    output:
        "results/helium/{name,[^/]+}.nc",
        "results/helium/{name,[^/]+}.png",
    log:
        "results/logs/helium_figure/{name}.log",
    params:
        job=tsc.job("helium/{name}"),
    resources:
        **tsc.resources("helium/{name}"),
    localrule: True
    message:
        "helium_figure: drawing {wildcards.name}"
    shell:
        tsc.COMMAND


rule helium:
    """The cross section, the resonance 2s2p, double ionization, the packet and the readouts."""
    input:
        expand("results/helium/{name}.png", name=tsc.names["helium"]),
    localrule: True
