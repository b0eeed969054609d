"""The kinds of problem, a folder each. A new one is a `System` that adds itself to `SYSTEMS`."""

from importlib import import_module

# These two pick a subclass for the line or the atom, so they are whole only from here on.
from tscpipe.physics.analytic import FormulaTarget
from tscpipe.physics.tabulated import TabulatedTarget

__all__ = ["FormulaTarget", "TabulatedTarget"]

_MODULES = (
    "line.system", "atom.system", "atom.alkalis",
    "molecule.system", "two_electron.system", "two_electron.views",
    "close_coupling.system", "two_electron_molecule.system", "collision.system",
)  # fmt: skip
for _name in _MODULES:
    import_module(f"{__name__}.{_name}")
