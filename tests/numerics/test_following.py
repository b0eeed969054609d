"""Numerics that follow the packet: its channels, its steps, and the pieces that leave it."""

import json

import numpy as np
import pytest
import xarray as xr
from helpers import error, solve_quietly
from hypothesis import given
from hypothesis import strategies as st

import tscpipe
from tscpipe.io.datasets import dataset, read_dataset, variable, write_dataset
from tscpipe.numerics.evolution import Evolution
from tscpipe.numerics.projection.bound import BoundStates
from tscpipe.observables.spectrum.amplitudes import drop_insignificant_digits
from tscpipe.physics.channels import Channels, Symmetry
from tscpipe.planning.case import load_case
from tscpipe.systems.one_electron.propagation import initial_among

LINE = {"kind": "soft_coulomb", "softening": 1.4}
RED = {"omega": 0.057, "intensity": 1.5e14, "cycles": 5}
STEPS = {"max_step": 0.5, "tolerance": 1e-6, "iteration_tolerance": 1e-8, "typical_energy": 0.5}
CIRCULAR = {
    "atom": "hydrogen",
    "pulse": {"omega": 0.3, "intensity": 3e14, "cycles": 8, "ellipticity": 1},
    "spectrum": {"min": 0.01, "max": 1.5, "points": 100},
    "numerics": {
        "basis": {"extent": 130},
        "max_l": 16,
        "propagator": {**STEPS, "max_step": 1.0, "threshold": 1e-7},
        "splitting": {"centre": 60, "width": 8, "interval": 25, "max_energy": 2},
    },
}


def steps(result):
    return json.loads(result.work)["steps"]


def on_line(pulse=RED, centre=None, **propagator):
    numerics = {"basis": {"extent": 1500, "width": 4}, "propagator": STEPS | propagator}
    if centre:
        numerics["basis"]["extent"] = 1.4 * centre + 220
        mask = {"centre": centre, "width": centre / 11, "interval": 60, "max_energy": 5}
        numerics["splitting"] = mask
    spectrum = {"min": 0.1, "max": 3.5, "points": 900}
    return solve_quietly({"atom": LINE, "pulse": pulse, "spectrum": spectrum, "numerics": numerics})


def test_the_shaking_of_the_ion_is_put_back_to_second_order(monkeypatch):
    """To first order, the error would fall only like the square of the mask's distance."""
    exact = on_line().dP_dE
    near, far = (error(on_line(centre=centre).dP_dE, exact) for centre in (90, 180))
    assert far < near / 6
    monkeypatch.setattr("tscpipe.numerics.actions.splitting.shaken", lambda *given: given[-1])
    assert near < error(on_line(centre=90).dP_dE, exact) / 10


def test_steps_grow_in_the_tails_and_leave_the_plateau_alone():
    pulse = {"omega": 0.057, "intensity": 1.5e14, "envelope": "gaussian", "fwhm": 250}
    even, paced = on_line(pulse, 120), on_line(pulse, 120, weak_field_step=2.0)
    assert steps(paced) < 0.6 * steps(even)
    assert error(paced.dP_dE, even.dP_dE) < 1e-4
    plateau = {"energy": slice(1.5, 3.0)}
    assert error(paced.dP_dE.sel(plateau), even.dP_dE.sel(plateau)) < 2e-2


@given(st.integers(0, 2**32), st.sampled_from([Symmetry(2), Symmetry(2, (1,)), Symmetry(3)]))
def test_chosen_channels_couple_as_all_do(seed, symmetry):
    random, every = np.random.default_rng(seed), Channels(7, symmetry)
    filled = np.flatnonzero(random.random(len(every)) < 0.1)
    places = every.around(filled)
    chosen, vector = every.among(places), random.standard_normal(3)
    assert set(filled) <= set(places)
    assert chosen.waves.tolist() == every.waves.tolist()
    packet = np.zeros((2, len(every)), complex)
    packet[:, filled] = random.standard_normal((2, len(filled)))
    np.testing.assert_allclose(
        chosen.coupled(vector, packet[:, places]),
        every.coupled(vector, packet)[:, places],
        atol=1e-14,
    )


def circular_evolution():
    case = load_case(CIRCULAR)
    setup, propagator = case.system.chain(()).scaled, case.numerics.propagator
    basis = setup.space_at()
    state, conditions = initial_among(setup, basis, BoundStates.of(basis))
    actions = setup.actions(basis, state, propagator, False)
    hamiltonian = setup.hamiltonian(basis)
    return Evolution(hamiltonian, propagator, conditions, setup.start, state, actions)


def test_circular_light_keeps_only_the_channels_that_it_fills():
    first, resumed = circular_evolution(), circular_evolution()
    end = first.hamiltonian.laser.end
    while first.time < 0.6 * end:
        first.advance(end)
    snapshot = {name: np.array(values) for name, values in first.snapshot().items()}
    assert 0 < len(snapshot["method.stages"]) < 0.6 * first.space.shape[1]
    assert len(snapshot["piece_times_0"])
    resumed.resume(snapshot)
    for evolution in (first, resumed):
        evolution.run(end)
    (outflow,), (again,) = (each.actions[1].outflows for each in (first, resumed))
    assert outflow.total.shape[1] < 0.7 * first.space.shape[1]
    np.testing.assert_allclose(again.total, outflow.total, atol=1e-12)


def test_the_channels_that_are_left_out_do_not_count():
    numerics = CIRCULAR["numerics"]
    finer = numerics["propagator"] | {"threshold": 1e-14, "iteration_tolerance": 1e-14}
    few, every = map(
        solve_quietly, (CIRCULAR, CIRCULAR | {"numerics": numerics | {"propagator": finer}})
    )
    assert error(few.d2P_dEdOmega, every.d2P_dEdOmega) < 1e-5
    assert float(few.ionization) == pytest.approx(float(every.ionization), rel=1e-6)


def test_large_amplitudes_keep_the_digits_that_count_and_are_compressed(tmp_path):
    random = np.random.default_rng(0)
    exact = random.standard_normal((400, 3000, 2)) * np.exp(-np.arange(400) / 8)[:, None, None]
    errors, rounded = np.geomspace(1e-3, 1e-5, 3000), exact.copy()
    drop_insignificant_digits(rounded, errors)
    assert (np.linalg.norm(rounded - exact, axis=(0, 2)) < 0.04 * errors).all()
    data = dataset({"amplitude": variable("channel energy sides", rounded, "1", "")}, "")
    write_dataset(data, tmp_path / "large.nc")
    assert (tmp_path / "large.nc").stat().st_size < exact.nbytes / 5
    xr.testing.assert_equal(read_dataset(tmp_path / "large.nc"), data)


def test_a_molecules_iteration_does_not_hold_its_first_steps_short():
    """Its tolerance is about that of the step, as in a first run."""
    propagator = {"max_step": 1.1, "tolerance": 1.8e-6, "iteration_tolerance": 1e-6}
    result = solve_quietly(
        {
            "atom": {"kind": "diatomic", "separation": 2, "charges": [1, 0]},
            "pulse": {"omega": 0.057, "intensity": 1e10, "cycles": 1},
            "spectrum": {"max": 0.5, "points": 10},
            "numerics": {
                "basis": {"extent": 60, "width": 7.3},
                "max_l": 12,
                "propagator": propagator | {"threshold": 6e-6, "typical_energy": 0.4},
            },
        }
    )
    assert steps(result) < 130


def test_a_molecule_does_not_depend_on_the_threads():
    case = {
        "atom": {"kind": "diatomic", "separation": 2, "axis": "40 deg"},
        "pulse": {"omega": 1.3, "intensity": 1e16, "cycles": 2},
        "spectrum": {"max": 2, "points": 20},
        "harmonics": True,
        "numerics": {"basis": {"extent": 40, "width": 5}, "max_l": 8},
    }
    one, two = (tscpipe.solve(case, threads=count) for count in (1, 2))
    xr.testing.assert_equal(one, two)


def test_a_forecast_knows_the_initial_state():
    """A deep level needs far shorter steps than hydrogen's, which a quick plan assumes."""
    pulse = {"omega": 1.0, "intensity": 1e15, "cycles": 300}
    light, heavy = (
        tscpipe.estimate({"atom": {"kind": "hydrogen", "charge": charge}, "pulse": pulse}).seconds
        for charge in (1, 12)
    )
    assert heavy > 2 * light
