"""The same chain for a case that gives an `accuracy`. Its basis is not known in advance."""


rule propagate_converged:
    """Build a basis, find the initial state and propagate, ever finer until two runs agree."""
    input:
        needs(),
    output:
        "results/stages/propagate_converged/{key}.nc",
    log:
        "results/logs/propagate_converged/{key}.log",
    params:
        key=key(),
    threads: cores()
    resources:
        mem_mb=memory(),
        runtime=minutes(),
    cache: CACHED
    message:
        "propagate_converged: refining the numerics of {case_of:{wildcards.key}}"
    shell:
        JOB


rule spectrum_converged:
    """Subtract the bound states and project. The coarser run gives the error bar."""
    input:
        packet=needs("packet"),
    output:
        "results/stages/spectrum_converged/{key}.nc",
    log:
        "results/logs/spectrum_converged/{key}.log",
    params:
        key=key(),
    resources:
        mem_mb=memory(),
        runtime=minutes(),
    cache: CACHED
    message:
        "spectrum_converged: the spectrum and error bar of {case_of:{wildcards.key}}"
    shell:
        JOB
