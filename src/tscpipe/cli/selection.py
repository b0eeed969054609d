"""What `tscpipe plot` and `tscpipe export` take from a result."""

import warnings
from dataclasses import dataclass

import numpy as np
import xarray as xr

import tscpipe
from tscpipe.engine.stage import log
from tscpipe.errors import InputError
from tscpipe.inputs.text import suggestion
from tscpipe.views.stored import one_point, opened


@dataclass(frozen=True)
class Selection:
    show: str
    plane: str | None
    at: list[str]

    def point(self, data: xr.Dataset) -> xr.Dataset:
        """The nearest point of a scan, along the axes that `--at` names."""
        for choice in self.at:
            key, _, text = choice.partition("=")
            name, scanned = key.strip().replace(".", "_"), data.attrs.get("scanned", "").split()
            if name not in scanned:
                advice = suggestion(name, scanned) if scanned else "Remove the flag."
                raise InputError(f"--at: the result is not a scan over '{key}'. {advice}")
            values = data[name].values
            try:
                is_number = values.dtype.kind in "fi"
                place = (
                    int(np.argmin(abs(values - float(text))))
                    if is_number
                    else list(values).index(text)
                )
            except ValueError:
                raise InputError(
                    f"--at: '{text}' is no value of {key}. Give one such as {values[0]}."
                ) from None
            log.info("at %s = %s", key, values[place])
            data = data.isel({name: place}, drop=True).assign_attrs(
                scanned=" ".join(n for n in scanned if n != name)
            )
        return data

    def view(self, data: xr.Dataset) -> xr.Dataset | xr.DataArray:
        match self.show:
            case "momentum":
                return tscpipe.momentum_distribution(data, self.plane)
            case "vmi":
                return tscpipe.velocity_map(data, self.plane)
            case "beta":
                return tscpipe.anisotropy(data)
            case "amplitudes":
                return tscpipe.partial_amplitudes(data)
            case "emission":
                return tscpipe.time_frequency(data)
            case "harmonics" | "acceleration":
                needed = "harmonic_spectrum" if self.show == "harmonics" else "acceleration"
                return opened(data, needed, "Solve the case with 'harmonics: true'.")
            case "levels" | "joint" | "sharing" | "correlation":
                return opened(data, "d2P_dE1dE2", "Solve an atom with two electrons.")
            case "field":
                return one_point(
                    data, "electric_field", "Solve the case again, or plot its case file."
                )
            case "focus":
                with warnings.catch_warnings(action="ignore", category=tscpipe.AccuracyWarning):
                    average = tscpipe.focal_average(data)
                if average.attrs["warnings"]:
                    log.warning("%s", average.attrs["warnings"])
                return average
        return data
