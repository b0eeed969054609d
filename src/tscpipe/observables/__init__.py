"""The outputs of a case. A new one is an `Observable` that adds itself to `OBSERVABLES`.

Importing a module here registers its observable, or its output and its views.
"""

from importlib import import_module

_MODULES = (
    "spectrum.observable",
    "harmonics.observable",
    "dynamics.observable",
    "spectrum.output",
    "spectrum.views",
    "spectrum.derived_views",
    "spectrum.direction_views",
    "field",
    "dynamics.views",
    "harmonics.views",
    "impact.views",
)
for _name in _MODULES:
    import_module(f"{__name__}.{_name}")
