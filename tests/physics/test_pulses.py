"""The envelopes, the train, and a table that is given as arrays and reshaped."""

import numpy as np
import pytest
from helpers import QUICK, WELL, error
from hypothesis import given, settings
from hypothesis import strategies as st

import tscpipe
from tscpipe.planning.case import Case

BEAM = {"omega": 0.8, "intensity": 1e13}
ENVELOPES = [{"envelope": "sech"}, {"envelope": "cos4"}, {"envelope": "cosn", "exponent": 7}]
GAUSSIAN = {**BEAM, "envelope": "gaussian", "fwhm": 25}


def laser(pulse):
    return Case.parse({"atom": "hydrogen", "pulse": pulse}).laser


def as_arrays(pulse):
    times = np.linspace(laser(pulse).start, laser(pulse).end, 1500)
    return {"table": {"time": times, "vector_potential": laser(pulse).vector_potential(times)}}


@pytest.mark.parametrize("envelope", ENVELOPES)
def test_the_intensity_is_half_at_half_the_fwhm(envelope):
    outline = laser({**BEAM, **envelope, "fwhm": 30}).outline(np.array([-15.0, 0, 15]))
    assert (outline / outline[1]) ** 2 == pytest.approx([0.5, 1, 0.5])


@pytest.mark.parametrize("envelope", ENVELOPES)
@pytest.mark.parametrize("derivative", [1, 2, 3])
def test_derivatives_meet_finite_differences(envelope, derivative):
    pulse = laser({**BEAM, **envelope, "fwhm": 30}).pulses[0].without_tails(1e-2)
    times, step = np.linspace(*pulse.kinks, 41)[1:-1], 1e-4
    later, earlier = (pulse.strand(0, times + s, derivative - 1) for s in (step, -step))
    exact = pulse.strand(0, times, derivative)
    assert exact == pytest.approx((later - earlier) / (2 * step), abs=1e-9)
    assert pulse.strand(0, np.array(pulse.kinks)) == pytest.approx(0, abs=1e-15)


@pytest.mark.parametrize("envelope", [{"cycles": 3}, {"envelope": "gaussian", "fwhm": 40}])
def test_a_train_is_the_sum_of_its_harmonics(envelope):
    train = {"harmonics": [5, 7], "phases": [0, "90 deg"], "weights": [1, 0.25], "phase": 0.3}
    parts = [
        {"omega": 0.1 * order, "intensity": intensity, "phase": phase}
        | {key: order * value if key == "cycles" else value for key, value in envelope.items()}
        for order, intensity, phase in [(5, 4e12, 0.3), (7, 1e12, 0.3 + np.pi / 2)]
    ]
    pulses = {**train, **envelope, "omega": 0.1, "intensity": 4e12}, parts
    ours, summed = (tscpipe.solve({**QUICK, "pulse": pulse}).dP_dE for pulse in pulses)
    assert error(ours, summed) < 1e-9


@settings(max_examples=12, deadline=None, derandomize=True)
@given(phase=st.floats(-3, 3), gdd=st.floats(-400, 400), ellipticity=st.floats(-1, 1))
def test_a_reshaped_table_is_the_gaussian_with_those_keys(phase, gdd, ellipticity):
    keys = {"phase": phase, "gdd": gdd, "ellipticity": ellipticity}
    ours, exact = laser(as_arrays(GAUSSIAN) | keys), laser(GAUSSIAN | keys)
    times = np.linspace(-200, 200, 901)
    assert abs(ours.in_laboratory(times) - exact.in_laboratory(times)).max() < 2e-6 * exact.peak


def test_the_error_bar_of_a_reshaped_table_holds():
    keys = {"phase": 1.0, "gdd": 150}
    ours = tscpipe.solve({**QUICK, "pulse": as_arrays(GAUSSIAN) | keys})
    exact = tscpipe.solve({**QUICK, "pulse": GAUSSIAN | keys, "accuracy": 1e-7})
    assert error(ours.dP_dE_side, exact.dP_dE_side) < 2 * ours.error_estimate < 2e-3


@pytest.mark.parametrize(
    ("pulse", "message"),
    [
        ({**BEAM, "cycles": 3, "harmonics": [3, 5], "phases": [0]}, "phases: give one for each"),
        ({**BEAM, "harmonics": [3, 5]}, "the length is missing"),
        ({**BEAM, "cycles": 3, "envelope": "cos4", "exponent": 6}, "Remove the key 'exponent'"),
        ({"table": {"time": [0, 1, 2], "electric_field": [0, 1]}}, "Give them all as many"),
        ({"table": {"time": [0, 1], "electric_field": [0, 1j]}}, "it is complex"),
    ],
)
def test_a_bad_pulse_is_named(pulse, message):
    with pytest.raises(tscpipe.InputError, match=message):
        Case.parse({"atom": WELL, "pulse": pulse})
