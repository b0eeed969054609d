"""Photoelectron spectra of atoms in laser pulses.

The names in `__all__` are the whole public Python interface; the submodules are internal.
"""

from __future__ import annotations

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

from tscpipe.errors import AccuracyWarning, InputError, TscpipeError

if TYPE_CHECKING:
    from tscpipe.api import solve
    from tscpipe.observables.average import average
    from tscpipe.observables.harmonics.emission import time_frequency
    from tscpipe.observables.spectrum.focus import focal_average
    from tscpipe.observables.spectrum.momenta import momentum_distribution, velocity_map
    from tscpipe.observables.spectrum.waves import anisotropy, partial_amplitudes

__path__.append(os.path.join(__path__[0], "released", "package"))

__version__ = "0.2.0"
__all__ = [
    "AccuracyWarning",
    "InputError",
    "TscpipeError",
    "__version__",
    "anisotropy",
    "average",
    "focal_average",
    "momentum_distribution",
    "partial_amplitudes",
    "solve",
    "time_frequency",
    "velocity_map",
]

# Imported on first use, so that `tscpipe --help` and each job skip what they do not need.
_HOMES = {
    "solve": "api",
    "anisotropy": "observables.spectrum.waves",
    "average": "observables.average",
    "focal_average": "observables.spectrum.focus",
    "momentum_distribution": "observables.spectrum.momenta",
    "partial_amplitudes": "observables.spectrum.waves",
    "time_frequency": "observables.harmonics.emission",
    "velocity_map": "observables.spectrum.momenta",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"tscpipe.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'tscpipe' has no attribute {name!r}")
