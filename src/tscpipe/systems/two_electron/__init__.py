"""Two electrons, about a nucleus or on a line."""
