# Snakemake reads this file unasked, from this place only.

# A failed point of a scan does not stop the others.
keep-going: true
# Keys track the settings and the code, so Snakemake's own records are not needed.
rerun-triggers: [mtime]
# After a kill, the same command resumes. tscpipe's own lock ends with the process.
rerun-incomplete: true
nolock: true
# The default scheduler's time grows faster than the number of jobs.
scheduler: greedy
