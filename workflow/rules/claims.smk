"""The paper's claims: the measurements, the verdicts and their pictures."""


rule measure:
    """One experiment, on which one or more claims are judged."""
    input:
        needs(),
    output:
        "results/stages/measure/{key}.nc",
    log:
        "results/logs/measure/{key}.log",
    params:
        key=key(),
    resources:
        mem_mb=memory(),
        runtime=minutes(),
    cache: CACHED
    message:
        "measure: an experiment for {case_of:{wildcards.key}}"
    shell:
        JOB


rule claims_table:
    """The verdicts."""
    input:
        needs(of="claims"),
    output:
        "results/claims.json",
        "results/claims.md",
        report(
            "results/claims.html",
            caption="../report/claims.rst",
            category="Claims",
            labels={"item": "Verdicts"},
        ),
    log:
        "results/logs/claims_table/claims.log",
    params:
        key=key("claims"),
    resources:
        mem_mb=memory("claims"),
        runtime=minutes("claims"),
    localrule: True
    message:
        "claims_table: judging the paper's claims"
    shell:
        JOB


rule claims_animation:
    """The scaled and the unscaled packet, side by side in time."""
    input:
        needs(of="claims/animation"),
    output:
        "results/claims/animation.nc",
        report(
            "results/claims/animation.gif",
            caption="../report/animation.rst",
            category="Claims",
            labels={"item": "Animation"},
        ),
    log:
        "results/logs/claims_animation/animation.log",
    params:
        key=key("claims/animation"),
    resources:
        mem_mb=memory("claims/animation"),
        runtime=minutes("claims/animation"),
    localrule: True
    message:
        "claims_animation: drawing claims/animation"
    shell:
        JOB


rule claims_work:
    """Error against work, for each propagator."""
    input:
        needs(of="claims/work"),
    output:
        "results/claims/work.nc",
        report(
            "results/claims/work.png",
            caption="../report/work.rst",
            category="Claims",
            labels={"item": "Work"},
        ),
    log:
        "results/logs/claims_work/work.log",
    params:
        key=key("claims/work"),
    resources:
        mem_mb=memory("claims/work"),
        runtime=minutes("claims/work"),
    localrule: True
    message:
        "claims_work: drawing claims/work"
    shell:
        JOB


rule claims_orders:
    """Each propagator's observed order."""
    input:
        needs(of="claims/orders"),
    output:
        "results/claims/orders.nc",
        report(
            "results/claims/orders.png",
            caption="../report/orders.rst",
            category="Claims",
            labels={"item": "Orders"},
        ),
    log:
        "results/logs/claims_orders/orders.log",
    params:
        key=key("claims/orders"),
    resources:
        mem_mb=memory("claims/orders"),
        runtime=minutes("claims/orders"),
    localrule: True
    message:
        "claims_orders: drawing claims/orders"
    shell:
        JOB


rule claims_readout:
    """The error of the paper's readout against the reading time."""
    input:
        needs(of="claims/readout"),
    output:
        "results/claims/readout.nc",
        report(
            "results/claims/readout.png",
            caption="../report/readout.rst",
            category="Claims",
            labels={"item": "Readout"},
        ),
    log:
        "results/logs/claims_readout/readout.log",
    params:
        key=key("claims/readout"),
    resources:
        mem_mb=memory("claims/readout"),
        runtime=minutes("claims/readout"),
    localrule: True
    message:
        "claims_readout: drawing claims/readout"
    shell:
        JOB


rule claims_equation:
    """The scaled equation as printed, and with its missing term."""
    input:
        needs(of="claims/equation"),
    output:
        "results/claims/equation.nc",
        report(
            "results/claims/equation.png",
            caption="../report/equation.rst",
            category="Claims",
            labels={"item": "Equation"},
        ),
    log:
        "results/logs/claims_equation/equation.log",
    params:
        key=key("claims/equation"),
    resources:
        mem_mb=memory("claims/equation"),
        runtime=minutes("claims/equation"),
    localrule: True
    message:
        "claims_equation: drawing claims/equation"
    shell:
        JOB


rule job_table_claims:
    """The settings and the time of each job behind the claims."""
    input:
        needs(of="jobs/claims"),
    output:
        report(
            "results/jobs/claims.html",
            caption="../report/jobs.rst",
            category="Jobs",
            labels={"item": "Behind the claims"},
        ),
    log:
        "results/logs/job_table_claims/claims.log",
    params:
        key=key("jobs/claims"),
    resources:
        mem_mb=memory("jobs/claims"),
        runtime=minutes("jobs/claims"),
    localrule: True
    message:
        "job_table_claims: listing the jobs behind the claims"
    shell:
        JOB


def claim_pictures(wildcards):
    """Those that go with the claims in `claims.only`."""
    names = [name for name in session.catalogue.products if name.startswith("claims/")]
    return plain(*(getattr(rules, name.replace("/", "_")).output for name in names))


rule claims:
    """The verdicts with all their pictures."""
    input:
        plain(rules.claims_table.output, rules.job_table_claims.output),
        claim_pictures,
    localrule: True
