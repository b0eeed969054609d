"""Users' own results, under the names that they gave them."""


rule publish:
    """A case's spectrum, with its settings. It is a real file, never a link into the cache."""
    input:
        needs(of="spectra/{name}"),
    output:
        "results/spectra/{name}.nc",
    log:
        "results/logs/publish/{name}.log",
    params:
        key=key("spectra/{name}"),
    resources:
        mem_mb=memory("spectra/{name}"),
        runtime=minutes("spectra/{name}"),
    localrule: True
    message:
        "publish: the result of {wildcards.name}"
    shell:
        JOB


rule scan:
    """The spectra of a scan's points as one dataset, and its overview."""
    input:
        needs(of="scans/{name}"),
    output:
        "results/scans/{name}.nc",
        "results/scans/{name}.png",
    log:
        "results/logs/scan/{name}.log",
    params:
        key=key("scans/{name}"),
    resources:
        mem_mb=memory("scans/{name}"),
        runtime=minutes("scans/{name}"),
    localrule: True
    message:
        "scan: gathering {wildcards.name}"
    shell:
        JOB


rule case:
    """All stages of a case, linked under plain names."""
    input:
        lambda wildcards: session.case_inputs(wildcards.name, f"results/cases/{wildcards.name}"),
    output:
        directory("results/cases/{name}"),
    localrule: True
    message:
        "case: the stages of {wildcards.name}"
    run:
        housekeeping.show_case(wildcards.name, session.catalogue.chain(wildcards.name))


rule case_stage:
    """One of them."""
    input:
        lambda w: session.case_inputs(w.name, f"results/cases/{w.name}/{w.stage}.nc"),
    output:
        "results/cases/{name}/{stage}.nc",
    localrule: True
    message:
        "case_stage: {wildcards.stage} of {wildcards.name}"
    run:
        housekeeping.show_case(wildcards.name, session.catalogue.chain(wildcards.name))


rule spectra:
    """Every case of the last config file."""
    input:
        lambda wildcards: session.own("cases", "spectra"),
    localrule: True


rule scans:
    """Every scan of the last config file."""
    input:
        lambda wildcards: session.own("scans", "scans"),
    localrule: True


rule prune:
    """Delete the intermediates that no case uses."""
    input:
        lambda wildcards: session.enter() or [],
    localrule: True
    run:
        print(housekeeping.prune(session.catalogue.all_stages()))
