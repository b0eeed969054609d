"""Photoelectron spectra of atoms in laser pulses.

The names in `__all__` are the whole public Python interface; the submodules are internal.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from tscpipe.errors import AccuracyWarning, InputError, TscpipeError

if TYPE_CHECKING:
    from tscpipe.api import solve

__version__ = "0.1.0"
__all__ = ["AccuracyWarning", "InputError", "TscpipeError", "__version__", "solve"]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `tscpipe --help` and each job skip what they do not need.
    if name == "solve":
        from tscpipe.api import solve

        return solve
    raise AttributeError(f"module 'tscpipe' has no attribute {name!r}")
