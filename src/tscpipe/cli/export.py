"""`tscpipe export`."""

from pathlib import Path

import xarray as xr

from tscpipe.cli.files import check_output, read_result
from tscpipe.inputs.units import ENERGY_UNITS
from tscpipe.storage.atomic import write_atomically

_ANGLES = [0, 90, 180]


def execute(result: Path, output: Path | None, unit: str) -> None:
    data, size = read_result(result), ENERGY_UNITS[unit]
    output = output or result.with_suffix(".csv")
    check_output(output, [result])
    columns = {name: data[name] for name in ("dP_dE", "dP_dE_error") if name in data}
    if "dP_dE_side" in data:
        columns |= {
            side: data["dP_dE_side"].sel(side=side, drop=True) for side in data["side"].values
        }
    if "d2P_dEdOmega" in data:
        columns |= {f"theta_{a}": data["d2P_dEdOmega"].sel(theta=a, drop=True) for a in _ANGLES}
    if "dP_dE_wave" in data:
        columns |= {f"l_{l}": data["dP_dE_wave"].sel(l=l, drop=True) for l in data["l"].values}
    table = (xr.Dataset(columns) / size).assign_coords(energy=data["energy"] * size)
    rows = table.to_dataframe(dim_order=data["dP_dE"].dims)
    if unit != "hartree":
        rows = rows.rename_axis(index={"energy": f"energy ({unit})"})
    write_atomically(output, rows.to_csv().encode())
    print(output)
