"""The same chain for a case that gives an `accuracy`. Its basis is not known in advance."""


rule propagate_converged:
    """Build a basis, find the initial state and propagate, ever finer until two runs agree."""
    input:
        tsc.needs(),
    output:
        "results/stages/propagate_converged/{key,[0-9a-f]+}.nc",
    log:
        "results/logs/propagate_converged/{key}.log",
    params:
        job=tsc.job(),
    threads: tsc.threads
    resources:
        **tsc.resources(),
    cache: tsc.cached
    message:
        "propagate_converged: refining the numerics of {params.job.purpose}"
    shell:
        tsc.COMMAND


rule spectrum_converged:
    """Subtract the bound states and project. The coarser run gives the error bar."""
    input:
        packet=tsc.needs("packet"),
    output:
        "results/stages/spectrum_converged/{key,[0-9a-f]+}.nc",
    log:
        "results/logs/spectrum_converged/{key}.log",
    params:
        job=tsc.job(),
    resources:
        **tsc.resources(),
    cache: tsc.cached
    message:
        "spectrum_converged: the spectrum and error bar of {params.job.purpose}"
    shell:
        tsc.COMMAND
