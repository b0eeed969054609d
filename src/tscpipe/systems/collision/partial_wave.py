"""The stage `partial_wave`: one packet, total L and spin, refined until two runs agree."""

import json
import math
from dataclasses import replace
from functools import cached_property

import numpy as np
import xarray as xr

from tscpipe.arrays import Real
from tscpipe.engine.stage import Context, Demand, Inputs, Stage, log
from tscpipe.io.datasets import TIME, nested, scalar, variable
from tscpipe.io.settings import Count, Positive
from tscpipe.physics.geometry import RADIUS
from tscpipe.systems.chain import Chain
from tscpipe.systems.collision.automatic import AutomaticCollisionNumerics
from tscpipe.systems.collision.settings import CollisionNumerics
from tscpipe.systems.collision.wave import WaveReading, wave_chain
from tscpipe.systems.convergence import Convergence, Fineness, assembled
from tscpipe.systems.cost import pair_seconds, seconds_for
from tscpipe.systems.time_loop import total_cost
from tscpipe.systems.two_electron.basis import MOST_DOUBLINGS
from tscpipe.systems.two_electron.channels import PairChannels

PROBABILITIES = ("ionization", "sharing", "excitation", "elastic", "excited")
_PAIR = ["pair", "pair_waves"]
_MOST_RUNS = 5
# Of the accuracy: what a wave may err by, of itself and of its even share of the rough total.
_OWN_SHARE, _EVEN_SHARE = 0.6, 0.2
_SPREAD = 0.5  # of the largest error of the sharing, relative to its peak
_LOOSER_SHARING = 3  # times the accuracy, of its peak
_BYTES = 130  # for one coefficient
_MULTIPOLE_BYTES = 48  # for one l and one pair of functions
_FUNCTIONS_PER_DOUBLING = 12


class PartialWaveStage(Stage):
    """It has either an `accuracy` or `numerics`."""

    rule = "partial_wave"
    picks_methods = True

    charge: Positive
    energies: tuple[float, ...]
    total_l: Count
    triplet: bool
    is_s_wave: bool
    has_angles: bool = False
    accuracy: Positive | None = None
    pair_accuracy: Positive | None = None
    readout: str | None = None
    numerics: CollisionNumerics | None = None

    @cached_property
    def rules(self) -> AutomaticCollisionNumerics:
        assert self.accuracy is not None
        return AutomaticCollisionNumerics(
            self.charge,
            self.energies[0],
            self.energies[-1],
            self.accuracy,
            self.is_s_wave,
            self.readout,
            self.has_angles,
            self.pair_accuracy,
        )

    def numerics_at(self, level: int) -> CollisionNumerics:
        return self.numerics or self.rules.numerics(level)

    def chain(self, numerics: CollisionNumerics) -> Chain[WaveReading]:
        wave = self.charge, self.total_l, self.triplet
        return wave_chain(*wave, self.energies, numerics, self.has_angles)

    @property
    def area(self) -> Real:
        """By energy: the cross section of a probability of one, with the spin's weight."""
        weight = (2 * self.total_l + 1) * (3 if self.triplet else 1) / 4
        return np.pi * weight / (2 * np.array(self.energies))

    @property
    def name(self) -> str:
        return f"L = {self.total_l}, {'triplet' if self.triplet else 'singlet'}"

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        if self.numerics:
            return self.solved(self.numerics, context, 1)
        runs = _Runs(self, context)
        found = runs.converged()
        data = found.fine.assign(self.errors(found.coarse, found.fine))
        data["coarse_scattering"] = found.coarse["scattering"]
        if self.has_angles:  # The phases of two free electrons add up only after equal flights.
            data = data.drop_dims("channel").assign(runs.done[1][_PAIR])
            data = data.assign(nested(runs.done[0][_PAIR], "coarse"))
        return data.assign_attrs(total_cost(*runs.done), runs=len(runs.done), **found.notes)

    def solved(self, numerics: CollisionNumerics, context: Context, number: int) -> xr.Dataset:
        label = context.named(f"{self.name}, run {number}")
        data = self.chain(numerics).spectrum.evaluate(replace(context, run=label))
        variables = {
            "area": variable(
                "energy", self.area, "bohr^2", "cross section of a probability of one"
            ),
            "total_l": scalar(self.total_l, "1", "total angular momentum"),
            "triplet": scalar(int(self.triplet), "1", "total spin"),
            "collision_time": scalar(numerics.collision_time, TIME, "of the levels' reading"),
        }
        return data.assign(variables).assign_attrs(numerics=json.dumps(numerics.plain()))

    def errors(self, coarse: xr.Dataset, fine: xr.Dataset) -> dict[str, xr.DataArray]:
        """Two runs cross at some points, so none counts as better than the mean of its curve."""
        errors = {}
        for name in PROBABILITIES:
            own, gaps = fine[name], abs(fine[name] - coarse[name])
            along = [dim for dim in own.dims if dim != "state"]
            errors[name] = gaps.clip(min=own * gaps.sum(along) / (own.sum(along) + 1e-300))
        # The levels of one shell go on mixing. What is left of that falls at least like 1/t.
        errors["excitation"] /= float(fine["collision_time"] / coarse["collision_time"]) - 1
        errors["excited"] = errors["excited"].clip(min=errors["excitation"].sum("state"))
        # At equal shares the sharing converges most slowly, and that error spreads to the others.
        worst = (errors["sharing"].max("share") / (fine["sharing"].max("share") + 1e-300)).clip(
            max=1
        )
        errors["sharing"] = errors["sharing"].clip(min=_SPREAD * worst * fine["sharing"])
        text = {"units": "1", "long_name": "its estimated error"}
        return {
            f"{name}_error": values.drop_attrs(deep=False).assign_attrs(text)
            for name, values in errors.items()
        }

    def excess(self, fine: xr.Dataset, errors: dict[str, xr.DataArray]) -> float:
        """The largest difference, over what is allowed."""
        rules, floor = self.rules, np.zeros(1)
        if not self.is_s_wave:
            rough = rules.rough_cross_section(np.array(self.energies))
            floor = _EVEN_SHARE * rough / (2 * (rules.max_total_l + 1)) / self.area
        own = 1.0 if self.is_s_wave else _OWN_SHARE
        total = errors["ionization_error"].values / (own * fine["ionization"].values + floor)
        sharing = errors["sharing_error"].max("share").values / (
            fine["sharing"].max("share").values + 2 * floor
        )
        return float(max(total.max(), sharing.max() / _LOOSER_SHARING)) / rules.accuracy

    def demand(self) -> Demand:
        demands = [self.run_demand(self.numerics_at(n)) for n in range(1 if self.numerics else 2)]
        return Demand(demands[-1].memory, sum(each.seconds for each in demands))

    def run_demand(self, numerics: CollisionNumerics) -> Demand:
        lesser = numerics.max_l or 0
        max_l = self.total_l + lesser
        channels = len(PairChannels(max_l, self.total_l, self.total_l, self.triplet, lesser))
        # One electron's functions, at the start and at the end.
        doublings = min(MOST_DOUBLINGS, math.log2(numerics.final_time / numerics.collision_time))
        first = numerics.basis.function_count(RADIUS) - 3 * numerics.basis.degree
        last = first + _FUNCTIONS_PER_DOUBLING * doublings

        step, growth = numerics.propagator.max_step, numerics.propagator.growth
        colliding = (numerics.packet.lead + numerics.collision_time) / step
        flown = numerics.final_time - numerics.collision_time
        flying = math.log1p(flown * growth / step) / growth
        flying += min(flown, numerics.collision_time) / step / 3
        seconds = pair_seconds(colliding, channels * first**2, channels)
        seconds += pair_seconds(flying, channels * ((first + last) / 2) ** 2, channels)
        seconds += seconds_for(pair_wave=3 * (3 + max_l))  # The levels are found three times.
        return Demand((_BYTES * channels + _MULTIPOLE_BYTES * max_l) * last**2, seconds)


class _Runs(Convergence[xr.Dataset]):
    parameters = CollisionNumerics.parameters
    most_runs = _MOST_RUNS

    def __init__(self, stage: PartialWaveStage, context: Context) -> None:
        self._stage, self._context = stage, context
        self._spent, self._planned = 0.0, stage.demand().seconds
        self.done: list[xr.Dataset] = []

    def _numerics(self, fineness: Fineness) -> CollisionNumerics:
        return assembled(fineness, CollisionNumerics.parameters, self._stage.numerics_at)

    def run(self, fineness: Fineness, coarse: xr.Dataset | None) -> xr.Dataset:
        share = min(self.demand(fineness).seconds / self._planned, 1 - self._spent)
        part, self._spent = self._context.within(self._spent, share), self._spent + share
        self.done.append(self._stage.solved(self._numerics(fineness), part, len(self.done) + 1))
        return self.done[-1]

    def excess(self, fine: xr.Dataset, coarse: xr.Dataset) -> float:
        excess = self._stage.excess(fine, self._stage.errors(coarse, fine))
        log.info("%s: the difference is %.2g of what is allowed", self._stage.name, excess)
        return excess

    def demand(self, fineness: Fineness) -> Demand:
        return self._stage.run_demand(self._numerics(fineness))
