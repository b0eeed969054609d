"""One leg of a propagation: the time loop with its checkpoints, and the dataset that it leaves."""

import json
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import xarray as xr

from tscpipe.analysis.bound import BoundStates
from tscpipe.analysis.packet import Packet
from tscpipe.analysis.subtraction import Outcome
from tscpipe.arrays import Real
from tscpipe.bases import Basis
from tscpipe.engine.stage import Context, joined, log
from tscpipe.hamiltonian.equation import Hamiltonian
from tscpipe.model.atoms import Atom
from tscpipe.propagators import PropagatorSettings
from tscpipe.propagators.base import Conditions
from tscpipe.propagators.evolution import Evolution
from tscpipe.propagators.force import ForceRecord
from tscpipe.stages.frame import TIME, Frame, packet_variables
from tscpipe.stages.health import health_variables, health_warnings
from tscpipe.stages.outcome import outcome_variables
from tscpipe.stages.splitting import SplitEvolution
from tscpipe.storage.datasets import dataset, scalar, variable


def initial_packet(
    frame: Frame, basis: Basis, states: BoundStates, atom: Atom
) -> tuple[Packet, Conditions]:
    """The initial state, at the start of the pulse or of the scaling."""
    place, scaling = states.initial(basis, atom), frame.scaling_function
    state = np.outer(states.vectors[place], frame.orientation.coefficients(basis.channels))
    start = min(frame.laser.start, scaling.start)
    return Packet(basis, state, start, scaling), Conditions(float(states.energies[place]))


def through_pulse(
    frame: Frame,
    atom: Atom,
    start: tuple[Packet, Conditions],
    propagator: PropagatorSettings,
    with_force: bool,
    context: Context,
    label: str,
) -> xr.Dataset:
    packet, conditions = start
    record = ForceRecord(packet.basis.channels, frame.orientation) if with_force else None
    conditions.observer = record
    leg = run_leg(frame, packet, conditions, frame.laser.end, propagator, context, label, atom)
    leg["initial_energy"] = scalar(
        conditions.lowest_energy, "hartree", "energy of the initial state"
    )
    return leg.assign(force_variables(record.rows, frame)) if record else leg


@contextmanager
def journalled(evolution: Evolution, context: Context, label: str) -> Iterator[None]:
    """Resume from the checkpoint of this name, and keep the finished leg in it."""
    journal, owner = context.journal, context.owner
    assert owner is not None
    if snapshot := journal.recall(owner, label):
        evolution.resume(snapshot)
        log.info("%s: resuming from the checkpoint at t = %.6g", label, evolution.time)
    yield
    journal.keep(owner, label, evolution.snapshot(finished=True))


def advance_to(evolution: Evolution, end: float, context: Context, label: str) -> None:
    assert context.owner is not None
    with context.journal.following(context.owner, label, evolution.snapshot):
        while not evolution.has_reached(end):
            evolution.advance(end)
            context.report(label, evolution.progress(end))
            context.journal.between_steps()


def run_leg(
    frame: Frame,
    packet: Packet,
    conditions: Conditions,
    end: float,
    propagator: PropagatorSettings,
    context: Context,
    label: str,
    atom: Atom | None = None,
) -> xr.Dataset:
    """Propagate to `end`. `label` names the leg in the log and in the checkpoint.

    With splitting, the populations are read here too, which takes the `atom` in its initial state.
    """
    hamiltonian = Hamiltonian(packet.basis, frame.laser, packet.scaling)
    arguments = (hamiltonian, propagator, conditions, packet.time, packet.state)
    split = SplitEvolution(*arguments, frame.splitting) if frame.splitting else None
    evolution = split or Evolution(*arguments)
    began = time.process_time()
    with journalled(evolution, context, label):
        advance_to(evolution, end, context, label)
        outflow = _outflow_variables(split, frame, atom) if split and atom else {}
    return _recorded(evolution, time.process_time() - began, outflow)


def _outflow_variables(split: SplitEvolution, frame: Frame, atom: Atom) -> dict[str, xr.Variable]:
    outflow, grid = split.outflow, split.outflow.detector.rydberg_grid
    initial, own = outflow.states.initial(grid, atom), outflow.states.fitting(grid)[0]
    split.finish(initial)
    own[initial] = True
    surviving = np.vdot(frame.orientation.coefficients(grid.channels), outflow.bound[initial])
    outcome = Outcome.of(
        grid, outflow.states, own, outflow.bound, complex(surviving), split.ionization
    )
    return {
        "outflow_energy": variable("mesh", outflow.detector.fine.energies, "hartree", "energy"),
        "outflow": variable("mesh exit", outflow.total, "1", "the outgoing wave of all pieces"),
        **outcome_variables(outcome),
    }


def _recorded(evolution: Evolution, seconds: float, further: dict[str, xr.Variable]) -> xr.Dataset:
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
    work = json.dumps(evolution.conditions.work)
    data = dataset(variables, "Propagated packet", work=work, propagation_seconds=seconds)
    return data.assign_attrs(warnings=joined(health_warnings(data, evolution.initial_norm)))


def conditions_after(before: xr.Dataset) -> Conditions:
    """For the leg that follows. Only an unsubtracted packet still turns with the initial level."""
    energy = 0.0 if "survival" in before else float(before["initial_energy"])
    return Conditions(energy, float(before["next_step"]))


def total_cost(*legs: xr.Dataset) -> dict[str, str | float]:
    """The attributes `work` and `propagation_seconds`, summed."""
    work = sum((Counter(json.loads(leg.attrs["work"])) for leg in legs), Counter[str]())
    seconds = sum(float(leg.attrs["propagation_seconds"]) for leg in legs)
    return {"work": json.dumps(work), "propagation_seconds": seconds}


def force_variables(rows: Real, frame: Frame) -> dict[str, xr.Variable]:
    force = frame.orientation.axes.T @ rows[:, 2:].T
    return {
        "force_time": variable("node", rows[:, 0], TIME, "time of a stage"),
        "force_weight": variable("node", rows[:, 1], TIME, "its weight in an integral over time"),
        "force": variable("axis node", force, "hartree/bohr", "-<grad V> along x, y and z"),
    }
