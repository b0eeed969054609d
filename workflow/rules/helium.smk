"""The figures for two electrons, from the cases of examples/helium/study.yaml."""

from tscpipe.plots.helium import HELIUM


rule helium_figure:
    """One figure: its data, and its picture."""
    input:
        needs(of="helium/{name}"),
    output:
        "results/helium/{name}.nc",
        "results/helium/{name}.png",
    log:
        "results/logs/helium_figure/{name}.log",
    params:
        key=key("helium/{name}"),
    resources:
        mem_mb=memory("helium/{name}"),
        runtime=minutes("helium/{name}"),
    localrule: True
    message:
        "helium_figure: drawing {wildcards.name}"
    shell:
        JOB


rule helium:
    """The cross section, the resonance 2s2p, double ionization, the packet and the readouts."""
    input:
        expand("results/helium/{name}.png", name=HELIUM),
    localrule: True
