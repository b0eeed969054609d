"""The average over the states of a shell, for `m: all`."""

import numpy as np
import xarray as xr

from tscpipe.analysis.angles import PartialWaves
from tscpipe.engine.stage import Context, Inputs, Stage, joined, warnings_of
from tscpipe.stages.harmonics import plane_of, spectral_variables
from tscpipe.stages.legs import total_cost
from tscpipe.stages.spectrum import stored_waves, wave_variables
from tscpipe.storage.datasets import complex_values, dataset, variable

_MEANS = (
    "dP_dE", "dP_dE_error", "dP_dE_wave", "d2P_dEdOmega", "ionization", "survival", "acceleration",
    "harmonic_amplitude", "harmonic_spectrum_error", "harmonic_window_share",
)  # fmt: skip


class AverageStage(Stage):
    """Electrons add as probabilities. Light adds as a field, as it does in a gas."""

    rule = "spectrum"

    weights: tuple[float, ...]
    rank: int  # of the field

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        waves = np.unique(np.concatenate([member["l"].values for member in inputs.values()]))
        members = [member.reindex(l=waves, fill_value=0.0) for member in inputs.values()]
        variables = {
            str(name): values.to_base_variable() for name, values in members[0].variables.items()
        }
        for name in (name for name in _MEANS if name in variables):
            mean = sum(w * m[name].values for w, m in zip(self.weights, members, strict=True))
            variables[name] = variables[name].copy(data=np.asarray(mean))
        variables |= self._levels(members)
        if "amplitude" in variables:
            variables |= wave_variables(self._waves(members))
        if "harmonic_amplitude" in variables:
            amplitudes = complex_values(xr.DataArray(variables["harmonic_amplitude"]))
            variables |= spectral_variables(
                amplitudes, plane_of(variables["frame"].values, self.rank)
            )
        for estimate, name in (
            ("error_estimate", "dP_dE"),
            ("harmonic_error_estimate", "harmonic_spectrum"),
        ):
            if estimate in variables:
                share = variables[f"{name}_error"].values.sum() / max(
                    variables[name].values.sum(), 1e-300
                )
                variables[estimate] = variables[estimate].copy(data=share)
        attributes = {
            name: members[0].attrs[name] for name in ("numerics",) if name in members[0].attrs
        }
        if "runs" in members[0].attrs:
            attributes["runs"] = sum(member.attrs["runs"] for member in members)
        warnings = joined(warnings_of(*members))
        return dataset(
            variables,
            "Photoelectron spectrum",
            warnings=warnings,
            **attributes,
            **total_cost(*members),
        )

    def _waves(self, members: list[xr.Dataset]) -> PartialWaves:
        parts = [stored_waves(member) for member in members]
        return PartialWaves(
            np.concatenate([part.l for part in parts]),
            np.concatenate([part.m for part in parts]),
            np.repeat(np.arange(len(parts)), [len(part.l) for part in parts]),
            np.concatenate(
                [w**0.5 * p.amplitudes for w, p in zip(self.weights, parts, strict=True)]
            ),
            parts[0].axes,
        )

    def _levels(self, members: list[xr.Dataset]) -> dict[str, xr.Variable]:
        """Those that fit the box of every member that can reach them."""
        fullest = min(members, key=lambda member: int(member["state_l"].min()))
        waves, total = fullest["state_l"].values, np.zeros(fullest.sizes["state"])
        for weight, member in zip(self.weights, members, strict=True):
            for l in np.unique(waves[waves >= int(member["state_l"].min())]):
                places = np.flatnonzero(waves == l)
                own = member["population"].values[member["state_l"].values == l][: len(places)]
                total[places] += weight * np.pad(
                    own, (0, len(places) - len(own)), constant_values=np.nan
                )
        columns = {"level": fullest["level"].values, "state_l": waves, "population": total}
        return {
            name: variable("state", values[np.isfinite(total)], **fullest[name].attrs)
            for name, values in columns.items()
        }
