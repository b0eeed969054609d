"""Partial-wave amplitudes as the variables of a result."""

from collections.abc import Callable, Sequence

import numpy as np
import xarray as xr

from tscpipe.arrays import Real
from tscpipe.io.datasets import complex_values, variable
from tscpipe.numerics.projection.angles import PartialWaves
from tscpipe.physics.spherical import unit_vectors

AMPLITUDE_UNIT = "hartree^-0.5"
_MOST_ANGULAR_VALUES = 2e6  # With more, the angles are stored every 15 degrees.
_FEW_LEVELS = 4  # of an ion, which count as one toward that limit
_LARGE = 16e6  # bytes of amplitudes
_ROUNDING_SHARE = 0.1  # Rounding then adds at most 4% to their error.


def angle_variables(
    distribution: Callable[[Real], Real], energies: int, is_axial: bool
) -> dict[str, xr.Variable]:
    """The table of a distribution over the laboratory's angles, with φ unless it is axial."""
    if is_axial:
        theta, dims, variables = np.linspace(0, 180, 181), "theta energy", {}
        directions = unit_vectors(np.radians(theta), np.zeros(1))
    else:
        step = 5 if 37 * 72 * energies <= _MOST_ANGULAR_VALUES else 15
        theta, phi = np.arange(0.0, 181, step), np.arange(0.0, 360, step)
        directions = unit_vectors(np.radians(theta)[:, None], np.radians(phi))
        dims = "theta phi energy"
        variables = {"phi": variable("phi", phi, "degree", "angle from +x toward +y")}
    return variables | {
        "theta": variable("theta", theta, "degree", "angle from +z"),
        "d2P_dEdOmega": variable(
            dims, distribution(directions), "1/(hartree sr)", "spectrum by angle"
        ),
    }


def level_angle_variables(waves: Sequence[PartialWaves], is_axial: bool) -> dict[str, xr.Variable]:
    """The same for each level of an ion, and for their sum."""
    energies = waves[0].amplitudes.shape[1] * max(1, len(waves) // _FEW_LEVELS)
    parts = [angle_variables(own.distribution, energies, is_axial) for own in waves]
    by_level, first = np.array([part["d2P_dEdOmega"].values for part in parts]), parts[0]
    dims, unit = list(map(str, first["d2P_dEdOmega"].dims)), "1/(hartree sr)"
    return first | {
        "d2P_dEdOmega": variable(dims, by_level.sum(axis=0), unit, "single ionization by angle"),
        "d2P_dEdOmega_channel": variable(
            ["ion_level", *dims], by_level, unit, "the same, by level"
        ),
    }


def wave_variables(waves: PartialWaves) -> dict[str, xr.Variable]:
    return {
        "amplitude": variable(
            "channel energy", waves.amplitudes, AMPLITUDE_UNIT, "partial-wave amplitude"
        ),
        "channel_l": variable("channel", waves.l, "1", "its angular momentum"),
        "channel_m": variable("channel", waves.m, "1", "its projection on the frame's third axis"),
        "channel_member": variable(
            "channel", waves.member, "1", "its initial state, in an average"
        ),
        "frame": variable("frame_axis axis", waves.axes, "1", "the axes of the amplitudes"),
    }


def drop_insignificant_digits(amplitudes: Real, errors: Real) -> None:
    """Of a large result, in place. It is by (channel, energy, part), and the errors are by energy.

    In a field that turns, most amplitudes then become zero, and the file shrinks severalfold.
    """
    if amplitudes.nbytes > _LARGE:
        finest = _ROUNDING_SHARE * errors / np.sqrt(len(amplitudes))
        units = np.exp2(np.floor(np.log2(finest + 1e-150)))[:, None]
        for channel in amplitudes:
            channel[...] = np.rint(channel / units) * units + 0.0


def stored_waves(data: xr.Dataset) -> PartialWaves:
    """A point of a scan is padded with channels that it does not have."""
    own = np.isfinite(data["channel_l"].values)
    labels = (data[f"channel_{name}"].values[own].astype(int) for name in ("l", "m", "member"))
    l, m, member = labels
    axes = data["channel_frame"].values[own] if "channel_frame" in data else data["frame"].values
    amplitudes = complex_values(data["amplitude"])
    return PartialWaves(l, m, member, amplitudes if own.all() else amplitudes[own], axes)
