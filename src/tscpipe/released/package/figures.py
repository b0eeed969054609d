"""For the rules of release 0.1.0."""

FIGURES = tuple(f"fig{number}" for number in range(1, 10))
