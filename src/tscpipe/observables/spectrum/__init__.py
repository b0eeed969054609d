"""The spectrum of the electrons, and what a detector sees of it."""
