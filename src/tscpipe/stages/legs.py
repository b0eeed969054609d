"""One leg of a propagation: the time loop with its checkpoints, and the dataset that it leaves."""

import json
import time
from collections import Counter

import numpy as np
import xarray as xr

from tscpipe.analysis.bound import BoundStates
from tscpipe.analysis.packet import Packet
from tscpipe.bases import Basis
from tscpipe.engine.stage import Context, Demand, joined, log
from tscpipe.hamiltonian.equation import Hamiltonian
from tscpipe.model.atoms import Atom
from tscpipe.propagators import PropagatorSettings
from tscpipe.propagators.base import Conditions
from tscpipe.propagators.evolution import Evolution
from tscpipe.stages.frame import TIME, Frame, packet_variables
from tscpipe.stages.health import health_variables, health_warnings
from tscpipe.storage.datasets import dataset, scalar, variable


def initial_packet(
    frame: Frame, basis: Basis, states: BoundStates, atom: Atom
) -> tuple[Packet, Conditions]:
    """The initial state, at the start of the pulse or of the scaling."""
    place, scaling = states.initial(atom), frame.scaling_function
    start = min(frame.laser.start, scaling.start)
    return Packet(basis, states.state(basis, place), start, scaling), Conditions(
        float(states.energies[place])
    )


def run_leg(
    frame: Frame,
    packet: Packet,
    conditions: Conditions,
    end: float,
    propagator: PropagatorSettings,
    context: Context,
    label: str,
) -> xr.Dataset:
    """Propagate to `end`. `label` names the leg in the log and in the checkpoint."""
    hamiltonian = Hamiltonian(packet.basis, frame.laser, packet.scaling)
    evolution = Evolution(hamiltonian, propagator, conditions, packet.time, packet.state)
    journal, owner = context.journal, context.owner
    assert owner is not None
    if snapshot := journal.recall(owner, label):
        evolution.resume(snapshot)
        log.info("%s: resuming from the checkpoint at t = %.6g", label, evolution.time)
    began = time.process_time()
    with journal.following(owner, label, evolution.snapshot):
        while evolution.time < end:
            evolution.advance(end)
            context.progress(label, (evolution.time - packet.time) / (end - packet.time))
            journal.between_steps()
    journal.keep(owner, label, evolution.snapshot(finished=True))
    return _recorded(evolution, time.process_time() - began)


def _recorded(evolution: Evolution, seconds: float) -> xr.Dataset:
    hamiltonian = evolution.hamiltonian
    packet = Packet(hamiltonian.basis, evolution.state, evolution.time, hamiltonian.scaling)
    times, steps, norms = np.array(evolution.history).reshape(-1, 3).T
    norm_error = packet.basis.norm(packet.state) - evolution.initial_norm
    variables = {
        **packet_variables(packet),
        **health_variables(packet, evolution.edge_weight, norm_error, evolution.noise),
        "next_step": scalar(evolution.cruising_step, TIME, "step with which to go on"),
        "step_time": variable("step", times, TIME, "time at the end of the step"),
        "step_size": variable("step", steps, TIME, "length of the step"),
        "norm": variable("step", norms, "1", "total probability"),
    }
    work = json.dumps(evolution.conditions.work)
    data = dataset(variables, "Propagated packet", work=work, propagation_seconds=seconds)
    return data.assign_attrs(warnings=joined(health_warnings(data, evolution.initial_norm)))


def energy_variable(conditions: Conditions) -> xr.Variable:
    return scalar(conditions.lowest_energy, "hartree", "energy of the initial state")


def conditions_after(before: xr.Dataset) -> Conditions:
    """For the leg that follows. Only an unsubtracted packet still turns with the initial level."""
    energy = 0.0 if "survival" in before else float(before["initial_energy"])
    return Conditions(energy, float(before["next_step"]))


def total_cost(*legs: xr.Dataset) -> dict[str, str | float]:
    """The attributes `work` and `propagation_seconds`, summed."""
    work = sum((Counter(json.loads(leg.attrs["work"])) for leg in legs), Counter[str]())
    seconds = sum(float(leg.attrs["propagation_seconds"]) for leg in legs)
    return {"work": json.dumps(work), "propagation_seconds": seconds}


def leg_demand(frame: Frame, propagator: PropagatorSettings, duration: float) -> Demand:
    space = frame.space
    tuned = (space.basis.kind, propagator.method) == ("multiresolution", "gauss")
    steps = duration / (propagator.fixed_step or propagator.max_step or 0.5)
    seconds = space.coefficients * steps * (3e-7 if tuned else 2e-5)
    threads = 2 if tuned and space.channel_count >= 16 and seconds > 30 else 1
    return Demand(space.demand().memory, seconds, threads)
