"""A superposition, against the sum of the amplitudes that its states give by themselves."""

import numpy as np
import pytest
from helpers import error, solve_quietly

import tscpipe
from tscpipe.io.datasets import complex_values
from tscpipe.planning.case import Case

PULSE = {"omega": 0.45, "intensity": 5e13, "cycles": 3, "phase": 0.4}
CASE = {"pulse": PULSE, "spectrum": {"min": 0.02, "max": 1.2, "points": 50}}
SOFT = {"kind": "soft_coulomb", "softening": 1.4}
MASKED = {
    "basis": {"extent": 200, "width": 6, "core_width": 0.3},
    "max_l": 7,
    "splitting": {"centre": 120, "width": 14, "interval": 15, "max_energy": 3},
    "propagator": {"method": "gauss", "max_step": 0.5},
}


def by_channel(result):
    labels = zip(result.channel_l.values, result.channel_m.values, strict=True)
    return dict(zip(labels, complex_values(result.amplitude), strict=True))


@pytest.mark.parametrize(
    ("pulse", "further"),
    [({}, {}), ({"ellipticity": 0.6}, {}), ({"polarization": "x"}, {"numerics": MASKED})],
)
def test_amplitudes_add(pulse, further):
    """Each of these radial functions has no node, so its sign is the same by itself."""
    terms = [("1s", 0, 0.8, 0.0), ("2p", 1, 0.48, 1.0), ("3d", -1, 0.36, -2.0)]
    case = {**CASE, "pulse": {**PULSE, **pulse}, **further}
    listed = [dict(zip(("state", "m", "amplitude", "phase"), t, strict=True)) for t in terms]
    whole = solve_quietly({**case, "atom": {"kind": "hydrogen", "initial": listed}})
    expected = {}
    for state, m, amplitude, phase in terms:
        alone = solve_quietly({**case, "atom": {"kind": "hydrogen", "initial": state, "m": m}})
        for label, values in by_channel(alone).items():
            expected[label] = expected.get(label, 0) + amplitude * np.exp(1j * phase) * values
    found = by_channel(whole)
    assert max(abs(found.get(k, 0) - values).max() for k, values in expected.items()) < 2e-3
    assert "phi" in whole.d2P_dEdOmega.dims
    assert float(whole.ionization + whole.population.sum()) == pytest.approx(1, abs=5e-3)


def test_the_phase_steers_the_electron_and_amplitudes_are_normalised():
    def sides(phase, size=1):
        listed = [{"state": 0, "amplitude": size}, {"state": 1, "amplitude": size, "phase": phase}]
        return solve_quietly({**CASE, "atom": {**SOFT, "initial": listed}}).dP_dE_side

    alone = [solve_quietly({**CASE, "atom": {**SOFT, "initial": n}}).dP_dE_side for n in (0, 1)]
    assert error(sides(0), sides("180 deg")) > 0.1
    assert error(sides(0, 5) + sides("180 deg"), sum(alone)) < 1e-3


def test_without_a_field_it_survives():
    atom = {"kind": "hydrogen", "initial": ["1s", "2s", {"state": "2p", "phase": 1}]}
    result = solve_quietly({**CASE, "atom": atom, "pulse": {**PULSE, "intensity": 1e5}})
    assert float(result.survival) == pytest.approx(1, abs=1e-7)


@pytest.mark.parametrize(
    ("atom", "named"),
    [
        ({"initial": []}, "atom.initial: it lists 0 states"),
        ({"initial": ["1s", "1s"]}, "listed twice"),
        ({"initial": [{"state": "1s", "amplitude": 0}]}, "every amplitude is zero"),
        ({"initial": ["1s", {"state": "2p", "m": 2}]}, "atom.initial.1: m = 2 does not exist"),
        ({"initial": ["1s", {"stat": "2p"}]}, "unknown key 'stat'"),
        ({"initial": ["2p", "3p"], "m": "all"}, "each state has its own"),
    ],
)
def test_bad_superpositions(atom, named):
    with pytest.raises(tscpipe.InputError, match=named):
        Case.parse({**CASE, "atom": {"kind": "hydrogen", **atom}})
