"""Whole runs with numerics set by hand, against spectra from independent solvers."""

import numpy as np
import pytest
from helpers import ROOT, error, error_with, reference, solve_quietly

from tscpipe.planning.study import Study
from tscpipe.studies.paper.claims.measurements.spectra import SCALED_NUMERICS
from validation.references import reference_case

HERMITE = {"kind": "hermite", "size": 600, "alpha": 0.1}
SPLINES = {"kind": "bspline", "size": 330, "extent": 110, "gamma": 1}
CORRECTOR = {"method": "predictor_corrector", "tolerance": 1e-9}
# R is 2.2 and 2.5 when these pulses end.
SCALED = {
    "fig3": {"basis": {"kind": "hermite", "size": 600, "alpha": 0.3}},
    "hydrogen_xuv": {"basis": {"kind": "sturmian", "size": 200, "kappa": 1}, "max_l": 5},
}


@pytest.mark.parametrize(
    ("basis", "propagator"),
    [
        (HERMITE, CORRECTOR),
        (HERMITE, {"method": "fatunla", "tolerance": 1e-10}),
        (HERMITE, {"method": "runge_kutta", "tolerance": 1e-10}),
        (HERMITE, {"method": "gauss", "tolerance": 1e-9}),
        (SPLINES, {**CORRECTOR, "solver": "direct"}),
        ({"kind": "atomic", "parent": SPLINES}, CORRECTOR),
        (
            {"kind": "atomic", "parent": HERMITE, "cutoff": 30},
            {"method": "fatunla", "tolerance": 1e-10},
        ),
    ],
)
def test_fig3_by_projection(basis, propagator):
    assert error_with("fig3", basis=basis, propagator=propagator) < 1e-5


def test_hydrogen_by_projection():
    basis = {"kind": "sturmian", "size": 300, "kappa": 1}
    assert (
        error_with(
            "hydrogen_xuv", basis=basis, max_l=5, propagator={**CORRECTOR, "tolerance": 1e-8}
        )
        < 1e-4
    )


@pytest.mark.parametrize("name", SCALED)
@pytest.mark.parametrize(
    ("readout", "limit"),
    [({}, 1e-4), ({"readout": "density", "after_pulse": {"final_time": 1e5}}, 2e-3)],
    ids=["projection", "density"],
)
def test_scaled_runs_need_the_drift_term(name, readout, limit):
    def scaled_error(drift_term):
        scaling = {"asymptotic_velocity": 0.04, "drift_term": drift_term}
        propagator = {**CORRECTOR, "tolerance": 1e-8}
        return error_with(name, **SCALED[name], **readout, scaling=scaling, propagator=propagator)

    assert scaled_error(True) < limit < scaled_error(False)


@pytest.mark.parametrize(("readout", "limit"), [("pseudostates", 1e-2), ("plane_waves", 1e-2)])
def test_the_other_projections(readout, limit):
    basis = {"kind": "hermite", "size": 1400, "alpha": 0.02}
    assert error_with("fig3", basis=basis, readout=readout, after_pulse={"duration": 100}) < limit


@pytest.fixture(scope="module")
def paper():
    return Study.load([ROOT / "config.yaml"], {}).cases


def test_fig8_converged_over_fourteen_decades(paper):
    exact = reference("fig8")[1]["dP_dE"]
    values = solve_quietly(paper["fig8_converged"].resolved()).dP_dE.values
    np.testing.assert_allclose(values[exact > 1e-14], exact[exact > 1e-14], rtol=1e-2)


@pytest.mark.slow
def test_fig9_from_the_density_alone():
    after_pulse = {"final_time": 2e6, "propagator": {"tolerance": 1e-6}}
    numerics = {**SCALED_NUMERICS["fig9"], "max_l": 13, "scaling": {"asymptotic_velocity": 0.001}}
    assert error_with("fig9", **numerics, after_pulse=after_pulse, readout="density") < 1e-3


def test_an_unsubtracted_bound_state_survives_until_r_is_100():
    numerics = {
        "basis": {"extent": 50, "width": 0.5},
        "scaling": {"asymptotic_velocity": 0.08},
        "propagator": {"tolerance": 1e-9},
        "after_pulse": {"final_time": 1190, "subtract": False},
    }
    result = solve_quietly({**reference_case("fig5"), "numerics": numerics})
    scalars, columns = reference("fig5")
    assert float(result.survival) == pytest.approx(scalars["survival"], abs=1e-6)
    assert error(result.dP_dE, columns["dP_dE"]) < 1e-4
