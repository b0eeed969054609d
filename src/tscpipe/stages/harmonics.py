"""The dipole acceleration a = -⟨∇V⟩ - E and its spectrum, from the force that a leg recorded."""

import math

import numpy as np
import scipy
import xarray as xr

from tscpipe.arrays import Complex, Real
from tscpipe.case.harmonics import HarmonicGrid, classical_cutoff, fundamental
from tscpipe.model.pulses import Laser
from tscpipe.model.pulses.filtering import smooth_step
from tscpipe.stages.frame import TIME, Frame
from tscpipe.storage.datasets import scalar, variable

_SAMPLES_PER_PERIOD = 6  # of the highest harmonic
_ROUNDING = 3e-13  # of an amplitude: the scatter between converged runs of a faint spectrum
_BLOCK = 4096  # times
_RAMP = 0.15  # of the first pulse and of the last: where a window with a flat top rises and falls
SPECTRAL_UNIT = "bohr^2/atomic_unit_of_time^2"


def _field(frame: Frame, times: Real) -> Real:
    return -frame.orientation.axes.T @ frame.laser.vector(times, 1)


def _window(kind: str, laser: Laser, times: Real) -> Real:
    if kind == "cos2":
        return np.cos(np.pi * (times - laser.centre) / laser.duration) ** 2
    if kind == "none":
        return np.ones(len(times))
    first, last = min(laser.spans), max(laser.spans, key=lambda span: span[1])
    rise = smooth_step((times - laser.start) / (_RAMP * (first[1] - first[0])))
    return rise * smooth_step((laser.end - times) / (_RAMP * (last[1] - last[0])))


def transformed(frame: Frame, leg: xr.Dataset, grid: HarmonicGrid) -> Complex:
    """∫ w a exp(iωt) dt by (axis, photon energy)."""
    times, laser, omega = leg["force_time"].values, frame.laser, grid.values
    values = (leg["force"].values - _field(frame, times)) * leg["force_weight"].values
    values *= _window(grid.window, laser, times)
    # On an even grid, exp(iωt) is a product of two small tables, and the sum a matrix product.
    side = math.isqrt(len(omega) - 1) + 1
    total = np.zeros((3, len(omega[::side]), side), complex)
    for part in (slice(first, first + _BLOCK) for first in range(0, len(times), _BLOCK)):
        coarse = np.exp(1j * np.outer(omega[::side], times[part]))
        fine = np.exp(1j * np.outer(times[part], omega[:side] - omega[0]))
        for axis in np.flatnonzero(values.any(axis=1)):
            total[axis] += coarse * values[axis, part] @ fine
    return total.reshape(3, -1)[:, : len(omega)]


def power(amplitudes: Complex) -> Real:
    return (abs(amplitudes) ** 2).sum(axis=0)


def rounding_of(spectrum: Real) -> Real:
    """What rounding leaves open in a harmonic spectrum, however fine the numerics."""
    return _ROUNDING * (2 * np.sqrt(spectrum) + _ROUNDING)


def spectral_variables(amplitudes: Complex, plane: Real) -> dict[str, xr.Variable]:
    """`plane` has two axes as rows. Positive helicity turns from the first toward the second."""
    first, second = plane @ amplitudes
    circular = abs(np.array([first - 1j * second, first + 1j * second])) ** 2 / 2
    return {
        "harmonic_spectrum": variable(
            "photon_energy", power(amplitudes), SPECTRAL_UNIT, "harmonic spectrum"
        ),
        "harmonic_amplitude": variable(
            "axis photon_energy",
            amplitudes,
            "bohr/atomic_unit_of_time",
            "transform of the acceleration",
        ),
        "helicity": variable("helicity", [1, -1], "1", "sense of rotation in the field's plane"),
        "harmonic_spectrum_circular": variable(
            "helicity photon_energy", circular, SPECTRAL_UNIT, "spectrum of each circular component"
        ),
    }


def plane_of(axes: Real, rank: int) -> Real:
    return axes[[2, 0]] if rank == 1 else axes[:2]


def harmonic_variables(frame: Frame, leg: xr.Dataset, grid: HarmonicGrid) -> dict[str, xr.Variable]:
    laser, binding = frame.laser, -float(leg["initial_energy"])
    count = math.ceil(_SAMPLES_PER_PERIOD * laser.duration * grid.span[1] / (2 * np.pi))
    times = np.linspace(laser.start, laser.end, max(count, 200))
    nodes, force = leg["force_time"].values, leg["force"].values
    distinct = np.diff(nodes, prepend=-np.inf) > 1e-9
    force = scipy.interpolate.CubicSpline(nodes[distinct], force[:, distinct], axis=1)(times)
    acceleration = (force - _field(frame, times)).T
    plane = plane_of(frame.orientation.axes, laser.rank)
    amplitudes = transformed(frame, leg, grid)
    undimmed = transformed(frame, leg, grid.replaced(window="flat_top"))
    share = power(amplitudes).sum() / (power(undimmed).sum() or np.nan)
    return {
        "harmonic_window_share": scalar(
            min(1.0, share), "1", "of the harmonics that a window with a flat top would give"
        ),
        "time": variable("time", times, TIME, "time"),
        "acceleration": variable(
            "time axis", acceleration, "bohr/atomic_unit_of_time^2", "dipole acceleration"
        ),
        "photon_energy": variable(
            "photon_energy", grid.values, "hartree", "energy of the emitted photon"
        ),
        "fundamental": scalar(fundamental(laser), "hartree", "photon energy of order one"),
        "classical_cutoff": scalar(classical_cutoff(laser, binding), "hartree", "Ip + 3.17 Up"),
        **spectral_variables(amplitudes, plane),
    }
