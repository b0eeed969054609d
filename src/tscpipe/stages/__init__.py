"""The stages: each takes its own settings and earlier datasets, and returns a dataset."""
