"""Users' own results, under the names that they gave them."""


rule publish:
    """A case's spectrum, with its settings. It is a real file, never a link into the cache."""
    input:
        tsc.needs(of="spectra/{name}"),
    output:
        "results/spectra/{name,[^/]+}.nc",
    log:
        "results/logs/publish/{name}.log",
    params:
        job=tsc.job("spectra/{name}"),
    resources:
        **tsc.resources("spectra/{name}"),
    localrule: True
    message:
        "publish: the result of {wildcards.name}"
    shell:
        tsc.COMMAND


rule scan:
    """The spectra of a scan's points as one dataset, and its overview."""
    input:
        tsc.needs(of="scans/{name}"),
    output:
        "results/scans/{name,[^/]+}.nc",
        "results/scans/{name,[^/]+}.png",
    log:
        "results/logs/scan/{name}.log",
    params:
        job=tsc.job("scans/{name}"),
    resources:
        **tsc.resources("scans/{name}"),
    localrule: True
    message:
        "scan: gathering {wildcards.name}"
    shell:
        tsc.COMMAND


rule case:
    """All stages of a case, linked under plain names. Other files in the folder stay."""
    input:
        tsc.case_stages("results/cases/{name}"),
    output:
        update(directory("results/cases/{name,[^/]+}")),
    params:
        command=tsc.link_command,
    localrule: True
    message:
        "case: the stages of {wildcards.name}"
    shell:
        "{params.command}"


rule case_stage:
    """One of them."""
    input:
        tsc.case_stages("results/cases/{name}/{stage}.nc"),
    output:
        "results/cases/{name,[^/]+}/{stage}.nc",
    params:
        command=tsc.link_command,
    localrule: True
    message:
        "case_stage: {wildcards.stage} of {wildcards.name}"
    shell:
        "{params.command}"


rule spectra:
    """Every case of the last config file."""
    input:
        tsc.own("cases", "spectra"),
    localrule: True


rule scans:
    """Every scan of the last config file."""
    input:
        tsc.own("scans", "scans"),
    localrule: True


rule prune:
    """Delete the intermediates that no case uses."""
    params:
        command=tsc.prune_command,
    localrule: True
    shell:
        "{params.command}"
