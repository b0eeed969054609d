"""The automatic numerics: a first choice, its refinement, and the error bar."""
