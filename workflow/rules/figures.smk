"""The paper's nine figures, and the small stages that only they need."""


rule timeline:
    """The envelope of the pulse and the scaling function, against time."""
    input:
        needs(),
    output:
        "results/stages/timeline/{key}.nc",
    log:
        "results/logs/timeline/{key}.log",
    params:
        key=key(),
    resources:
        mem_mb=memory(),
        runtime=minutes(),
    cache: CACHED
    message:
        "timeline: the pulse and R(t) of {case_of:{wildcards.key}}"
    shell:
        JOB


rule bound_states_scaled:
    """The ground state at several values of R."""
    input:
        basis=needs("basis"),
    output:
        "results/stages/bound_states_scaled/{key}.nc",
    log:
        "results/logs/bound_states_scaled/{key}.log",
    params:
        key=key(),
    resources:
        mem_mb=memory(),
        runtime=minutes(),
    cache: CACHED
    message:
        "bound_states_scaled: the shrinking ground state of {case_of:{wildcards.key}}"
    shell:
        JOB


rule profile:
    """A packet's values on a grid."""
    input:
        packet=needs("packet"),
        basis=needs("basis"),
    output:
        "results/stages/profile/{key}.nc",
    log:
        "results/logs/profile/{key}.log",
    params:
        key=key(),
    resources:
        mem_mb=memory(),
        runtime=minutes(),
    cache: CACHED
    message:
        "profile: a packet of {case_of:{wildcards.key}}"
    shell:
        JOB


rule fig1:
    """The scaling function R(t), and when it accelerates."""
    input:
        needs(of="figures/fig1"),
    output:
        "results/figures/fig1.nc",
        report(
            "results/figures/fig1.png",
            caption="../report/fig1.rst",
            category="Figures",
            labels={"item": "Figure 1"},
        ),
        "results/figures/fig1.pdf",
    log:
        "results/logs/fig1/fig1.log",
    params:
        key=key("figures/fig1"),
    resources:
        mem_mb=memory("figures/fig1"),
        runtime=minutes("figures/fig1"),
    localrule: True
    message:
        "fig1: drawing Figure 1"
    shell:
        JOB


rule fig2:
    """The ground state shrinks as R grows."""
    input:
        needs(of="figures/fig2"),
    output:
        "results/figures/fig2.nc",
        report(
            "results/figures/fig2.png",
            caption="../report/fig2.rst",
            category="Figures",
            labels={"item": "Figure 2"},
        ),
        "results/figures/fig2.pdf",
    log:
        "results/logs/fig2/fig2.log",
    params:
        key=key("figures/fig2"),
    resources:
        mem_mb=memory("figures/fig2"),
        runtime=minutes("figures/fig2"),
    localrule: True
    message:
        "fig2: drawing Figure 2"
    shell:
        JOB


rule fig3:
    """Without scaling, the ionized packet spreads and oscillates ever faster."""
    input:
        needs(of="figures/fig3"),
    output:
        "results/figures/fig3.nc",
        report(
            "results/figures/fig3.png",
            caption="../report/fig3.rst",
            category="Figures",
            labels={"item": "Figure 3"},
        ),
        "results/figures/fig3.pdf",
    log:
        "results/logs/fig3/fig3.log",
    params:
        key=key("figures/fig3"),
    resources:
        mem_mb=memory("figures/fig3"),
        runtime=minutes("figures/fig3"),
    localrule: True
    message:
        "fig3: drawing Figure 3"
    shell:
        JOB


rule fig4:
    """Scaling confines that packet, and removes its fast phase."""
    input:
        needs(of="figures/fig4"),
    output:
        "results/figures/fig4.nc",
        report(
            "results/figures/fig4.png",
            caption="../report/fig4.rst",
            category="Figures",
            labels={"item": "Figure 4"},
        ),
        "results/figures/fig4.pdf",
    log:
        "results/logs/fig4/fig4.log",
    params:
        key=key("figures/fig4"),
    resources:
        mem_mb=memory("figures/fig4"),
        runtime=minutes("figures/fig4"),
    localrule: True
    message:
        "fig4: drawing Figure 4"
    shell:
        JOB


rule fig5:
    """The scaled packet of a strong pulse freezes, while its bound part shrinks."""
    input:
        needs(of="figures/fig5"),
    output:
        "results/figures/fig5.nc",
        report(
            "results/figures/fig5.png",
            caption="../report/fig5.rst",
            category="Figures",
            labels={"item": "Figure 5"},
        ),
        "results/figures/fig5.pdf",
    log:
        "results/logs/fig5/fig5.log",
    params:
        key=key("figures/fig5"),
    resources:
        mem_mb=memory("figures/fig5"),
        runtime=minutes("figures/fig5"),
    localrule: True
    message:
        "fig5: drawing Figure 5"
    shell:
        JOB


rule fig6:
    """The steps of Fatunla's method, and of Runge and Kutta's."""
    input:
        needs(of="figures/fig6"),
    output:
        "results/figures/fig6.nc",
        report(
            "results/figures/fig6.png",
            caption="../report/fig6.rst",
            category="Figures",
            labels={"item": "Figure 6"},
        ),
        "results/figures/fig6.pdf",
    log:
        "results/logs/fig6/fig6.log",
    params:
        key=key("figures/fig6"),
    resources:
        mem_mb=memory("figures/fig6"),
        runtime=minutes("figures/fig6"),
    localrule: True
    message:
        "fig6: drawing Figure 6"
    shell:
        JOB


rule fig7:
    """Fatunla's steps grow after the pulse if the packet is scaled."""
    input:
        needs(of="figures/fig7"),
    output:
        "results/figures/fig7.nc",
        report(
            "results/figures/fig7.png",
            caption="../report/fig7.rst",
            category="Figures",
            labels={"item": "Figure 7"},
        ),
        "results/figures/fig7.pdf",
    log:
        "results/logs/fig7/fig7.log",
    params:
        key=key("figures/fig7"),
    resources:
        mem_mb=memory("figures/fig7"),
        runtime=minutes("figures/fig7"),
    localrule: True
    message:
        "fig7: drawing Figure 7"
    shell:
        JOB


rule fig8:
    """The spectrum of a well with seven levels, scaled and unscaled."""
    input:
        needs(of="figures/fig8"),
    output:
        "results/figures/fig8.nc",
        report(
            "results/figures/fig8.png",
            caption="../report/fig8.rst",
            category="Figures",
            labels={"item": "Figure 8"},
        ),
        "results/figures/fig8.pdf",
    log:
        "results/logs/fig8/fig8.log",
    params:
        key=key("figures/fig8"),
    resources:
        mem_mb=memory("figures/fig8"),
        runtime=minutes("figures/fig8"),
    localrule: True
    message:
        "fig8: drawing Figure 8"
    shell:
        JOB


rule fig9:
    """The spectrum of hydrogen, scaled and unscaled."""
    input:
        needs(of="figures/fig9"),
    output:
        "results/figures/fig9.nc",
        report(
            "results/figures/fig9.png",
            caption="../report/fig9.rst",
            category="Figures",
            labels={"item": "Figure 9"},
        ),
        "results/figures/fig9.pdf",
    log:
        "results/logs/fig9/fig9.log",
    params:
        key=key("figures/fig9"),
    resources:
        mem_mb=memory("figures/fig9"),
        runtime=minutes("figures/fig9"),
    localrule: True
    message:
        "fig9: drawing Figure 9"
    shell:
        JOB


rule job_table_figures:
    """The settings and the time of each job behind the figures."""
    input:
        needs(of="jobs/figures"),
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
        key=key("jobs/figures"),
    resources:
        mem_mb=memory("jobs/figures"),
        runtime=minutes("jobs/figures"),
    localrule: True
    message:
        "job_table_figures: listing the jobs behind the figures"
    shell:
        JOB


rule all_figures:
    """All nine."""
    input:
        plain(rules.fig1.output, rules.fig2.output, rules.fig3.output),
        plain(rules.fig4.output, rules.fig5.output, rules.fig6.output),
        plain(rules.fig7.output, rules.fig8.output, rules.fig9.output),
        plain(rules.job_table_figures.output),
    localrule: True
