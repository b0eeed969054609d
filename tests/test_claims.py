"""Criteria and verdicts."""

import math

import pytest
from helpers import QUICK, ROOT

from tscpipe.case.case import load_case
from tscpipe.case.study import Study
from tscpipe.paper.claims.measurements.trials import Flight, solved
from tscpipe.paper.claims.table import CLAIMS
from tscpipe.planning.plan import Plan


def judged(number, **numbers):
    claim = CLAIMS[number]
    return claim.judge(claim.measurement(cases={}).found(**numbers))


@pytest.mark.parametrize(
    ("early", "late", "verdict"),
    [(1e-3, 1e-3, "holds"), (0.1, 1e-3, "partly"), (0.1, 0.1, "fails")],
)
def test_a_criterion_can_give_each_verdict(early, late, verdict):
    finding = judged(13, pulse_end_difference=early, later_difference=late)
    assert finding["verdict"] == verdict
    assert bool(finding["remark"]) == (verdict != "holds")
    assert f"{early:.1e}" in finding["measured"]


def test_a_diverged_trial_is_a_finding():
    diverging = {"method": "runge_kutta", "fixed_step": 1}
    case = load_case({**QUICK, "numerics": {"basis": {"extent": 40}, "propagator": diverging}})
    assert solved(case) is None
    assert math.isnan(Flight.start(case).to(0.0, diverging).norm_error)
    finding = judged(13, pulse_end_difference=math.nan, later_difference=math.nan)
    assert finding["verdict"] == "fails"
    assert "diverged" in finding["measured"]


def test_every_claim_has_a_criterion_that_can_be_met_in_part():
    assert list(CLAIMS) == list(range(1, 21))
    assert all(len(claim.criterion) >= 2 for claim in CLAIMS.values())


def test_several_kappas_for_real():
    plans = {
        name: Plan(case) for name, case in Study.load([ROOT / "config.yaml"], {}).cases.items()
    }
    numbers = CLAIMS[19].measurement.job(plans).evaluate()
    assert 4 < numbers.several_count < numbers.single_count
