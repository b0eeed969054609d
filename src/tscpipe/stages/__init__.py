"""The chain from basis to spectrum. A stage turns settings and datasets into a dataset."""
