"""The time-dependent Schrödinger equation of atoms and molecules, solved with an error bar.

The names in `__all__` are the whole public Python interface; the submodules are internal.
"""

from __future__ import annotations

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

from tscpipe.errors import AccuracyWarning, InputError, ScanError, TscpipeError

if TYPE_CHECKING:
    from tscpipe.api.drawing import plot
    from tscpipe.api.estimating import Estimate, estimate
    from tscpipe.api.scanning import scan
    from tscpipe.api.solving import solve
    from tscpipe.observables.average import average
    from tscpipe.observables.dynamics.absorption import absorption
    from tscpipe.observables.dynamics.observable import Dynamics
    from tscpipe.observables.frames import in_molecular_frame
    from tscpipe.observables.harmonics.emission import time_frequency
    from tscpipe.observables.harmonics.observable import Harmonics
    from tscpipe.observables.laboratory_units import in_ev_and_fs
    from tscpipe.observables.spectrum.attoclock import attoclock_angle
    from tscpipe.observables.spectrum.cross_section import cross_section
    from tscpipe.observables.spectrum.delays import wigner_delay
    from tscpipe.observables.spectrum.focus import focal_average
    from tscpipe.observables.spectrum.momenta import momentum_distribution, velocity_map
    from tscpipe.observables.spectrum.observable import Spectrum
    from tscpipe.observables.spectrum.sidebands import sideband_phases
    from tscpipe.observables.spectrum.streaking import streaking_delay
    from tscpipe.observables.spectrum.waves import anisotropy, partial_amplitudes
    from tscpipe.observables.summary import summary
    from tscpipe.physics.projectile import Projectile
    from tscpipe.physics.pulses.carrier import Pulse
    from tscpipe.physics.pulses.formula import CosinePower, CosineSquared, Gaussian, Sech, Trapezoid
    from tscpipe.physics.pulses.table import TabulatedPulse
    from tscpipe.physics.pulses.train import PulseTrain
    from tscpipe.planning.case import Case
    from tscpipe.systems import FormulaTarget, TabulatedTarget
    from tscpipe.systems.atom.alkalis import Caesium, Lithium, Potassium, Rubidium, Sodium
    from tscpipe.systems.atom.targets import Argon, Helium, Hydrogen, Krypton, Neon, Xenon
    from tscpipe.systems.line.targets import GaussianWell, SoftCoulomb
    from tscpipe.systems.molecule.targets import Diatomic
    from tscpipe.systems.two_electron.angles import pair_angles
    from tscpipe.systems.two_electron.targets import TwoElectrons, TwoElectronsOnLine

__path__.append(os.path.join(__path__[0], "released", "package"))

__version__ = "0.4.0"
__all__ = [
    "AccuracyWarning", "Argon", "Caesium", "Case", "CosinePower", "CosineSquared", "Diatomic",
    "Dynamics", "Estimate", "FormulaTarget", "Gaussian", "GaussianWell", "Harmonics", "Helium",
    "Hydrogen", "InputError", "Krypton", "Lithium", "Neon", "Potassium", "Projectile", "Pulse",
    "PulseTrain", "Rubidium", "ScanError", "Sech", "Sodium", "SoftCoulomb", "Spectrum",
    "TabulatedPulse", "TabulatedTarget", "Trapezoid", "TscpipeError", "TwoElectrons",
    "TwoElectronsOnLine", "Xenon", "__version__", "absorption", "anisotropy", "attoclock_angle",
    "average", "cross_section", "estimate", "focal_average", "in_ev_and_fs", "in_molecular_frame",
    "momentum_distribution", "pair_angles", "partial_amplitudes", "plot", "scan", "sideband_phases",
    "solve", "streaking_delay", "summary", "time_frequency", "velocity_map", "wigner_delay",
]  # fmt: skip

# Imported on first use, so that `tscpipe --help` and each job skip what they do not need.
_HOMES = {
    "api.drawing": "plot",
    "api.estimating": "Estimate estimate",
    "api.scanning": "scan",
    "api.solving": "solve",
    "observables.average": "average",
    "observables.dynamics.absorption": "absorption",
    "observables.dynamics.observable": "Dynamics",
    "observables.frames": "in_molecular_frame",
    "observables.harmonics.emission": "time_frequency",
    "observables.harmonics.observable": "Harmonics",
    "observables.laboratory_units": "in_ev_and_fs",
    "observables.spectrum.attoclock": "attoclock_angle",
    "observables.spectrum.cross_section": "cross_section",
    "observables.spectrum.delays": "wigner_delay",
    "observables.spectrum.focus": "focal_average",
    "observables.spectrum.momenta": "momentum_distribution velocity_map",
    "observables.spectrum.observable": "Spectrum",
    "observables.spectrum.sidebands": "sideband_phases",
    "observables.spectrum.streaking": "streaking_delay",
    "observables.spectrum.waves": "anisotropy partial_amplitudes",
    "observables.summary": "summary",
    "physics.projectile": "Projectile",
    "physics.pulses.carrier": "Pulse",
    "physics.pulses.formula": "CosinePower CosineSquared Gaussian Sech Trapezoid",
    "physics.pulses.table": "TabulatedPulse",
    "physics.pulses.train": "PulseTrain",
    "planning.case": "Case",
    "systems": "FormulaTarget TabulatedTarget",
    "systems.atom.alkalis": "Caesium Lithium Potassium Rubidium Sodium",
    "systems.atom.targets": "Argon Helium Hydrogen Krypton Neon Xenon",
    "systems.line.targets": "GaussianWell SoftCoulomb",
    "systems.molecule.targets": "Diatomic",
    "systems.two_electron.angles": "pair_angles",
    "systems.two_electron.targets": "TwoElectrons TwoElectronsOnLine",
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"tscpipe.{module}"), name)
    raise AttributeError(f"module 'tscpipe' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
