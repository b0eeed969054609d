"""The same chain of stages, for two electrons."""
