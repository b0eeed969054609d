"""Levels, orthogonality at the paper's sizes, and transfers between grids."""

import numpy as np
import pytest
from helpers import WELL, reference
from hypothesis import given
from hypothesis import strategies as st

from tscpipe.numerics.projection.bound import BoundStates
from tscpipe.systems.space import SpaceSettings

DEEP_WELL = {"kind": "gaussian", "depth": 4, "beta": 0.1}
SPLINES = {"kind": "bspline", "size": 400, "extent": 60, "gamma": 2}


def build(atom, max_l=None, **basis):
    return SpaceSettings.parse({"atom": atom, "basis": basis, "max_l": max_l}).build()


def random_state(basis, seed):
    return np.random.default_rng(seed).standard_normal((*basis.shape, 2)) @ [1, 1j]


@pytest.mark.parametrize(("atom", "name"), [(WELL, "fig3"), (DEEP_WELL, "fig8")])
@pytest.mark.parametrize(
    "basis",
    [
        {"kind": "hermite", "size": 600, "alpha": 0.4},
        SPLINES,
        {"kind": "atomic", "parent": SPLINES, "cutoff": 30},
        {"extent": 60, "width": 2},
    ],
)
def test_levels_of_the_wells(atom, name, basis):
    levels = BoundStates.of(build(atom, **basis)).energies
    np.testing.assert_allclose(levels, reference(name)[0]["levels"], rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    "basis",
    [
        {"kind": "sturmian", "size": 800, "kappa": 0.4},
        {"kind": "bspline", "size": 250, "extent": 180, "gamma": 4},
        {"kind": "multi_sturmian", "size": 20, "kappas": [0.22, 0.9]},
        {"extent": 180, "width": 6},
    ],
)
def test_levels_of_hydrogen(basis):
    states = BoundStates.of(build("hydrogen", 4, **basis))
    for l in range(5):
        exact = -0.5 / np.arange(l + 1, 6) ** 2
        np.testing.assert_allclose(
            states.energies[states.channels == l][: 5 - l], exact, rtol=0, atol=1e-9
        )


@pytest.mark.parametrize(
    ("kind", "energy"), [("helium", -0.903801), ("neon", -0.793318), ("argon", -0.579689)]
)
def test_valence_levels(kind, energy):
    basis = build(kind, 1, extent=40, width=4, core_width=0.02)
    states = BoundStates.of(basis)
    assert states.energies[states.place(basis, basis.atom.initial_terms[0])] == pytest.approx(
        energy, abs=1e-6
    )


@pytest.mark.parametrize(
    "arguments",
    [
        {"atom": WELL, "kind": "hermite", "size": 3000, "alpha": 0.01},
        {"atom": "hydrogen", "max_l": 1, "kind": "sturmian", "size": 800, "kappa": 0.4},
    ],
)
def test_functions_agree_with_the_matrices_at_full_size(arguments):
    basis = build(**arguments)
    state, (x, weights) = random_state(basis, 1), basis.quadrature
    density = weights * (abs(basis.evaluate(state, x)) ** 2).sum(axis=1)
    squared = basis.operator([(1.0, basis.matrices.position_squared)]).apply(state)
    assert density.sum() == pytest.approx(basis.norm(state), rel=1e-10)
    assert density @ x**2 == pytest.approx(np.vdot(state, squared).real, rel=1e-10)


@pytest.mark.parametrize(
    "basis",
    [
        {"kind": "sturmian", "size": 30, "kappa": 1},
        {"kind": "bspline", "size": 30, "extent": 20},
        {"extent": 20},
    ],
)
@given(seed=st.integers(0, 1000), scale=st.floats(1, 4))
def test_the_hamiltonian_is_hermitian(basis, seed, scale):
    basis = build({"kind": "hydrogen", "initial": "2p", "m": 1}, 3, **basis)
    a, b, matrices = random_state(basis, seed), random_state(basis, seed + 1), basis.matrices
    laser = basis.operator([], [(-0.3j, matrices.gradient), (0.2, matrices.position)])
    for operator in (basis.atomic_hamiltonian(scale), laser):
        assert np.vdot(a, operator.apply(b)) == pytest.approx(
            np.vdot(operator.apply(a), b), rel=1e-9
        )


def test_the_levels_of_two_distant_wells_have_a_parity():
    basis = build({"kind": "soft_coulomb", "softening": 1, "separation": 60}, extent=150, width=5)
    states = BoundStates.of(basis)
    for place, parity in enumerate((1, -1, 1, -1)):
        left, right = basis.evaluate(states.state(basis, place), np.array([-31.0, 31.0]))[:, 0]
        assert left == pytest.approx(parity * right, rel=1e-9)


def test_a_packet_moves_between_grids_of_splines():
    coarse, fine = (build(WELL, kind="bspline", size=size, extent=35) for size in (200, 400))
    x = coarse.quadrature[0]
    state = coarse.project(np.exp(-((x - 2) ** 2) / 4 + 1j * x)[:, None])
    x = np.linspace(-10, 10, 50)
    values = fine.evaluate(fine.take_over(coarse, state), x)[:, 0]
    np.testing.assert_allclose(values, np.exp(-((x - 2) ** 2) / 4 + 1j * x), atol=1e-6)


def test_levels_of_refinement_lose_nothing_and_grow_like_log_r():
    basis = build(WELL, extent=40, width=4)
    state, x = random_state(basis, 0), np.linspace(-39, 39, 500)
    finer = basis.after_doublings(5)
    moved = finer.take_over(basis, state)
    np.testing.assert_allclose(finer.evaluate(moved, x), basis.evaluate(state, x), atol=1e-11)
    sizes = [basis.after_doublings(level).shape[0] for level in (6, 12, 18)]
    assert sizes[2] - sizes[1] == sizes[1] - sizes[0] > 0
    level = basis.after_doublings(18).bound_states(0, 2.0**18)[0]
    np.testing.assert_allclose(level, reference("fig3")[0]["levels"], atol=1e-9)
