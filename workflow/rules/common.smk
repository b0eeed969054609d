"""What all rules share.

A stage's file is named by its key: a hash of its settings, its code and its inputs' keys. The
functions here look a job up by that key, or by the name of the result that it makes.
"""

from tscpipe.workflow import housekeeping, resources

JOB = "{launcher} --key {params.key} --outputs {output:q} --log {log:q} --threads {threads}"
launcher = session.launcher
# Or else every run begins with a line of advice for each rule.
CACHED = workflow.workflow_settings.cache is not None


wildcard_constraints:
    key="[0-9a-f]+",
    name="[^/]+",


def needs(label=None, of="{key}"):
    """The inputs of a job by the name that its stage gives them, or all of them."""

    def files(wildcards):
        found = session.inputs(of.format(**wildcards), ancient)
        return [file for name, file in found.items() if label in (None, name.split()[0])]

    return files


def key(of="{key}"):
    return lambda wildcards: session.filed(of.format(**wildcards)).key


def cores(of="{key}"):
    return lambda wildcards: session.order(of.format(**wildcards)).threads


def memory(of="{key}"):
    return lambda wildcards, attempt: resources.megabytes(
        session.filed(of.format(**wildcards)), attempt
    )


def minutes(of="{key}"):
    return lambda wildcards, attempt: resources.minutes(
        session.order(of.format(**wildcards)), attempt
    )


class CaseOf:
    """In a message, `{case_of:{wildcards.key}}` names the cases that need a stage."""

    def __format__(self, key):
        return session.order(key).purpose


case_of = CaseOf()


def plain(*outputs):
    """Paths as plain text, or the report would credit each picture to the target."""
    return ["".join(path) for paths in outputs for path in paths]
