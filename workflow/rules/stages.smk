"""One rule a stage. A file is named by a hash of its settings, its code and its inputs."""

# These take seconds, so they stay on the machine that runs Snakemake.
SHORT_STAGES = [
    "basis",
    "bound_states",
    "bound_states_scaled",
    "subtract",
    "spectrum",
    "spectrum_converged",
    "profile",
    "timeline",
]
LONG_STAGES = ["propagate", "propagate_after_pulse", "propagate_converged", "measure"]

workflow.localrules(*SHORT_STAGES)

for stage in SHORT_STAGES + LONG_STAGES:

    rule:
        name:
            stage
        input:
            **inputs_of("{key}"),
        output:
            paths.stage_file(stage, "{key,[0-9a-f]+}"),
        log:
            paths.log_file(stage, "{key}"),
        params:
            **params_of("{key}"),
        threads: threads_of("{key}")
        resources:
            **resources_of("{key}"),
        # Or else every run begins with a line of advice for each rule.
        cache: workflow.workflow_settings.cache is not None
        shell:
            RUN
