"""Criteria and verdicts."""

import json
import math

import pytest
import xarray as xr
from helpers import QUICK, ROOT, reference

from tscpipe.planning.case import load_case
from tscpipe.planning.plan import Plan
from tscpipe.planning.study import Study
from tscpipe.studies.paper.claims.measurements.deep_well import decades_within_two
from tscpipe.studies.paper.claims.measurements.trials import EXACT, Trial, solved
from tscpipe.studies.paper.claims.table import CLAIMS, tally


def judged(number, **numbers):
    claim = CLAIMS[number]
    return claim.judge(claim.measurement(cases={}).found(**numbers))


@pytest.mark.parametrize(
    ("errors", "verdict"),
    [([0.1, 1e-3], "holds"), ([1e-3, 1e-3], "partly"), ([1e-3, 0.1], "fails")],
)
def test_the_criteria_can_give_each_verdict(errors, verdict):
    finding = judged(4, size=("size", [500, 1000]), error=("size", errors))
    assert finding["verdict"] == verdict
    assert all("where we ask" in text for text in finding["criterion"])


def test_the_readme_gives_the_measured_verdicts():
    findings = json.loads((ROOT / "docs/claims.json").read_text())
    assert [(f["id"], f["claim"]) for f in findings] == [(n, c.claim) for n, c in CLAIMS.items()]
    assert tally(findings) in (ROOT / "README.md").read_text()


def test_a_diverged_trial_is_a_finding():
    diverging = {"method": "runge_kutta", "fixed_step": 1}
    case = load_case({**QUICK, "numerics": {"basis": {"extent": 40}, "propagator": diverging}})
    assert solved(case) is None
    assert math.isnan(Trial.start(case).to(0.0, diverging).norm_error)
    finding = judged(13, delay=("delay", [0]), factor=("delay", [math.nan]))
    assert finding["verdict"] == "fails"
    assert "diverged" in finding["measured"]


def test_a_claim_without_a_criterion_is_not_testable():
    assert list(CLAIMS) == list(range(1, 25))
    assert CLAIMS[10].judge(xr.Dataset())["verdict"] == "not testable"


def test_several_kappas_for_real():
    plans = {
        name: Plan(case) for name, case in Study.load([ROOT / "config.yaml"], {}).cases.items()
    }
    numbers = CLAIMS[19].measurement.job(plans).evaluate()
    assert 4 < numbers.several_count < numbers.single_count


@pytest.mark.parametrize(
    "propagator",
    [
        {"method": "predictor_corrector", "solver": "plain_bicg", "tolerance": 1e-10},
        {"method": "fatunla", "as_printed": True, "fixed_step": 0.005},
    ],
)
def test_the_methods_as_printed_meet_a_converged_run(propagator):
    case = load_case(
        {**QUICK, "numerics": {"basis": {"kind": "hermite", "size": 40, "alpha": 0.3}}}
    )
    middle = Trial.start(case).to(0.0, EXACT)
    assert middle.to(2.0, propagator).distance(middle.to(2.0, EXACT)) < 1e-8


@pytest.mark.slow
def test_figures_7_and_8_make_their_points():
    cases = Study.load([ROOT / "config.yaml"], {}).cases
    steps = cases["fig7_scaled"].system.chain(()).after_pulse.job.evaluate().step_size
    assert 5 < steps[-22:-2].median() < 30
    assert (
        decades_within_two(solved(cases["fig8_scaled"]).dP_dE.values, reference("fig8")[1]["dP_dE"])
        > 10
    )
