"""Pulses and the scaling function, against finite differences and closed forms."""

import numpy as np
import pytest
from helpers import QUICK
from hypothesis import given
from hypothesis import strategies as st

from tscpipe.physics.scaling import Scaling
from tscpipe.planning.case import load_case

CARRIER = {"intensity": 3.50944552e14, "omega": 0.5, "phase": 0.3, "delay": 2}
ENVELOPES = [
    {"cycles": 5},
    {"envelope": "gaussian", "fwhm": 20},
    {"envelope": "trapezoid", "cycles": 5, "ramp": 2},
]


def laser(envelope):
    return load_case({**QUICK, "pulse": {**CARRIER, **envelope}}).laser


@pytest.mark.parametrize("envelope", ENVELOPES)
@given(time=st.floats(9, 30), order=st.integers(0, 3))
def test_derivatives_of_a_pulse(envelope, time, order):
    pulse, step = laser(envelope), 1e-4
    before, after = pulse.vector_potential(time + np.array([-step, step]), order)
    derivative = pulse.vector_potential(np.array([time]), order + 1)[0]
    assert derivative == pytest.approx((after - before) / (2 * step), abs=1e-9)


def test_the_conventions_of_the_pulse():
    times = np.linspace(-25, 25, 11)
    expected = (
        0.2 * np.cos(np.pi * (times - 2) / (20 * np.pi)) ** 2 * np.sin(0.5 * (times - 2) + 0.3)
    )
    np.testing.assert_allclose(laser(ENVELOPES[0]).vector_potential(times), expected, atol=1e-15)


def test_fwhm_is_that_of_the_intensity():
    half, peak = laser(ENVELOPES[1]).outline(np.array([-8.0, 2.0]))
    assert (half / peak) ** 2 == pytest.approx(0.5)


@given(velocity=st.floats(0.001, 0.2), exponent=st.floats(1, 8), age=st.floats(0.05, 50))
def test_the_scaling_function_and_its_derivatives(velocity, exponent, age):
    scaling, time, step = (
        Scaling(velocity, exponent, 3.0),
        3 + age / velocity,
        1e-3 * age / velocity,
    )
    scale, rate, acceleration = scaling.motion(time)
    assert scale == pytest.approx((1 + age**exponent) ** (1 / exponent))
    terms = scaling.series(time, 4).coefficients
    np.testing.assert_allclose(terms[:3], [scale, rate, acceleration / 2], rtol=1e-7, atol=1e-15)
    assert np.polyval(terms[::-1], step) == pytest.approx(scaling(time + step), rel=1e-13)
