"""`tscpipe export`."""

import re
from contextlib import suppress
from pathlib import Path

import xarray as xr

import tscpipe.systems  # noqa: F401  It registers the systems' own views.
from tscpipe.cli.files import checked_output, read_point, tables_behind
from tscpipe.errors import InputError, blaming
from tscpipe.io.atomic import write_atomically
from tscpipe.observables.views import Options, view_of

_LONGEST_LINE = 1 << 16  # bytes
_OUR_HEADING = re.compile(
    r"(?:photon_|incident_)?energy(?:_[12])?(?: \(eV\))?"
    r"|(?:pulse|atom|numerics|projectile)_\w+|accuracy|readout"
    r"|d[23]?P_d\w+|left|right|theta_\w+|(?:l|level|beta(?:_error)?|helicity)_-?\d+|k_\w|l|m|side|real|imag"
    r"|point|share|probability|time|acceleration_[xyz]|harmonic_\w+|order|phase_[xyz]|emission"
    r"|(?:\w*ionization|survival)(?:_error)?|\w*error_estimate"
    r"|(?:cross_section|wigner_delay|absorption|sideband_[a-z]+|pair_angles"
    r"|streaking_delay|attoclock_angle)(?:_error)?|sideband"
    r"|spin|state|(?:\w+_cross_section|dsigma_d\w+)(?:_error)?"
    r"|theta|phi|angle|dP_dOmega_error|phi_2|pair_share"
    r"|[txyz]|dipole_[xyz]|survival_history|population_\w+|density"
)


def _table(data: xr.Dataset, show: str | None, options: Options) -> bytes:
    return view_of(data, show, options).table().to_csv().encode()


def _is_our_table(path: Path, data: xr.Dataset) -> bool:
    """A CSV file has no room for a signature, so it is known by its headings and its digits."""
    with path.open("rb") as file:
        header, *rows = (file.readline(_LONGEST_LINE).decode(errors="replace") for _ in range(3))
    names = header.strip().split(",")
    if "electric_field_x" in names:  # A user's own pulse may have just these headings.
        with suppress(InputError):
            return path.read_bytes() == _table(data, "field", Options("hartree"))
    if not all(map(_OUR_HEADING.fullmatch, names)):
        return False
    # Every value is written in full, as Python prints it. People and instruments round theirs.
    numbers = re.findall(r"(?<![^,\n])-?\d+\.\d+(?:e[+-]\d+)?(?![^,\r\n])", "".join(rows))
    return any(len(number) > 15 for number in numbers) and all(
        repr(float(number)) == number for number in numbers
    )


def execute(
    result: Path,
    output: Path | None,
    unit: str,
    show: str | None,
    plane: str | None,
    frame: str | None,
    theta: list[float] | None,
    phi: list[float] | None,
    at: list[str],
) -> None:
    data = read_point(result, at)
    inputs = [result, *tables_behind(data)]
    output = checked_output(
        output, result.with_suffix(".csv"), inputs, lambda path: _is_our_table(path, data)
    )
    with blaming(result):
        write_atomically(output, _table(data, show, Options(unit, False, plane, frame, theta, phi)))
    print(output)
