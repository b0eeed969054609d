"""What all rules share. Each function takes the job's key, or the name of its product."""

PYTHON = sys.executable
CHECKPOINT_EVERY = catalogue.checkpoint_every
RUN = (
    "{PYTHON:q} -m tscpipe.workflow.runner --stage {params.stage:q} --settings {params.settings:q}"
    " --key {params.key:q} --names {params.names:q} --inputs {input.data:q} --outputs {output:q}"
    " --log {log:q} --threads {threads} --checkpoint-every {CHECKPOINT_EVERY}"
)


def inputs_of(name):
    # A file's name holds its key, so its date means nothing.
    return {"data": lambda wildcards: ancient(catalogue.inputs(name.format(**wildcards)))}


def stamp_of(name):
    return lambda wildcards: catalogue.stamp(name.format(**wildcards))


def params_of(name):
    def job(wildcards):
        return catalogue.job(name.format(**wildcards))

    return {
        "stage": lambda wildcards: job(wildcards).stage_name,
        "settings": lambda wildcards: job(wildcards).settings,
        "key": lambda wildcards: job(wildcards).key,
        "names": lambda wildcards: list(job(wildcards).inputs),
    }


def threads_of(name):
    return lambda wildcards: catalogue.threads(name.format(**wildcards))


def resources_of(name):
    return {
        "mem_mb": lambda wildcards, attempt: catalogue.megabytes(name.format(**wildcards), attempt),
        "runtime": lambda wildcards, attempt: catalogue.minutes(name.format(**wildcards), attempt),
    }
