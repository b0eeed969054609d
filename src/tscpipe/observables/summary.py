"""A result in a few lines."""

import html

import numpy as np
import xarray as xr

from tscpipe.engine.stage import warnings_of
from tscpipe.io.settings import checked
from tscpipe.observables.outputs import outputs_of, range_text
from tscpipe.observables.results import Result, of_a_result, opened, scanned

_YIELDS = {"ionization": "ionization", "double_ionization": "double", "survival": "survival"}


class Summary(dict[str, str]):
    """Lines by their names, which print as a table in a terminal and in a notebook."""

    def __repr__(self) -> str:
        return "\n".join(f"{name:<11} {value}" for name, value in self.items())

    def _repr_html_(self) -> str:
        cells = (map(html.escape, row) for row in self.items())
        return f"<table>{''.join(f'<tr><th>{a}</th><td>{b}</td></tr>' for a, b in cells)}</table>"


@of_a_result
def summary(result: Result, *, warnings: bool = True) -> Summary:
    """The yields, the estimated errors and the warnings of a result or a scan.

    Args:
        result: A dataset, or the path of its file.
        warnings: Whether to list them.

    Returns:
        A mapping from names to text, which prints as a table.

    Examples:
        >>> print(tscpipe.summary(result))
        ionization ...
    """
    data, rows = opened(result, is_summary=True), Summary()
    if names := scanned(data):
        rows["scan"] = " × ".join(f"{data.sizes[name]} of {name}" for name in names)
    for name in (name for name in _YIELDS if name in data):
        rows[_YIELDS[name]] = range_text(data[name], 6)
        if f"{name}_error" in data and not names:
            rows[_YIELDS[name]] += f" ± {float(data[f'{name}_error']):.1e}"
    outputs = outputs_of(data)
    for output in outputs:
        rows |= output.rows(data)
    estimates = [pair for each in outputs for pair in each.estimates.items() if pair[0] in data]
    errors = [f"{np.nanmax(data[name].data):.1e}{text}" for name, text in estimates]
    if errors and "runs" in data.attrs:
        errors[0] += f", estimated from {data.attrs['runs']} runs"
    rows["error"] = (
        "; ".join(errors) or "not estimated, since 'numerics' takes the place of 'accuracy'"
    )
    trusted = [(each.variable, *each.trusted) for each in outputs if each.trusted]
    if levels := [_depth(data, *names) for names in trusted if names[1] in data]:
        rows["trusted"] = "; ".join(levels)
    notes = warnings_of(data) if checked("warnings", bool, warnings) else []
    return Summary(rows | {f"warning {n}": text for n, text in enumerate(notes, 1)})


def _depth(data: xr.Dataset, spectrum: str, level: str, label: str) -> str:
    peaks = np.nanmax(data[spectrum].values, axis=-1) + 1e-300
    return f"{label} down to {np.nanmax(data[level].values / peaks):.0e} of the peak"
