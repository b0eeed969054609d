"""Potentials as formulas, as Python functions and as arrays."""

import math

import numpy as np
import pytest
from helpers import QUICK, error

import tscpipe
from tscpipe.planning.case import Case

X = np.linspace(-8, 8, 801)
WELLS = [
    {"kind": "formula", "potential": "-exp(-x^2)"},
    {"kind": "formula", "potential": lambda x: -math.exp(-x * x)},
    {"kind": "table", "table": {"x": X, "potential": -np.exp(-(X**2))}},
]


def level(potential, **keys):
    atom = {"kind": "formula", "potential": potential, **keys}
    return float(tscpipe.solve({**QUICK, "atom": atom, "accuracy": 1e-5}).initial_energy)


@pytest.mark.parametrize("atom", WELLS)
def test_each_way_to_give_a_well_meets_the_built_in_one(atom):
    ours, exact = tscpipe.solve({**QUICK, "atom": atom}), tscpipe.solve({**QUICK, "accuracy": 1e-7})
    assert error(ours.dP_dE, exact.dP_dE) < 2 * ours.error_estimate < 2e-3


@pytest.mark.parametrize(
    ("potential", "keys", "exact"),
    [
        ("-3*sech(x)**2", {"initial": 1}, -0.5),  # Pöschl and Teller's
        ("-0.2*exp(-0.2*r)/(1-exp(-0.2*r))", {}, -(0.9**2) / 2),  # Hulthén's
        ("-2/r", {"initial": "2p"}, -0.5),
    ],
)
def test_levels_meet_their_closed_forms(potential, keys, exact):
    assert level(potential, **keys) == pytest.approx(exact, abs=1e-6)


@pytest.mark.parametrize(
    ("potential", "message"),
    [
        ("__import__('pathlib').Path('made').touch()", "is not arithmetic"),
        ("x.real", "is not arithmetic"),
        ("open(x)", "unknown function"),
        ("-a/r", "unknown name 'a'"),
        ("-exp(-r)/x", "not in both"),
        ("-2x", "is not a formula"),
        ("x**2/2", "neither zero nor a Coulomb tail"),
        ("-1/r**2", "too singular"),
        ("-sqrt(x)", "has no value"),
        ("-9**9**9**9*x", "no value|too"),
        (lambda z: -z, "first parameter"),
    ],
)
def test_a_bad_formula_is_refused_and_never_run(potential, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(tscpipe.InputError, match=message):
        Case.parse({**QUICK, "atom": {"kind": "formula", "potential": potential}})
    assert not list(tmp_path.iterdir())
