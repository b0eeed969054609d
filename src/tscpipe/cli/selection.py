"""What `tscpipe plot` and `tscpipe export` take from a result."""

import warnings
from dataclasses import dataclass

import xarray as xr

import tscpipe
from tscpipe.engine.stage import log
from tscpipe.errors import blaming
from tscpipe.views.scans import label_of, place_of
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
            with blaming("--at"):
                name, place = place_of(data, key.strip(), text)
            log.info("at %s = %s", key, label_of(data[name], data[name].values[place]))
            data = data.isel({name: place}, drop=True)
        return data

    def view(self, data: xr.Dataset) -> xr.Dataset | xr.DataArray:
        match self.show:
            case "momentum":
                return tscpipe.momentum_distribution(data, self.plane)
            case "vmi":
                return tscpipe.velocity_map(data, self.plane)
            case "beta":
                beta = tscpipe.anisotropy(data)
                log.info("β is about %s", ", ".join(dict.fromkeys(beta["about"].values.flat)))
                return beta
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
