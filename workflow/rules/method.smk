"""The paper's method, for a case that gives its `numerics`:

basis → bound_states → propagate → subtract → propagate_after_pulse → spectrum
"""


rule basis:
    """
    The functions in which the packet is expanded. With automatic numerics they are known only once
    the packet has converged.
    """
    input:
        packet=needs("packet"),
    output:
        "results/stages/basis/{key}.nc",
    log:
        "results/logs/basis/{key}.log",
    params:
        key=key(),
    resources:
        mem_mb=memory(),
        runtime=minutes(),
    cache: CACHED
    message:
        "basis: the basis of {case_of:{wildcards.key}}"
    shell:
        JOB


rule bound_states:
    """The levels of the field-free atom, among them the initial state."""
    input:
        basis=needs("basis"),
        packet=needs("packet"),
    output:
        "results/stages/bound_states/{key}.nc",
    log:
        "results/logs/bound_states/{key}.log",
    params:
        key=key(),
    resources:
        mem_mb=memory(),
        runtime=minutes(),
    cache: CACHED
    message:
        "bound_states: the levels of {case_of:{wildcards.key}}"
    shell:
        JOB


rule propagate:
    """
    Drive the initial state through the pulse, in scaled coordinates if the case has `scaling`.
    """
    input:
        basis=needs("basis"),
        bound_states=needs("bound_states"),
    output:
        "results/stages/propagate/{key}.nc",
    log:
        "results/logs/propagate/{key}.log",
    params:
        key=key(),
    threads: cores()
    resources:
        mem_mb=memory(),
        runtime=minutes(),
    cache: CACHED
    message:
        "propagate: through the pulse of {case_of:{wildcards.key}}"
    shell:
        JOB


rule subtract:
    """
    Take the bound states out of the packet. They would go on shrinking in scaled coordinates, and
    what is left is the ionized part. Of two electrons, single ionization is read here too.
    """
    input:
        packet=needs("packet"),
        basis=needs("basis"),
        bound_states=needs("bound_states"),
    output:
        "results/stages/subtract/{key}.nc",
    log:
        "results/logs/subtract/{key}.log",
    params:
        key=key(),
    threads: cores()
    resources:
        mem_mb=memory(),
        runtime=minutes(),
    cache: CACHED
    message:
        "subtract: the bound states from the packet of {case_of:{wildcards.key}}"
    shell:
        JOB


rule propagate_after_pulse:
    """Let the packet fly on. Scaling confines it, and its steps grow."""
    input:
        packet=needs("packet"),
        basis=needs("basis"),
        later_basis=needs("later_basis"),
    output:
        "results/stages/propagate_after_pulse/{key}.nc",
    log:
        "results/logs/propagate_after_pulse/{key}.log",
    params:
        key=key(),
    threads: cores()
    resources:
        mem_mb=memory(),
        runtime=minutes(),
    cache: CACHED
    message:
        "propagate_after_pulse: the free flight of {case_of:{wildcards.key}}"
    shell:
        JOB


rule spectrum:
    """
    Read the spectrum from the last packet: from its modulus, as the paper does, or by projection.
    `outcome` has the populations, and `pulse` the force behind the harmonics. For `m: all`, a last
    job averages the `members`.
    """
    input:
        packet=needs("packet"),
        basis=needs("basis"),
        outcome=needs("outcome"),
        pulse=needs("pulse"),
        members=needs("member"),
    output:
        "results/stages/spectrum/{key}.nc",
    log:
        "results/logs/spectrum/{key}.log",
    params:
        key=key(),
    resources:
        mem_mb=memory(),
        runtime=minutes(),
    cache: CACHED
    message:
        "spectrum: the spectrum of {case_of:{wildcards.key}}"
    shell:
        JOB
