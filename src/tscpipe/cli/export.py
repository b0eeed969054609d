"""`tscpipe export`."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import xarray as xr

from tscpipe.cli.files import checked_output, read_result, tables_behind
from tscpipe.cli.selection import Selection
from tscpipe.errors import InputError, blaming
from tscpipe.inputs.units import ENERGY_UNITS
from tscpipe.storage.atomic import write_atomically
from tscpipe.views.scans import scanned

_ANGLES = [0, 90, 180]
_ENERGIES = ("energy", "energy_1", "energy_2", "photon_energy")
_LONGEST_LINE = 1 << 16  # bytes
_OUR_HEADING = re.compile(
    r"(?:photon_)?energy(?:_[12])?(?: \(eV\))?|(?:pulse|atom|numerics)_\w+|accuracy|readout"
    r"|d[23]?P_d\w+|left|right|theta_\w+|(?:l|level|beta|helicity)_-?\d+|k_\w|l|m|side|real|imag"
    r"|point|share|probability|time|acceleration_[xyz]|harmonic_\w+|order|phase_[xyz]|emission"
    r"|\w*ionization|survival|\w*error_estimate"
)
_YIELDS = ("ionization", "double_ionization", "survival", "error_estimate")
Columns = dict[str, xr.DataArray]


def _spread(values: xr.DataArray, dimension: str, prefix: str) -> Columns:
    return {
        f"{prefix}{label}": values.sel({dimension: label}, drop=True)
        for label in values[dimension].values
    }


def _spectrum(data: xr.Dataset) -> Columns:
    columns = {name: data[name] for name in ("dP_dE", "dP_dE_error") if name in data}
    if "dP_dE_side" in data:
        columns |= _spread(data["dP_dE_side"], "side", "")
    if "phi" in data.coords:
        for theta, phi in ((0, 0), (90, 0), (90, 90), (90, 180), (90, 270), (180, 0)):
            columns[f"theta_{theta}_phi_{phi}"] = data["d2P_dEdOmega"].sel(
                theta=theta, phi=phi, drop=True
            )
    elif "d2P_dEdOmega" in data:
        columns |= {f"theta_{a}": data["d2P_dEdOmega"].sel(theta=a, drop=True) for a in _ANGLES}
    if "dP_dE_wave" in data:
        columns |= _spread(data["dP_dE_wave"], "l", "l_")
    if "dP_dE_channel" in data:
        columns |= _spread(data["dP_dE_channel"], "ion_level", "level_")
    return columns


def _columns(view: xr.Dataset | xr.DataArray, show: str, size: float) -> Columns:
    """Densities in the electron's energy are per `size` of hartree."""
    if isinstance(view, xr.DataArray):
        if show == "amplitudes":
            return {"real": view.real / size**0.5, "imag": view.imag / size**0.5}
        return _spread(view, "order", "beta_") if show == "beta" else {str(view.name): view}
    if show == "joint":
        return {n: view[n] / size**2 for n in ("d2P_dE1dE2", "d2P_dE1dE2_error") if n in view}
    if show == "sharing":
        return {"dP_dshare": view["dP_dshare"]}
    if show == "correlation":
        if "dP_dcos" in view:
            return {"dP_dcos": view["dP_dcos"]}
        sides = xr.DataArray([1, -1], {"theta_12": [0, 180]})
        return {"probability": view["double_ionization"] * (1 + sides * view["mean_cosine"]) / 2}
    if show == "acceleration":
        return _spread(view["acceleration"], "axis", "acceleration_")
    if show == "field":
        field = view["electric_field"].assign_coords(sample=view["sample_time"].values)
        return _spread(field.rename(sample="time"), "axis", "electric_field_")
    if show == "harmonics":
        real, imag = (view["harmonic_amplitude"].isel(part=n, drop=True) for n in (0, 1))
        return {
            **{n: view[n] for n in ("harmonic_spectrum", "harmonic_spectrum_error") if n in view},
            "order": view["photon_energy"] / view["fundamental"],
            **_spread(view["harmonic_spectrum_circular"], "helicity", "helicity_"),
            **_spread(xr.apply_ufunc(np.arctan2, imag, real), "axis", "phase_"),
        }
    yields = {name: view[name] for name in _YIELDS if name in view}
    if show == "yield":
        return yields if scanned(view) else {n: v.expand_dims("point") for n, v in yields.items()}
    spectra = {name: values / size for name, values in _spectrum(view).items()}
    return spectra | yields if scanned(view) else spectra


def _table(data: xr.Dataset, selection: Selection, unit: str) -> bytes:
    size = ENERGY_UNITS[unit]
    columns = _columns(selection.view(selection.point(data)), selection.show, size)
    table = xr.Dataset(columns).reset_coords(drop=True)
    energies = [name for name in _ENERGIES if name in table.dims]
    table = table.assign_coords({name: table[name] * size for name in energies})
    rows = table.to_dataframe(dim_order=next(iter(columns.values())).dims)
    if unit != "hartree":
        rows = rows.rename_axis(index={name: f"{name} ({unit})" for name in energies})
    return rows.to_csv().encode()


def _is_our_table(path: Path, data: xr.Dataset) -> bool:
    """A CSV file has no room for a signature, so it is known by its headings and its digits."""
    with path.open("rb") as file:
        header, *rows = (file.readline(_LONGEST_LINE).decode(errors="replace") for _ in range(3))
    names = header.strip().split(",")
    if "electric_field_x" in names:  # A user's own pulse may have just these headings.
        with suppress(InputError):
            return path.read_bytes() == _table(data, Selection("field", None, []), "hartree")
    if not all(map(_OUR_HEADING.fullmatch, names)):
        return False
    # Every value is written in full, as Python prints it. People and instruments round theirs.
    numbers = re.findall(r"(?<![^,\n])-?\d+\.\d+(?:e[+-]\d+)?(?![^,\r\n])", "".join(rows))
    return any(len(number) > 15 for number in numbers) and all(
        repr(float(number)) == number for number in numbers
    )


def execute(
    result: Path, output: Path | None, unit: str, show: str, plane: str | None, at: list[str]
) -> None:
    data = read_result(result)
    inputs = [result, *tables_behind(data)]
    output = checked_output(
        output, result.with_suffix(".csv"), inputs, lambda path: _is_our_table(path, data)
    )
    with blaming(result):
        write_atomically(output, _table(data, Selection(show, plane, at), unit))
    print(output)
