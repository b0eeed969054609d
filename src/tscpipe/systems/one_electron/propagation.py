"""The propagation of one electron, and the dataset that it leaves."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from tscpipe.engine.stage import Context, joined
from tscpipe.io.datasets import TIME, dataset, scalar, variable
from tscpipe.numerics.bases import Basis
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.numerics.projection.bound import BoundStates
from tscpipe.numerics.projection.initial import InitialLevels
from tscpipe.numerics.projection.packet import Packet
from tscpipe.numerics.projection.subtraction import Outcome
from tscpipe.numerics.propagators import PropagatorSettings
from tscpipe.numerics.propagators.absorbed import AbsorbedEvolution
from tscpipe.numerics.propagators.base import Conditions
from tscpipe.numerics.propagators.evolution import Evolution
from tscpipe.numerics.propagators.masked import MaskedEvolution
from tscpipe.observables.base import Observable
from tscpipe.observables.solution import Variables
from tscpipe.physics.targets import Target
from tscpipe.systems.one_electron.health import health_variables, health_warnings
from tscpipe.systems.one_electron.operators import operators_type
from tscpipe.systems.setup import Setup, packet_variables
from tscpipe.systems.time_loop import Cost, run_until, with_records

OUTCOME = ("ionization", "survival", "initial_energy", "level", "state_l", "state_m", "population")


def initial_packet(
    setup: Setup, basis: Basis, states: BoundStates, atom: Target
) -> tuple[Packet, Conditions]:
    """The initial state, at the start of the pulse or of the scaling."""
    initial = InitialLevels.of(states, basis, atom, setup.orientation)
    packet = Packet(basis, initial.at(setup.start), setup.start, setup.scaling_function)
    return packet, Conditions(initial.energy)


def through_pulse(
    setup: Setup,
    atom: Target,
    start: tuple[Packet, Conditions],
    propagator: PropagatorSettings,
    observables: Sequence[Observable],
    context: Context,
    label: str,
) -> xr.Dataset:
    """`label` names it in the log and the checkpoint. The attribute `records` lists variables."""
    packet, conditions = start
    operators = operators_type(packet.basis)(setup, atom, packet.basis)
    recorders = [each.recorder(operators) for each in observables if each.for_propagation()]
    hamiltonian = Hamiltonian(packet.basis, setup.orientation.turned(setup.laser), packet.scaling)
    arguments = (hamiltonian, propagator, conditions, packet.time, packet.state, recorders)
    further = {
        "initial_energy": scalar(conditions.lowest_energy, "hartree", "energy of the initial state")
    }
    if setup.splitting:
        masked = MaskedEvolution(*arguments, setup.splitting)
        grid = masked.outflow.detector.rydberg_grid
        initial = InitialLevels.of(masked.outflow.states, grid, atom, setup.orientation)
        cost = run_until(masked, setup.laser.end, context, label, lambda: masked.finish(initial))
        further |= _outflow_variables(masked, initial)
        evolution: Evolution = masked
    else:
        absorber = setup.absorber
        evolution = AbsorbedEvolution(*arguments, absorber) if absorber else Evolution(*arguments)
        cost = run_until(evolution, setup.laser.end, context, label)
    return with_records(recorded(evolution, cost, further), evolution, recorders, context, label)


def _outflow_variables(masked: MaskedEvolution, initial: InitialLevels) -> Variables:
    """With splitting, the populations are read as the pieces leave."""
    outflow, grid = masked.outflow, masked.outflow.detector.rydberg_grid
    own = outflow.states.fitting(grid)[0]
    own[initial.places] = True
    survival = initial.survival(outflow.bound, outflow.detector.centre)
    outcome = Outcome.of(grid, outflow.states, own, outflow.bound, survival, masked.ionization)
    return {
        "outflow_energy": variable("mesh", outflow.detector.fine.energies, "hartree", "energy"),
        "outflow": variable("mesh exit", outflow.total, "1", "the outgoing wave of all pieces"),
        **outcome_variables(outcome),
    }


def outcome_variables(outcome: Outcome) -> Variables:
    labels = {}
    if outcome.projections is not None:
        labels["state_m"] = variable("state", outcome.projections, "1", "its |m|")
    return labels | {
        "ionization": scalar(outcome.ionization, "1", "probability in the continuum"),
        "survival": scalar(outcome.survival, "1", "probability left in the initial state"),
        "level": variable("state", outcome.levels, "hartree", "energy of the bound state"),
        "state_l": variable("state", outcome.waves, "1", "angular momentum of the bound state"),
        "population": variable("state", outcome.populations, "1", "final population"),
    }


def recorded(evolution: Evolution, cost: Cost, further: Variables) -> xr.Dataset:
    hamiltonian = evolution.hamiltonian
    packet = Packet(hamiltonian.basis, evolution.state, evolution.time, hamiltonian.scaling)
    times, steps, norms = np.array(evolution.history).reshape(-1, 3).T
    norm_error = packet.basis.norm(packet.state) + evolution.removed - evolution.initial_norm
    variables = {
        **packet_variables(packet),
        **health_variables(packet, evolution.edge_weight, norm_error, evolution.noise),
        "next_step": scalar(evolution.cruising_step, TIME, "step with which to go on"),
        "step_time": variable("step", times, TIME, "time at the end of the step"),
        "step_size": variable("step", steps, TIME, "length of the step"),
        "norm": variable("step", norms, "1", "total probability"),
        **further,
    }
    data = dataset(variables, "Propagated packet", **cost)
    return data.assign_attrs(warnings=joined(health_warnings(data, evolution.initial_norm)))


def conditions_after(before: xr.Dataset) -> Conditions:
    """For the next propagation. Only an unsubtracted packet still turns with the initial level."""
    energy = 0.0 if "survival" in before else float(before["initial_energy"])
    return Conditions(energy, float(before["next_step"]))
