# snakemake --profile workflow/profiles/slurm TARGET
# Each rule asks for its own memory, time and threads. Add your partition and account below.
executor: slurm
jobs: 100
local-cores: 4
# A retry asks for twice the memory and time, and goes on from the checkpoint.
retries: 3
# A preempted job returns to the queue. The plugin would wait for ever for one that does not.
slurm-requeue: true
latency-wait: 30
# Jobs are followed with sacct. Only a cluster without an accounting database needs this line:
# slurm-status-command: squeue

# default-resources:
#   slurm_partition: NAME
#   slurm_account: NAME

# To share results between folders, set SNAKEMAKE_OUTPUT_CACHE and name the rules: under Slurm a
# bare --cache does nothing.
# cache: [basis, bound_states, propagate, subtract, propagate_after_pulse, spectrum,
#         propagate_converged, spectrum_converged, partial_wave, cross_sections]
