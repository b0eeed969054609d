"""Reference results and random cases, which the tests and the benchmarks share."""
