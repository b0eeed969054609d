"""The figures for H₂⁺, from the cases of examples/molecules/study.yaml."""


rule molecule_figure:
    """One figure: its data, and its picture."""
    input:
        tsc.needs(of="molecules/{name}"),
    output:
        "results/molecules/{name,[^/]+}.nc",
        "results/molecules/{name,[^/]+}.png",
    log:
        "results/logs/molecule_figure/{name}.log",
    params:
        job=tsc.job("molecules/{name}"),
    resources:
        **tsc.resources("molecules/{name}"),
    localrule: True
    message:
        "molecule_figure: drawing {wildcards.name}"
    shell:
        tsc.COMMAND


rule molecules:
    """Potential curves, cross sections, fringes, yields and harmonics."""
    input:
        expand("results/molecules/{name}.png", name=tsc.names["molecules"]),
    localrule: True
