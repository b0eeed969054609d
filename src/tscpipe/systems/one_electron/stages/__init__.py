"""The paper's chain of stages. Each turns settings and datasets into a dataset."""
