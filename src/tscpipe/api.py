"""`tscpipe.solve`."""

import numbers
import warnings

import xarray as xr

from tscpipe.engine.stage import Context, refuse_if_too_large, warnings_of
from tscpipe.errors import AccuracyWarning, InputError
from tscpipe.planning.case import CaseSource, load_case
from tscpipe.planning.forecast import early_warnings
from tscpipe.planning.plan import Plan


def solve(case: CaseSource, *, threads: int = 1) -> xr.Dataset:
    """The photoelectron spectrum of a case, given as a mapping or as the path of a YAML file.

    Raises `InputError` for a bad case, and `TscpipeError` for a run that fails. Any doubt about
    the result is issued as an `AccuracyWarning`, and kept in the attribute `warnings`.
    """
    if not (isinstance(threads, numbers.Integral) and threads >= 1):
        raise InputError(f"threads: {threads!r} is not a count. Give 1 or more.")
    plan = Plan(load_case(case))
    for warning in (early := early_warnings(plan)):
        warnings.warn(warning, AccuracyWarning, stacklevel=2)
    refuse_if_too_large(plan.result.peak_demand())
    result = plan.result.evaluate(Context(int(threads)))
    for warning in warnings_of(result):
        if warning not in early:
            warnings.warn(warning, AccuracyWarning, stacklevel=2)
    return result
