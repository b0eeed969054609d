"""The names of the figures of helium."""

from tscpipe.studies.helium import HELIUM

__all__ = ["HELIUM"]
