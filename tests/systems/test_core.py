"""The parts of the core, in combinations that the product does not have."""

import numpy as np
import pytest
import scipy

import tscpipe
from tscpipe.numerics.actions.absorber import Absorption
from tscpipe.numerics.actions.splitting import Splitting
from tscpipe.numerics.bases.multiresolution import Multiresolution
from tscpipe.numerics.evolution import Evolution
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.numerics.internal_states import InternalCoupling, WithInternalStates, internal_exits
from tscpipe.numerics.propagators.base import Conditions
from tscpipe.numerics.propagators.gauss import Gauss
from tscpipe.numerics.settings import Absorber, Mask
from tscpipe.physics.channels import Channels
from tscpipe.physics.pulses import Laser
from tscpipe.planning.case import load_case
from tscpipe.systems.two_electron.ion import IonExits, IonLevels
from tscpipe.systems.two_electron.refinement import pair_chain
from tscpipe.systems.two_electron.single_ionization import overlaps, screened_analyser


@pytest.mark.parametrize(
    ("atom", "max_l"), [(tscpipe.SoftCoulomb(softening=1.4), None), (tscpipe.Hydrogen(), 2)]
)
def test_a_core_that_the_field_drives_on_shares_out_the_atom_s_spectrum(atom, max_l):
    """Its coupling commutes with the electron, so the shares are those of two levels alone."""
    pulse = tscpipe.CosineSquared(omega=1.0, intensity=1e12, cycles=12)
    laser, levels, flip = Laser([pulse]), np.diag([0.0, 1.0]), np.array([[0.0, 1.0], [1.0, 0.0]])
    terms = InternalCoupling(levels), InternalCoupling(flip, lambda potential: 10 * potential[2])
    electron = Multiresolution(extent=70, width=8).build(atom, Channels(max_l), None)
    hamiltonian = Hamiltonian(WithInternalStates(electron, 2), laser, added=terms)
    energy, vector = (each[..., 0] for each in electron.bound_states(0))
    state = hamiltonian.space.state(np.outer(vector, electron.channels.l == 0), [1, 0])
    mask = Mask(centre=30, width=4, interval=10, max_energy=2)
    splitting = Splitting(internal_exits(hamiltonian), laser, mask)
    steps = Gauss(max_step=1, tolerance=1e-6)
    evolution = Evolution(hamiltonian, steps, Conditions(energy), laser.start, state, [splitting])
    evolution.run(laser.end)

    def slope(time, amplitudes):
        return -1j * (levels + 10 * laser.vector_potential(np.array([time])) * flip) @ amplitudes

    span = laser.start, laser.end
    shares = abs(scipy.integrate.solve_ivp(slope, span, [1 + 0j, 0], rtol=1e-9).y[:, -1]) ** 2
    alone = tscpipe.solve({"atom": atom, "pulse": pulse, "spectrum": {"min": 0.2, "max": 0.9}})
    spectra = (abs(splitting.amplitudes(alone.energy.values)) ** 2).sum(axis=1)
    assert shares.min() > 0.2
    np.testing.assert_allclose(
        spectra, np.outer(shares, alone.dP_dE), atol=1e-3 * float(alone.dP_dE.max())
    )


END = 44.0  # 13 after the pulse


def pair_on_line(extent, actions=lambda basis, laser: []):
    """Streaking with shake-up. The numerics that a reading would need are not used."""
    numerics = {
        "basis": {"extent": extent, "width": 3.75, "degree": 8, "core_tolerance": 1e-3},
        "propagator": {"method": "split", "max_step": 0.12},
        "after_pulse": {"duration": 1},
        "splitting": {"centre": 40, "width": 5, "interval": 2, "max_energy": 2.5},
    }  # fmt: skip
    pulses = [
        {"omega": 2.3, "intensity": 1e14, "cycles": 8, "delay": -16},
        {"omega": 0.3, "intensity": 3e13, "cycles": 3},
    ]
    case = load_case({"atom": "two_electron_1d", "pulse": pulses, "numerics": numerics})
    chain = pair_chain(case.atom, case.pulse, case.numerics, ())
    setup, basis = chain.setup, chain.setup.space_at()
    state, conditions = setup.initial(basis, chain.bound_states.evaluate())
    arguments = setup.hamiltonian(basis), case.numerics.propagator, conditions, setup.start, state
    return Evolution(*arguments, actions(basis, setup.laser))


@pytest.fixture(scope="module")
def whole():
    evolution = pair_on_line(165)
    evolution.run(END)
    return evolution


@pytest.mark.slow
def test_the_mask_on_two_electrons_during_a_pulse_meets_a_whole_box(whole):
    mask = Mask(centre=26, width=3.5, interval=4, max_energy=2.5)
    energies = np.linspace(0.5, 2.3, 100)

    def splitting(basis, laser):
        return [Splitting(IonExits(basis, laser, END, count=2, states=30), laser, mask)]

    masked = pair_on_line(60, splitting)
    while masked.time < masked.hamiltonian.laser.end:
        masked.advance(END)
    during_pulse = masked.removed
    masked.run(END)
    assert during_pulse > 0.8 * masked.removed

    basis = whole.space
    levels = IonLevels(basis.atom, basis.electron.channels, 2).on(basis.electron)
    free = overlaps(basis, whole.packet, levels)[0] * mask.mask(basis.places)
    exact = abs(screened_analyser(basis, energies) @ free.T).transpose(2, 0, 1) ** 2
    spectra = abs(masked.actions[0].amplitudes(energies)) ** 2  # by (level, side, energy)
    errors = abs(spectra - exact).sum(axis=(1, 2)) / exact.sum(axis=(1, 2))
    assert errors.max() < 1e-2


@pytest.mark.slow
def test_the_absorber_on_two_electrons_leaves_the_atom_as_a_whole_box_does(whole):
    def absorption(basis, laser):
        return [Absorption(basis.electron, Absorber(start=18, rate=3))]

    absorbed = pair_on_line(45, absorption)
    absorbed.run(END)
    basis = absorbed.space
    states = absorbed.state, basis.take_over(whole.space, whole.state)  # without the ground state
    own, exact = (basis.multiplied(state, abs(basis.places) < 15) for state in states)
    assert basis.norm(own - exact) < 1e-4 * absorbed.removed
    left, there = (basis.norm(basis.outer_part(each, abs(basis.places) > 32)) for each in states)
    assert left < 0.05 * there
