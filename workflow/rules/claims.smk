"""The paper's claims: the measurements, the verdicts and their pictures."""


rule measure:
    """One experiment, on which one or more claims are judged."""
    input:
        tsc.needs(),
    output:
        "results/stages/measure/{key,[0-9a-f]+}.nc",
    log:
        "results/logs/measure/{key}.log",
    params:
        job=tsc.job(),
    resources:
        **tsc.resources(),
    cache: tsc.cached
    message:
        "measure: an experiment for {params.job.purpose}"
    shell:
        tsc.COMMAND


rule claims_table:
    """The verdicts."""
    input:
        tsc.needs(of="claims"),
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
        job=tsc.job("claims"),
    resources:
        **tsc.resources("claims"),
    localrule: True
    message:
        "claims_table: judging the paper's claims"
    shell:
        tsc.COMMAND


for tsc_picture in tsc.names["claims"]:

    rule:
        """A picture that goes with a claim. workflow/report/ has its caption."""
        name:
            f"claims_{tsc_picture}"
        input:
            tsc.needs(of=f"claims/{tsc_picture}"),
        output:
            f"results/claims/{tsc_picture}.nc",
            report(
                tsc.claim_picture(tsc_picture),
                caption=f"../report/{tsc_picture}.rst",
                category="Claims",
                labels={"item": tsc_picture.capitalize()},
            ),
        log:
            f"results/logs/claims_{tsc_picture}/{tsc_picture}.log",
        params:
            job=tsc.job(f"claims/{tsc_picture}"),
        resources:
            **tsc.resources(f"claims/{tsc_picture}"),
        localrule: True
        message:
            "{rule}: drawing {params.job.purpose}"
        shell:
            tsc.COMMAND


rule job_table_claims:
    """The settings and the time of each job behind the claims."""
    input:
        tsc.needs(of="jobs/claims"),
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
        job=tsc.job("jobs/claims"),
    resources:
        **tsc.resources("jobs/claims"),
    localrule: True
    message:
        "job_table_claims: listing the jobs behind the claims"
    shell:
        tsc.COMMAND


rule claims:
    """The verdicts with all their pictures."""
    input:
        tsc.all_claims,
    localrule: True
