"""Cases that give only their physics and an accuracy."""

import json

import numpy as np
import pytest
from helpers import QUICK, ROOT, error, reference

import tscpipe
from validation.random_cases import check, random_case, random_long_case, random_polarised_case
from validation.references import REFERENCE, reference_case

NAMES = sorted(path.stem for path in REFERENCE.glob("*.json"))
LONG = ("hydrogen_15fs", "hydrogen_12cycles")


@pytest.mark.parametrize(
    ("name", "accuracy"),
    [
        *((name, 1e-3) for name in NAMES),
        *(pytest.param(name, 1e-5, marks=pytest.mark.slow) for name in NAMES if name not in LONG),
    ],
)
def test_references(name, accuracy):
    scalars, columns = reference(name)
    result = tscpipe.solve({**reference_case(name), "accuracy": accuracy})
    true_error = error(result.dP_dE, columns["dP_dE"])
    # A rough reference's own error counts. The others' is far below what is asked.
    slack = scalars["uncertainty"] * (name in (*LONG, "circular_400nm", "harmonics_800nm"))
    assert true_error <= accuracy + slack
    assert true_error <= max(2 * result.error_estimate + scalars["uncertainty"], 1e-7)
    if "harmonics" in scalars["case"]:
        found = error(
            result.harmonic_spectrum,
            np.loadtxt(REFERENCE / f"{name}_harmonics.csv", delimiter=",", skiprows=1)[:, 1],
        )
        assert found <= min(
            accuracy, 2 * result.harmonic_error_estimate + scalars["harmonics_uncertainty"]
        )
    for column in columns.dtype.names[2:]:
        if column.startswith("theta"):
            words = column.split("_")
            values = result.d2P_dEdOmega.sel(
                dict(zip(words[::2], map(int, words[1::2]), strict=True))
            )
        else:
            values = result.dP_dE_side.sel(side=column)
        assert error(values, columns[column]) <= 10 * (accuracy + slack)
    for scalar in {"survival", "ionization", "initial_energy"} & scalars.keys():
        assert float(result[scalar]) == pytest.approx(scalars[scalar], rel=accuracy)
    if "levels" in scalars:
        np.testing.assert_allclose(result.level, scalars["levels"], atol=accuracy / 100)
        np.testing.assert_allclose(result.population, scalars["populations"], atol=accuracy)


@pytest.mark.parametrize("seed", range(1000, 1008))
def test_random_cases(seed, tmp_path):
    outcome = check(random_case(seed, tmp_path, lowest_omega=0.3))
    assert outcome.passes, outcome


@pytest.mark.parametrize("maker", [random_long_case, random_polarised_case])
@pytest.mark.parametrize(
    "seed",
    [pytest.param(2001, marks=pytest.mark.exhaustive), pytest.param(2002, marks=pytest.mark.slow)],
)
def test_random_long_and_polarised_cases(maker, seed, tmp_path):
    outcome = check({**maker(seed, tmp_path), "accuracy": 1e-3})
    assert outcome.passes, outcome


@pytest.mark.parametrize("atom", [QUICK["atom"], {"kind": "neon", "m": 1}])
def test_the_chosen_numerics_can_be_pasted_back(atom):
    case = {**QUICK, "atom": atom}
    result = tscpipe.solve(case)
    again = tscpipe.solve(
        {**json.loads(result.attrs["case"]), "numerics": json.loads(result.attrs["numerics"])}
    )
    np.testing.assert_allclose(again.dP_dE, result.dP_dE, rtol=1e-9)


def test_the_points_do_not_affect_the_propagation():
    few, many = (tscpipe.solve({**QUICK, "spectrum": {"max": 2, "points": n}}) for n in (5, 401))
    assert (few.numerics, few.work) == (many.numerics, many.work)
    np.testing.assert_allclose(few.dP_dE, many.dP_dE[::100], rtol=1e-9)


@pytest.mark.parametrize("atom", [QUICK["atom"], "argon"])
def test_the_default_energies_hold_the_whole_spectrum(atom):
    result = tscpipe.solve({"atom": atom, "pulse": {"intensity": 1e14, "omega": 0.9, "cycles": 12}})
    assert float(result.dP_dE.integrate("energy")) == pytest.approx(
        float(result.ionization), rel=1e-3
    )
    assert result.dP_dE[-1] < 1e-6 * result.dP_dE.max()
    assert all({"units", "long_name"} <= v.attrs.keys() for v in result.variables.values())


@pytest.mark.parametrize(
    "changes", [{"accuracy": 1e-14}, {"pulse": {**QUICK["pulse"], "intensity": 0}}]
)
def test_an_accuracy_out_of_reach_is_said_loudly(changes):
    with pytest.warns(tscpipe.AccuracyWarning, match="ACCURACY NOT MET"):
        result = tscpipe.solve({**QUICK, **changes})
    assert np.isfinite(result.dP_dE).all()
    assert "ACCURACY NOT MET" in result.attrs["warnings"]


def peaks(result):
    values, energies = result.dP_dE.values, result.energy.values * 27.211386
    tops = np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] > values[2:])) + 1
    return energies[tops[np.argsort(-values[tops])]]


def test_the_sideband_example():
    result = tscpipe.solve(ROOT / "examples/sidebands.yaml")
    main = 40 + float(result.initial_energy) * 27.211386
    np.testing.assert_allclose(
        np.sort(peaks(result)[:3]), main + np.array([-1.55, 0, 1.55]), atol=0.1
    )


def test_the_ati_example():
    result = tscpipe.solve(ROOT / "examples/ati_800nm.yaml")
    plateau, beyond = (
        float(result.dP_dE.sel(energy=slice(a / 27.2, (a + 3) / 27.2)).mean()) for a in (22, 37)
    )
    assert plateau > 30 * beyond  # 10 Up is 30 eV
    assert result.error_estimate < 1e-3


@pytest.mark.parametrize("name", ["argon", "tables"])
def test_the_other_examples(name):
    result = tscpipe.solve(ROOT / f"examples/{name}.yaml")
    assert result.error_estimate < json.loads(result.attrs["case"])["accuracy"]
    assert float(result.ionization + result.population.sum()) == pytest.approx(1, abs=1e-3)
