"""The paper's nine figures, and the small stages that only they need."""


rule timeline:
    """The envelope of the pulse and the scaling function, against time."""
    input:
        tsc.needs(),
    output:
        "results/stages/timeline/{key,[0-9a-f]+}.nc",
    log:
        "results/logs/timeline/{key}.log",
    params:
        job=tsc.job(),
    resources:
        **tsc.resources(),
    cache: tsc.cached
    message:
        "timeline: the pulse and R(t) of {params.job.purpose}"
    shell:
        tsc.COMMAND


rule bound_states_scaled:
    """The ground state at several values of R."""
    input:
        basis=tsc.needs("basis"),
    output:
        "results/stages/bound_states_scaled/{key,[0-9a-f]+}.nc",
    log:
        "results/logs/bound_states_scaled/{key}.log",
    params:
        job=tsc.job(),
    resources:
        **tsc.resources(),
    cache: tsc.cached
    message:
        "bound_states_scaled: the shrinking ground state of {params.job.purpose}"
    shell:
        tsc.COMMAND


rule profile:
    """A packet's values on a grid."""
    input:
        packet=tsc.needs("packet"),
        basis=tsc.needs("basis"),
    output:
        "results/stages/profile/{key,[0-9a-f]+}.nc",
    log:
        "results/logs/profile/{key}.log",
    params:
        job=tsc.job(),
    resources:
        **tsc.resources(),
    cache: tsc.cached
    message:
        "profile: a packet of {params.job.purpose}"
    shell:
        tsc.COMMAND


for tsc_figure in tsc.names["figures"]:

    rule:
        """One figure: its data and its pictures. workflow/report/ has its caption."""
        name:
            tsc_figure
        input:
            tsc.needs(of=f"figures/{tsc_figure}"),
        output:
            f"results/figures/{tsc_figure}.nc",
            report(
                f"results/figures/{tsc_figure}.png",
                caption=f"../report/{tsc_figure}.rst",
                category="Figures",
                labels={"item": tsc_figure.replace("fig", "Figure ")},
            ),
            f"results/figures/{tsc_figure}.pdf",
        log:
            f"results/logs/{tsc_figure}/{tsc_figure}.log",
        params:
            job=tsc.job(f"figures/{tsc_figure}"),
        resources:
            **tsc.resources(f"figures/{tsc_figure}"),
        localrule: True
        message:
            "{rule}: drawing {params.job.purpose}"
        shell:
            tsc.COMMAND


rule job_table_figures:
    """The settings and the time of each job behind the figures."""
    input:
        tsc.needs(of="jobs/figures"),
    output:
        report(
            "results/jobs/figures.html",
            caption="../report/jobs.rst",
            category="Jobs",
            labels={"item": "Behind the figures"},
        ),
    log:
        "results/logs/job_table_figures/figures.log",
    params:
        job=tsc.job("jobs/figures"),
    resources:
        **tsc.resources("jobs/figures"),
    localrule: True
    message:
        "job_table_figures: listing the jobs behind the figures"
    shell:
        tsc.COMMAND


rule all_figures:
    """All nine."""
    input:
        tsc.all_figures,
    localrule: True
