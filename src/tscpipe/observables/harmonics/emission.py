"""When each harmonic is emitted."""

import numpy as np
import xarray as xr

from tscpipe.io.datasets import variable
from tscpipe.io.settings import Duration, checked
from tscpipe.observables.harmonics.observable import SPECTRAL_UNIT
from tscpipe.observables.results import Result, check_amplitudes, labelled, of_a_result, one_point

_PHOTON_ENERGIES, _MOST_TIMES = 160, 3000


@of_a_result
def time_frequency(result: Result, width: float | str | None = None) -> xr.DataArray:
    """The Gabor transform of the acceleration, squared and summed over the axes.

    Args:
        result: Of a case with `harmonics`.
        width: The Gaussian window's σ, in atomic units or with a unit. The default, 1/3ω, parts
            the short paths from the long ones.

    Examples:
        >>> emission = tscpipe.time_frequency(tscpipe.solve({**case, "harmonics": True}))
    """
    data = one_point(result, "acceleration", "Solve the case with 'harmonics: true'.")
    check_amplitudes(data, "harmonic_amplitude", "harmonic_spectrum")
    sigma = checked("width", Duration | None, width) or 1 / (3 * float(data["fundamental"]))
    times, step = data["time"].values, float(data["time"][1] - data["time"][0])
    omega = np.linspace(
        float(data["photon_energy"][0]), float(data["photon_energy"][-1]), _PHOTON_ENERGIES
    )
    size, every = 2 * len(times), -(-len(times) // _MOST_TIMES)
    # The members of an average add as the axes do.
    signals = data["acceleration"].transpose(..., "time").values.reshape(-1, len(times))
    transform = np.fft.fft(signals, size)
    frequencies = 2 * np.pi * np.fft.fftfreq(size, step)
    rows = []
    for centre in omega:
        window = np.sqrt(2 * np.pi) * sigma * np.exp(-((sigma * (frequencies - centre)) ** 2) / 2)
        rows.append(
            (abs(np.fft.ifft(transform * window)[:, : len(times) : every]) ** 2).sum(axis=0)
        )
    coordinates = {
        "photon_energy": variable(
            "photon_energy", omega, "hartree", "energy of the emitted photon"
        ),
        "time": data["time"].variable[::every],
    }
    return labelled(np.array(rows), coordinates, "emission", SPECTRAL_UNIT, "time-frequency map")
