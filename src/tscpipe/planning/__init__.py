"""From a case or a scan to the jobs that solve it."""
