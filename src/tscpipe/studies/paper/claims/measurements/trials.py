"""Variants of the figures' cases, run within a measurement."""

import json
import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import xarray as xr

from tscpipe.arrays import Real, relative_error
from tscpipe.engine.stage import log
from tscpipe.errors import DivergedError, StalledError
from tscpipe.numerics.evolution import Evolution
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.numerics.projection.bound import BoundStates
from tscpipe.numerics.projection.packet import Packet
from tscpipe.numerics.propagators.base import Conditions
from tscpipe.numerics.settings import Numerics
from tscpipe.planning.case import Case
from tscpipe.planning.overrides import overridden
from tscpipe.planning.plan import Plan
from tscpipe.studies.paper.chain import chain_of
from tscpipe.systems.one_electron.health import EdgeWatch
from tscpipe.systems.one_electron.propagation import conditions_after, initial_among, stored_packet

PRINTED = {"method": "fatunla", "as_printed": True, "scaling_derivatives": False}
EXACT = {"method": "gauss", "tolerance": 1e-13}


def variant(case: Case, **numerics: Any) -> Case:
    """With these keys of its numerics replaced."""
    plain = case.plain()
    return Case.parse({**plain, "numerics": {**plain.get("numerics", {}), **numerics}})


def amended(case: Case, **changes: Any) -> Case:
    return Case.parse(overridden(case.plain(), changes))


def solved(case: Case) -> xr.Dataset | None:
    """None if the run diverges or stalls, which is a finding."""
    try:
        return Plan(case).spectrum().evaluate()
    except (DivergedError, StalledError) as error:
        log.info("A trial failed: %s", error)
        return None


def converged(case: Case) -> xr.Dataset:
    return Plan(amended(case, numerics=None, accuracy=1e-6)).spectrum().evaluate()


def spectrum_of(result: xr.Dataset | None, like: xr.Dataset) -> Real:
    return like["dP_dE"].values * math.nan if result is None else result["dP_dE"].values


def error_of(result: xr.Dataset | None, reference: xr.Dataset) -> float:
    return relative_error(spectrum_of(result, reference), reference["dP_dE"].values)


def work_of(data: xr.Dataset | None, name: str) -> float:
    return math.nan if data is None else float(json.loads(data.attrs["work"]).get(name, 0))


@dataclass(frozen=True)
class Trial:
    """A packet that is taken further step by step. After a failure its numbers are NaN."""

    case: Case
    packet: Packet
    conditions: Conditions
    steps: Real | None = None
    norm_error: float = math.nan
    edge_share: float = math.nan  # the most of the packet that lay at the edge of the basis

    @classmethod
    def start(cls, case: Case) -> Self:
        setup = chain_of(case).scaled
        basis = setup.space.build()
        state, conditions = initial_among(
            setup, basis, BoundStates.in_initial_waves(basis, case.atom)
        )
        return cls(case, Packet(basis, state, setup.start, setup.scaling_function), conditions)

    @classmethod
    def ionized(cls, case: Case) -> Self:
        """At the end of the pulse."""
        part = chain_of(case).ionized
        data = part.job.evaluate()
        return cls(case, stored_packet(part.setup, data), conditions_after(data))

    def to(self, end: float, propagator: Mapping[str, Any], most_steps: float = math.inf) -> Self:
        packet, conditions = self.packet, replace(self.conditions, work=Counter())
        settings = Numerics.parse({"basis": {"extent": 1}, "propagator": propagator}).propagator
        hamiltonian = Hamiltonian(packet.basis, self.case.laser, packet.scaling)
        edge = EdgeWatch()
        evolution = Evolution(hamiltonian, settings, conditions, packet.time, packet.state, [edge])
        try:
            while evolution.time < end and len(evolution.history) < most_steps:
                evolution.advance(end)
        except (DivergedError, StalledError) as error:
            log.info("A trial failed: %s", error)
            lost = replace(packet, state=packet.state * math.nan, time=end)
            return type(self)(self.case, lost, self.conditions)
        basis = evolution.space
        return replace(
            self,
            packet=Packet(basis, evolution.state, evolution.time, packet.scaling),
            conditions=replace(conditions, first_step=evolution.cruising_step),
            steps=np.array([step for _, step, _ in evolution.history]),
            norm_error=abs(basis.norm(evolution.state) - evolution.initial_norm),
            edge_share=edge.weight / max(evolution.initial_norm, 1e-300),
        )

    @property
    def typical_step(self) -> float:
        return math.nan if self.steps is None else float(np.median(self.steps))

    @property
    def late_step(self) -> float:
        """Without the last two, which are cut to land on the end."""
        return math.nan if self.steps is None else float(np.median(self.steps[-22:-2]))

    def counted(self, name: str) -> float:
        return math.nan if self.steps is None else float(self.conditions.work[name])

    def distance(self, other: Self) -> float:
        return math.sqrt(self.packet.basis.norm(self.packet.state - other.packet.state))
