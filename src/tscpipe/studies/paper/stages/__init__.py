"""The stages that only a figure of the paper needs."""
