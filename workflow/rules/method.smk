"""The paper's method, for a case that gives its `numerics`:

basis → bound_states → propagate → subtract → propagate_after_pulse → spectrum
"""


rule basis:
    """
    The functions in which the packet is expanded. With automatic numerics they are known only once
    the packet has converged.
    """
    input:
        packet=tsc.needs("packet"),
    output:
        "results/stages/basis/{key,[0-9a-f]+}.nc",
    log:
        "results/logs/basis/{key}.log",
    params:
        job=tsc.job(),
    resources:
        **tsc.resources(),
    cache: tsc.cached
    message:
        "basis: the basis of {params.job.purpose}"
    shell:
        tsc.COMMAND


rule bound_states:
    """The levels of the field-free atom, among them the initial state."""
    input:
        basis=tsc.needs("basis"),
        packet=tsc.needs("packet"),
    output:
        "results/stages/bound_states/{key,[0-9a-f]+}.nc",
    log:
        "results/logs/bound_states/{key}.log",
    params:
        job=tsc.job(),
    resources:
        **tsc.resources(),
    cache: tsc.cached
    message:
        "bound_states: the levels of {params.job.purpose}"
    shell:
        tsc.COMMAND


rule propagate:
    """
    Drive the initial state through the pulse, in scaled coordinates if the case has `scaling`.
    """
    input:
        basis=tsc.needs("basis"),
        bound_states=tsc.needs("bound_states"),
    output:
        "results/stages/propagate/{key,[0-9a-f]+}.nc",
    log:
        "results/logs/propagate/{key}.log",
    params:
        job=tsc.job(),
    threads: tsc.threads
    resources:
        **tsc.resources(),
    cache: tsc.cached
    message:
        "propagate: through the pulse of {params.job.purpose}"
    shell:
        tsc.COMMAND


rule subtract:
    """
    Take the bound states out of the packet. They would go on shrinking in scaled coordinates, and
    what is left is the ionized part. Of two electrons, single ionization is read here too.
    """
    input:
        packet=tsc.needs("packet"),
        basis=tsc.needs("basis"),
        bound_states=tsc.needs("bound_states"),
    output:
        "results/stages/subtract/{key,[0-9a-f]+}.nc",
    log:
        "results/logs/subtract/{key}.log",
    params:
        job=tsc.job(),
    threads: tsc.threads
    resources:
        **tsc.resources(),
    cache: tsc.cached
    message:
        "subtract: the bound states from the packet of {params.job.purpose}"
    shell:
        tsc.COMMAND


rule propagate_after_pulse:
    """Let the packet fly on. Scaling confines it, and its steps grow."""
    input:
        packet=tsc.needs("packet"),
        basis=tsc.needs("basis"),
        later_basis=tsc.needs("later_basis"),
    output:
        "results/stages/propagate_after_pulse/{key,[0-9a-f]+}.nc",
    log:
        "results/logs/propagate_after_pulse/{key}.log",
    params:
        job=tsc.job(),
    threads: tsc.threads
    resources:
        **tsc.resources(),
    cache: tsc.cached
    message:
        "propagate_after_pulse: the free flight of {params.job.purpose}"
    shell:
        tsc.COMMAND


rule spectrum:
    """
    Read the spectrum from the last packet: from its modulus, as the paper does, or by projection.
    `outcome` has the populations, and `pulse` the force behind the harmonics. For `m: all`, a last
    job averages the `members`.
    """
    input:
        packet=tsc.needs("packet"),
        basis=tsc.needs("basis"),
        outcome=tsc.needs("outcome"),
        pulse=tsc.needs("pulse"),
        members=tsc.needs("member"),
    output:
        "results/stages/spectrum/{key,[0-9a-f]+}.nc",
    log:
        "results/logs/spectrum/{key}.log",
    params:
        job=tsc.job(),
    resources:
        **tsc.resources(),
    cache: tsc.cached
    message:
        "spectrum: the spectrum of {params.job.purpose}"
    shell:
        tsc.COMMAND
