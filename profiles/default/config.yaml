# Snakemake reads this file unasked, from this place only.

# A failed point of a scan does not stop the others.
keep-going: true
# After a kill, the same command resumes. tscpipe's lock takes the place of Snakemake's, and ends with
# the process.
rerun-incomplete: true
nolock: true
# The default scheduler's time grows faster than the number of jobs.
scheduler: greedy
