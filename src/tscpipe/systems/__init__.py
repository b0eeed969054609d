"""The kinds of problem, a folder each. A new one is a `System` that adds itself to `SYSTEMS`."""

from importlib import import_module

for _name in ("line.system", "atom.system", "two_electron.system", "two_electron.views"):
    import_module(f"{__name__}.{_name}")
