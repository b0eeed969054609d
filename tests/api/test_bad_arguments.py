"""Every public function, given wrong types, units, selections and sizes."""

import inspect
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import pint
import pytest
import xarray as xr
from helpers import QUICK, SHORT_PULSE, SMALL_COLLISION, SMALL_MOLECULE, SMALL_PAIR, solve_quietly
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import tscpipe
from tscpipe.cli import VIEW_NAMES

pytestmark = [
    pytest.mark.filterwarnings("ignore::tscpipe.AccuracyWarning"),
    pytest.mark.filterwarnings("ignore::RuntimeWarning"),
]
UNITS = pint.UnitRegistry()
PROBE = {"omega": 0.9, "intensity": 1e11, "cycles": 3}
TIMES = np.linspace(-40, 40, 81)


def deep(levels=3000):
    value = {}
    for _ in range(levels):
        value = {"pulse": value}
    return value


def closed_executor():
    executor = ThreadPoolExecutor(1)
    executor.shutdown()
    return executor


WRONG = [
    None, True, False, -1, 0, 10**400, -0.5, 1e300, float("nan"), float("inf"), 1j, "", " ", "x",
    "3 furlong", "2 eV", "-5 fs", "1e9 nm", "=1+1", "a\0b", "x" * 5000, b"xz", [], [None], ["x"],
    [1, 2], [[1, 2], [3]], [1, "2 eV", None], (0, 0, 0), {}, {1: 2}, {"a": {}}, {"min": 2}, {"x"},
    range(10**9), np.array(2.0), np.array([]), np.ones((2, 2)), np.array(["a"]), np.float32("nan"),
    xr.DataArray(1.0), xr.DataArray([1.0, 2.0]), xr.Dataset(), xr.Dataset({"dP_dE": 1}),
    UNITS("2 kg"), UNITS.Quantity([1.0, 2.0], "fs"), object(), len, lambda x: "x", deep(),
    closed_executor(),
]  # fmt: skip
WRONG_VARY = [
    {"pulse.cycles": np.array(3.0)}, {"pulse.cycles": range(10**9)}, {"pulse." * 3000 + "x": [1]},
    {"pulse.5.delay": [1]}, {"atom.depth.0": [1, 2]}, {"": [1]}, {"pulse": [1, 2]},
    {"accuracy.x": [1]}, {"pulse.cycles": ["2 eV"]}, {"pulse.cycles": [2, 2]}, {"atom": [None]},
]  # fmt: skip


@cache
def result(name):
    ramp = {"pulse.intensity": np.geomspace(1e11, 1e12, 5)}
    watched = {"dynamics": {"max": 60, "points": 120}, "harmonics": True, "accuracy": 0.1}
    comb = {**PROBE, "omega": 0.2, "harmonics": [3, 5], "cycles": 4}
    rabbit = {**QUICK, "pulse": [{**PROBE, "omega": 0.2}, comb], "accuracy": 0.1}
    with warnings.catch_warnings(action="ignore"):
        return {
            "atom": lambda: solve_quietly({**QUICK, "atom": "hydrogen", "pulse": PROBE, **watched}),
            "line": lambda: solve_quietly({**QUICK, "dynamics": {"density": True, "points": 5}}),
            "ramp": lambda: tscpipe.scan(QUICK, ramp, threads=1),
            "rabbit": lambda: tscpipe.scan(rabbit, {"pulse.0.delay": [-4, 0, 4]}, threads=1),
            "molecule": lambda: solve_quietly(SMALL_MOLECULE),
            "pair": lambda: solve_quietly(SMALL_PAIR),
            "collision": lambda: solve_quietly(SMALL_COLLISION),
        }[name]()


RESULTS = ("atom", "line", "ramp", "rabbit", "molecule", "pair", "collision")
# The result that suits each function, with any further argument that it needs.
READERS = {
    "absorption": ("atom", {}), "anisotropy": ("atom", {}), "cross_section": ("atom", {}),
    "average": ("ramp", {"over": "pulse.intensity"}), "focal_average": ("ramp", {}),
    "in_ev_and_fs": ("atom", {}), "in_molecular_frame": ("molecule", {}),
    "momentum_distribution": ("atom", {"points": 11}), "pair_angles": ("pair", {}),
    "partial_amplitudes": ("atom", {}), "plot": ("ramp", {"show": "yield"}),
    "sideband_phases": ("rabbit", {}), "summary": ("atom", {}), "time_frequency": ("atom", {}),
    "velocity_map": ("atom", {"points": 5}), "wigner_delay": ("atom", {}),
    "attoclock_angle": ("atom", {}), "streaking_delay": ("rabbit", {}),
}  # fmt: skip
SOLVERS = {
    "solve": {"case": QUICK},
    "estimate": {"case": QUICK},
    "scan": {"case": QUICK, "vary": {"pulse.phase": [1]}},
}
GAUSSIAN = {"omega": 1, "intensity": 1e12, "fwhm": 9}
CLASSES = {
    "Case": QUICK, "CosinePower": {**SHORT_PULSE, "exponent": 4}, "CosineSquared": SHORT_PULSE,
    "Diatomic": {"separation": 2}, "FormulaTarget": {"potential": "-1/r"}, "Gaussian": GAUSSIAN,
    "GaussianWell": {"depth": 1, "beta": 1}, "Projectile": {"energy": 2}, "Sech": GAUSSIAN,
    "PulseTrain": {**SHORT_PULSE, "harmonics": [3, 5]}, "SoftCoulomb": {"softening": 1},
    "TabulatedPulse": {"table": {"t": TIMES, "A": np.exp(-TIMES**2 / 99) * np.sin(TIMES / 2) / 99}},
    "TabulatedTarget": {"table": {"x": TIMES, "V": -np.exp(-TIMES**2 / 9)}},
    "Trapezoid": {**SHORT_PULSE, "ramp": 1},
    "Argon": {}, "Dynamics": {}, "Harmonics": {}, "Helium": {}, "Hydrogen": {}, "Krypton": {},
    "Neon": {}, "Pulse": {}, "Spectrum": {}, "TwoElectrons": {}, "TwoElectronsOnLine": {},
    "Xenon": {}, "Lithium": {}, "Sodium": {}, "Potassium": {}, "Rubidium": {}, "Caesium": {},
}  # fmt: skip


def attempt(name, *arguments, **keywords):
    """Any other exception fails the test."""
    try:
        return getattr(tscpipe, name)(*arguments, **keywords)
    except tscpipe.TscpipeError as error:
        assert 0 < len(str(error)) < 1000  # noqa: PT017
        return error


def test_every_public_name_is_tried():
    others = {"AccuracyWarning", "Estimate", "InputError", "ScanError", "TscpipeError"}
    assert {*READERS, *SOLVERS, *CLASSES, *others, "__version__"} == set(tscpipe.__all__)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


SCRATCH = [HealthCheck.function_scoped_fixture, HealthCheck.too_slow]
wrong = st.integers(0, len(WRONG) - 1)  # Some of the values cannot be printed.


@pytest.mark.parametrize("name", [*READERS, *SOLVERS])
@settings(suppress_health_check=SCRATCH)
@given(data=st.data())
def test_a_wrong_argument(name, data):
    parameters = list(inspect.signature(getattr(tscpipe, name)).parameters)
    if name in READERS:
        arguments = {parameters[0]: result(READERS[name][0]), **READERS[name][1]}
    else:
        arguments = SOLVERS[name]
    attempt(name, **arguments | {data.draw(st.sampled_from(parameters)): WRONG[data.draw(wrong)]})


@pytest.mark.parametrize("name", CLASSES)
@settings(suppress_health_check=SCRATCH, max_examples=100)
@given(data=st.data())
def test_a_wrong_setting(name, data):
    key = data.draw(st.sampled_from(list(getattr(tscpipe, name).known_keys())))
    attempt(name, **CLASSES[name] | {key: WRONG[data.draw(wrong)]})


@pytest.mark.parametrize("number", range(len(WRONG_VARY)))
def test_a_wrong_scan_is_refused(number):
    assert isinstance(attempt("scan", QUICK, WRONG_VARY[number]), tscpipe.InputError)


SELECTIONS = [0, -1, slice(0), slice(1), slice(2), slice(None, None, -1), slice(None, None, 2)]


def selected(data, dimension, how):
    if how == "mean":
        return data.mean(dimension, numeric_only=True)
    if how == "drop":
        return data.drop_dims(dimension)
    return data.isel({dimension: 0}, drop=True) if how == "squeeze" else data.isel({dimension: how})


@pytest.mark.parametrize("name", [name for name in READERS if name != "plot"])
@settings(suppress_health_check=SCRATCH)
@given(data=st.data())
def test_any_result_in_any_selection(name, data):
    attempt(name, some_selection(name, data), **READERS[name][1])


@settings(suppress_health_check=SCRATCH, max_examples=15)
@given(data=st.data())
def test_any_view_of_any_selection(data):
    attempt(
        "plot", some_selection("summary", data), data.draw(st.sampled_from([None, *VIEW_NAMES]))
    )


def some_selection(name, data):
    whole = result(data.draw(st.sampled_from([READERS[name][0]] * 4 + list(RESULTS))))
    if data.draw(st.integers(0, 4)):
        dimension = data.draw(st.sampled_from(sorted(whole.dims)))
        part = selected(
            whole, dimension, data.draw(st.sampled_from([*SELECTIONS, "drop", "squeeze"]))
        )
    else:
        part = whole.drop_vars(data.draw(st.sampled_from(sorted(whole.variables))))
    return part
