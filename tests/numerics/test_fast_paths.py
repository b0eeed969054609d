"""Each tuned step, against the plain one that only applies the terms."""

from dataclasses import replace

import numpy as np
import pytest

import tscpipe
from tscpipe.numerics.bases.multiresolution import Multiresolution
from tscpipe.numerics.evolution import Evolution
from tscpipe.numerics.hamiltonian import Hamiltonian, Light
from tscpipe.numerics.projection.bound import BoundStates
from tscpipe.numerics.propagators.base import Conditions
from tscpipe.numerics.propagators.gauss import Gauss
from tscpipe.numerics.propagators.runge_kutta import RungeKutta
from tscpipe.physics.channels import Channels
from tscpipe.physics.pulses import Laser
from tscpipe.physics.scaling import Scaling
from tscpipe.planning.case import load_case
from tscpipe.systems.one_electron.propagation import initial_among
from tscpipe.systems.two_electron.basis import PairBasis
from tscpipe.systems.two_electron.channels import PairChannels
from tscpipe.systems.two_electron.strang import PairConditions, Strang

PULSE = {"omega": 6, "intensity": 3e17, "cycles": 1}
ELEMENTS = {"extent": 12, "width": 3, "degree": 4, "core_width": 3, "core_tolerance": 1e-2}
SCALED = {"scaling": {"asymptotic_velocity": 1.5, "exponent": 2}}
MOLECULE = {"kind": "diatomic", "separation": 0.8, "charges": [2, 1]}
IN_SPACE = [{**PULSE, "ellipticity": 1}, {**PULSE, "polarization": [1, 2, 3]}]
PLAIN = RungeKutta(tolerance=1e-9)


def propagated(hamiltonian, settings, conditions, state):
    evolution = Evolution(hamiltonian, settings, conditions, hamiltonian.laser.start, state)
    evolution.run(hamiltonian.laser.end)
    return evolution


def one_electron(atom, pulse, numerics):
    case = load_case({"atom": atom, "pulse": pulse, "numerics": {"basis": ELEMENTS, **numerics}})
    setup = case.system.chain(()).scaled
    basis = setup.space_at()
    return setup.hamiltonian(basis), initial_among(setup, basis, BoundStates.of(basis))[0]


@pytest.mark.parametrize(
    ("atom", "pulse", "numerics"),
    [
        ({"kind": "soft_coulomb", "softening": 1}, PULSE, {}),
        ({"kind": "soft_coulomb", "softening": 1}, PULSE, SCALED),
        ("hydrogen", PULSE, {"max_l": 3, **SCALED}),
        ("hydrogen", {**PULSE, "ellipticity": 0.6}, {"max_l": 3, **SCALED}),
        ("hydrogen", IN_SPACE, {"max_l": 2}),
        (MOLECULE, PULSE, {"max_l": 2}),
        ({**MOLECULE, "axis": [1, 1, 1]}, {**PULSE, "ellipticity": 0.5}, {"max_l": 2}),
        ({"kind": "diatomic", "separation": 2, "axis": [1, 0, 1]}, PULSE, {"max_l": 3}),
    ],
)  # fmt: skip
def test_the_gauss_step(atom, pulse, numerics):
    hamiltonian, state = one_electron(atom, pulse, numerics)
    tuned, plain = (
        propagated(hamiltonian, settings, Conditions(), state)
        for settings in (Gauss(tolerance=1e-9), PLAIN)
    )
    assert isinstance(tuned.method, hamiltonian.space.tuned_step)
    assert abs(hamiltonian.space.norm(state) - 1) < 1e-9
    assert abs(plain.state[:, -1]).max() > 1e-6  # The field has reached every wave.
    assert plain.space.norm(tuned.state - plain.state) ** 0.5 < 1e-6


def test_a_further_term_leaves_the_fast_path():
    """A second term of the light is a field twice as strong."""
    atom = {"kind": "soft_coulomb", "softening": 1}
    weak, state = one_electron(atom, {**PULSE, "intensity": PULSE["intensity"] / 4}, {})
    pair = replace(weak, added=(Light(),)), one_electron(atom, PULSE, {})[0]
    added, tuned = (propagated(each, Gauss(), Conditions(), state) for each in pair)
    assert np.linalg.norm(added.state - tuned.state) < 1e-6


@pytest.mark.parametrize(
    ("atom", "channels", "velocity"),
    [
        (tscpipe.TwoElectronsOnLine(), PairChannels(), 0.0),
        (tscpipe.TwoElectronsOnLine(), PairChannels(), 1.0),
        (tscpipe.TwoElectrons(charge=1), PairChannels(2, 2), 0.0),
        (tscpipe.TwoElectrons(charge=1), PairChannels(1, 2, triplet=True), 1.0),
    ],
)
def test_the_split_step_of_two_electrons(atom, channels, velocity):
    """The weakest term, that of the light, changes this packet by over 2e-2."""
    settings = Multiresolution(**{**ELEMENTS, "width": 4, "core_width": 4, "degree": 8})
    basis = PairBasis(atom, settings.build(atom, Channels(channels.max_l), None), channels)
    laser = Laser([tscpipe.CosineSquared(**PULSE)])
    scaling = Scaling(velocity, 2, laser.start) if velocity else Scaling()
    x, weights = basis.electron.quadrature
    product = np.outer(*(x**n * np.exp(-(x**2) / 2) * np.sqrt(weights) for n in (1, 3)))
    state = basis.filled([product + channels.exchange * product.T])
    state /= basis.norm(state) ** 0.5

    hamiltonian = Hamiltonian(basis, laser, scaling)
    plain = propagated(hamiltonian, RungeKutta(tolerance=1e-7), Conditions(), state)
    tuned = propagated(
        hamiltonian, Strang(fixed_step=laser.duration / 300), PairConditions(), state
    )
    assert plain.space.norm(tuned.packet - plain.packet) ** 0.5 < 2e-4
