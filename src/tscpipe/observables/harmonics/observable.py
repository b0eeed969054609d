"""The dipole acceleration a = -⟨∇V⟩ - E, and its spectrum.

The force is recorded at the four stages of each Gauss step. A single stage is only of order five.
But a sum over the stages with the method's own weights is of order eight, as the step is (Hairer,
Lubich and Wanner, section IV.2). So a Fourier transform of these values is as accurate as the
packet, however long the steps are.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self

import numpy as np
import scipy
import xarray as xr

from tscpipe.arrays import Array, Complex, Real, relative_error
from tscpipe.io.datasets import TIME, complex_values, scalar, variable
from tscpipe.numerics.evolution import Evolution
from tscpipe.numerics.propagators.tableau import GAUSS
from tscpipe.observables.base import OBSERVABLES, Estimate, Needs, Observable, Recorder
from tscpipe.observables.energies import (
    FEWEST_DEFAULT_POINTS,
    MOST_DEFAULT_POINTS,
    EnergyGrid,
    fundamental,
    resolution,
    rounded,
)
from tscpipe.observables.faint_parts import FaintParts, trusted_level
from tscpipe.observables.results import field_rank
from tscpipe.observables.solution import Comparison, Operators, Problem, Solution, Variables
from tscpipe.physics.pulses import Laser
from tscpipe.physics.pulses.filtering import smooth_step

SPECTRAL_UNIT = "bohr^2/atomic_unit_of_time^2"
_SAMPLES_PER_PERIOD = 6  # of the highest harmonic
_ROUNDING = 3e-13  # of an amplitude: the scatter between converged runs of a faint spectrum
_FAINTEST = (100 * _ROUNDING) ** 2  # There rounding is 2% of the spectrum.
_BLOCK = 4096  # times
_RAMP = 0.15  # of the first pulse and of the last: where a window with a flat top rises and falls
_DIMMED = 0.5  # of the harmonics that a window with a flat top would give
_RECOLLISION = 3.17  # Up: the most kinetic energy with which an electron returns
_QUANTUM_SHIFT = 1.32  # Ip, in the cut-off of Lewenstein et al., Phys. Rev. A 49, 2117 (1994)
_BEYOND_CUTOFF = 1.3  # The default range goes on by this factor, and by four photons.


class _ForceRecorder(Recorder):
    def __init__(self, operators: Operators) -> None:
        self._operators = operators
        self._rows = [np.zeros((0, 5))]  # the time, its weight in an integral, and the force

    def before_step(self, evolution: Evolution[Any], step: float) -> None:
        self._operators.before_step(evolution)

    def after_step(self, evolution: Evolution[Any], start: float, step: float) -> None:
        times, weights = start + step * GAUSS.nodes, step * GAUSS.weights
        self._rows.append(np.column_stack([times, weights, self._operators.forces(evolution)]))

    def snapshot(self) -> dict[str, Array]:
        return {"force": np.concatenate(self._rows)}

    def resume(self, snapshot: Mapping[str, Array]) -> None:
        self._rows = [snapshot["force"]]

    def variables(self) -> Variables:
        times, weights, *force = np.concatenate(self._rows).T
        return {
            "force_time": variable("node", times, TIME, "time of a stage"),
            "force_weight": variable("node", weights, TIME, "its weight in an integral over time"),
            "force": variable("axis node", force, "hartree/bohr", "-<grad V> along x, y and z"),
        }


@dataclass(frozen=True)
class _Comparison(Comparison):
    spectrum: Real
    rounding: float
    faint: FaintParts

    def faint_distance(self, coarse: Self) -> float:
        return self.faint.error(self.spectrum, coarse.spectrum)

    def distance(self, coarse: Self) -> float:
        error = relative_error(coarse.spectrum, self.spectrum)
        return error if error * self.spectrum.sum() > self.rounding else 0.0


class Harmonics(EnergyGrid, Observable):
    """The light that is emitted, from the electron's acceleration.

    Args:
        min: The lowest photon energy. By default it is the ionization potential.
        max: The highest. By default it lies past the cut-off.
        points: How many, evenly spaced.
        decades: How far below their peak they are to be right to 10%. By default 8.
        window: What the acceleration is multiplied by: "cos2", "flat_top" or "none".

    Examples:
        >>> light = tscpipe.Harmonics(max="60 eV", window="flat_top")
    """

    key = "harmonics"
    estimates: ClassVar = {"harmonic_spectrum": "harmonic_error_estimate"}
    means = (
        "acceleration",
        "harmonic_amplitude",
        "harmonic_window_share",
        "harmonic_trusted_level",
    )

    window: Literal["cos2", "flat_top", "none"] = "cos2"

    def completed(self, problem: Problem) -> Self:
        """From the ionization potential, below which the strong low orders lie, to past the end."""
        laser, binding = problem.laser, problem.binding_energy
        # Colours that add in phase reach further than their ponderomotive energies say.
        cutoff = _QUANTUM_SHIFT * binding + _RECOLLISION * laser.peak**2 / 4
        end = _BEYOND_CUTOFF * cutoff + 4 * max(colour.omega for colour in laser.colours)
        high = self.max or rounded(max(end, 2 * (self.min or 0)))
        low = rounded(min(max(binding, 1.5 * fundamental(laser)), high / 2))
        low = low if self.min is None else self.min
        count = max(FEWEST_DEFAULT_POINTS, math.ceil((high - low) / resolution(laser)) + 1)
        return self.replaced(
            min=low, max=high, points=self.points or min(MOST_DEFAULT_POINTS, count)
        )

    def for_propagation(self) -> Self:
        return type(self)()

    def recorder(self, operators: Operators) -> Recorder:
        return _ForceRecorder(operators)

    @property
    def needs(self) -> Needs:
        return Needs(frequency=self.max or 0.0)

    @property
    def facts(self) -> dict[str, str]:
        return {"harmonics": self.summary}

    def _transform(self, solution: Solution, window: str) -> Complex:
        """∫ w a exp(iωt) dt by (axis, photon energy)."""
        records, omega = solution.records, self.values
        times = records["force_time"].values
        values = _acceleration(solution, records["force"].values, times)
        values *= records["force_weight"].values
        values *= _window(window, solution.laser, times)
        # On an even grid, exp(iωt) is a product of two small tables, and the sum a matrix product.
        side = math.isqrt(len(omega) - 1) + 1
        total = np.zeros((3, len(omega[::side]), side), complex)
        for part in (slice(first, first + _BLOCK) for first in range(0, len(times), _BLOCK)):
            coarse = np.exp(1j * np.outer(omega[::side], times[part]))
            fine = np.exp(1j * np.outer(times[part], omega[:side] - omega[0]))
            for axis in np.flatnonzero(values.any(axis=1)):
                total[axis] += coarse * values[axis, part] @ fine
        return total.reshape(3, -1)[:, : len(omega)]

    def variables(self, solution: Solution) -> Variables:
        laser, records = solution.laser, solution.records
        count = math.ceil(_SAMPLES_PER_PERIOD * laser.duration * self.span[1] / (2 * np.pi))
        times = np.linspace(laser.start, laser.end, max(count, FEWEST_DEFAULT_POINTS))
        nodes, force = records["force_time"].values, records["force"].values
        distinct = np.diff(nodes, prepend=-np.inf) > 1e-9
        force = scipy.interpolate.CubicSpline(nodes[distinct], force[:, distinct], axis=1)(times)
        acceleration = _acceleration(solution, force, times).T
        amplitudes = self._transform(solution, self.window)
        undimmed = _power(self._transform(solution, "flat_top")).sum()
        share = min(1.0, _power(amplitudes).sum() / undimmed) if undimmed else 1.0
        return {
            "time": variable("time", times, TIME, "time"),
            "acceleration": variable(
                "time axis", acceleration, "bohr/atomic_unit_of_time^2", "dipole acceleration"
            ),
            "photon_energy": variable(
                "photon_energy", self.values, "hartree", "energy of the emitted photon"
            ),
            "fundamental": scalar(fundamental(laser), "hartree", "photon energy of order one"),
            "classical_cutoff": scalar(_cutoff(solution), "hartree", "Ip + 3.17 Up"),
            "harmonic_window_share": scalar(
                share, "1", "of the harmonics that a window with a flat top would give"
            ),
            "frame": variable("frame_axis axis", solution.axes, "1", "the axes of the field"),
            **_spectral_variables(amplitudes, solution.axes, laser.rank),
        }

    def curves(self, solution: Solution) -> dict[str, Real]:
        return {"harmonic_spectrum": _power(self._transform(solution, self.window))}

    def comparison(self, solution: Solution, spacing: float) -> Comparison:
        grid, photon = self.for_comparison(spacing), fundamental(solution.laser)
        (spectrum,) = grid.curves(solution).values()
        faint = FaintParts(grid.values, photon, _cutoff(solution), self.promised_decades, _FAINTEST)
        return _Comparison(spectrum, self.rounding(spectrum).sum(), faint)

    def rounding(self, values: Real) -> Real:
        return _ROUNDING * (2 * np.sqrt(values) + _ROUNDING)

    def add_errors(
        self, result: xr.Dataset, solutions: Sequence[Solution], readings: Sequence[Solution]
    ) -> dict[str, Estimate]:
        ((name, estimate),) = super().add_errors(result, solutions, readings).items()
        spectrum, errors = result[name].values, result[f"{name}_error"].values
        level = trusted_level(self.values, spectrum, errors, float(result["fundamental"]))
        result["harmonic_trusted_level"] = scalar(
            level, SPECTRAL_UNIT, "above it, the mean of the harmonics is right to 10%"
        )
        if self.rounding(spectrum).sum() > spectrum.sum() * estimate.numerical / 2:
            obstacle = "the harmonics are so faint that the error is that of rounding"
            estimate = estimate._replace(obstacle=obstacle)
        return {name: estimate}

    def aligned(self, results: list[xr.Dataset]) -> list[xr.Dataset]:
        if all(result["time"].equals(results[0]["time"]) for result in results):
            return results
        return [result.drop_dims("time") for result in results]  # The pulses differ in length.

    def averaged(self, members: Sequence[xr.Dataset], weights: Sequence[float]) -> Variables:
        """Light adds as a field, as it does in a gas."""
        variables, first = super().averaged(members, weights), members[0]
        amplitudes = complex_values(xr.DataArray(variables["harmonic_amplitude"]))
        variables |= _spectral_variables(amplitudes, first["frame"].values, field_rank(first))
        return variables | self._estimates_of(variables)

    def warnings(self, result: xr.Dataset) -> list[str]:
        if (share := float(result["harmonic_window_share"])) >= _DIMMED:
            return []
        return [
            f"the window has dimmed the harmonics to {100 * share:.2g}%, since they are emitted "
            "away from the middle of the laser's span. Use harmonics: {window: flat_top}."
        ]


def _acceleration(solution: Solution, force: Real, times: Real) -> Real:
    return force - solution.electrons * solution.field(times)


def _cutoff(solution: Solution) -> float:
    return _RECOLLISION * solution.laser.ponderomotive_energy + solution.binding_energy


def _window(kind: str, laser: Laser, times: Real) -> Real:
    if kind == "cos2":
        return np.cos(np.pi * (times - laser.centre) / laser.duration) ** 2
    if kind == "none":
        return np.ones(len(times))
    first, last = min(laser.spans), max(laser.spans, key=lambda span: span[1])
    rise = smooth_step((times - laser.start) / (_RAMP * (first[1] - first[0])))
    return rise * smooth_step((laser.end - times) / (_RAMP * (last[1] - last[0])))


def _power(amplitudes: Complex) -> Real:
    return (abs(amplitudes) ** 2).sum(axis=0)


def _spectral_variables(amplitudes: Complex, axes: Real, rank: int) -> Variables:
    """Positive helicity turns from the first axis of the field's plane toward the second."""
    first, second = (axes[[2, 0]] if rank == 1 else axes[:2]) @ amplitudes
    circular = abs(np.array([first - 1j * second, first + 1j * second])) ** 2 / 2
    return {
        "harmonic_spectrum": variable(
            "photon_energy", _power(amplitudes), SPECTRAL_UNIT, "harmonic spectrum"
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


OBSERVABLES[Harmonics.key] = Harmonics
