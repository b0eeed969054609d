"""The stage `partial_wave`: one packet, total L and spin, refined until two runs agree."""

import json
import math
from functools import cached_property

import numpy as np
import xarray as xr

from tscpipe.arrays import Real
from tscpipe.engine.stage import (
    SHORT_OF_MEMORY,
    Context,
    Demand,
    Inputs,
    Stage,
    log,
    memory_lacking,
)
from tscpipe.io.datasets import dataset, scalar, variable
from tscpipe.io.settings import Count, Positive
from tscpipe.physics.geometry import RADIUS
from tscpipe.systems.collision.automatic import AutomaticCollisionNumerics
from tscpipe.systems.collision.settings import CollisionNumerics
from tscpipe.systems.collision.wave import Wave
from tscpipe.systems.time_loop import run_until, total_cost
from tscpipe.systems.two_electron.flight import MOST_DOUBLINGS

PROBABILITIES = ("ionization", "sharing", "excitation", "elastic", "excited")
_MOST_RUNS = 4
# Of the accuracy: what a wave may err by, of itself and of its even share of the rough total.
_OWN_SHARE, _EVEN_SHARE = 0.6, 0.2
_LOOSER_SHARING = 3  # times the accuracy, of its peak
_STEP, _SECONDS, _PER_CHANNEL = 4e-4, 2.2e-8, 1.1e-9  # seconds: of a step, and of a coefficient
_BYTES, _READING_SECONDS = 130, 0.15  # for one coefficient; and for one l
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
    accuracy: Positive | None = None
    readout: str | None = None
    numerics: CollisionNumerics | None = None

    @cached_property
    def rules(self) -> AutomaticCollisionNumerics:
        assert self.accuracy is not None
        span = self.energies[0], self.energies[-1]
        return AutomaticCollisionNumerics(
            self.charge, *span, self.accuracy, self.is_s_wave, self.readout
        )

    def wave(self, number: int) -> Wave:
        numerics = self.numerics or self.rules.numerics(number)
        return Wave(self.charge, self.total_l, self.triplet, numerics)

    @property
    def area(self) -> Real:
        """By energy: the cross section of a probability of one, with the spin's weight."""
        weight = (2 * self.total_l + 1) * (3 if self.triplet else 1) / 4
        return np.pi * weight / (2 * np.array(self.energies))

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        if self.numerics:
            return self._run(0, context)
        share = _seconds(self.wave(0)) / self.demand().seconds
        runs = [self._run(0, context.within(0.0, share))]
        for number in range(1, _MOST_RUNS):
            part = context.within(share, 1 - share) if number == 1 else context.within(1.0, 0.0)
            runs.append(self._run(number, part))
            errors = self._errors(*runs[-2:])
            excess = self._excess(runs[-1], errors)
            log.info("%s: the difference is %.2g of what is allowed", self._name, excess)
            if excess <= 1:
                break
            if lacking := memory_lacking(Demand(_memory(self.wave(number + 1)))):
                runs[-1].attrs[SHORT_OF_MEMORY] = lacking
                break
        return runs[-1].assign(errors).assign_attrs(total_cost(*runs), runs=len(runs))

    @property
    def _name(self) -> str:
        return f"L = {self.total_l}, {'triplet' if self.triplet else 'singlet'}"

    def _run(self, number: int, context: Context) -> xr.Dataset:
        wave, energies = self.wave(number), np.array(self.energies)
        numerics, label = wave.numerics, context.named(f"{self._name}, run {number + 1}")
        evolution = wave.collision()
        costs = [run_until(evolution, numerics.collision_time, context.within(0.0, 0.5), label)]
        shells, states = wave.bound_probabilities(evolution.packet, energies)
        if numerics.final_time > numerics.collision_time:
            evolution, later = wave.flight(evolution.packet), context.within(0.5, 0.5)
            costs.append(run_until(evolution, numerics.final_time, later, f"{label}, flight"))
        ionization, sharing = wave.ionization(evolution, energies)
        variables = {
            "energy": variable("energy", energies, "hartree", "incident energy"),
            "area": variable(
                "energy", self.area, "bohr^2", "cross section of a probability of one"
            ),
            "ionization": variable("energy", ionization, "1", "probability of ionization"),
            "sharing": variable("energy share", sharing, "1", "the same, per share"),
            "excitation": variable("energy state", states.T, "1", "probability of a low level"),
            "elastic": variable("energy", shells[0], "1", "probability of 1s"),
            "excited": variable("energy", shells[1:].sum(axis=0), "1", "that of all other levels"),
            "total_l": scalar(self.total_l, "1", "total angular momentum"),
            "triplet": scalar(int(self.triplet), "1", "total spin"),
            "collision_time": scalar(
                numerics.collision_time, "atomic_unit_of_time", "of the levels' reading"
            ),
        }
        return dataset(
            variables, "Partial wave", numerics=json.dumps(numerics.plain()), **total_cost(*costs)
        )

    def _errors(self, coarse: xr.Dataset, fine: xr.Dataset) -> dict[str, xr.DataArray]:
        """The levels of one shell go on mixing, by an amount that falls only like 1/t."""
        errors = {name: abs(fine[name] - coarse[name]) for name in PROBABILITIES}
        errors["excitation"] *= 1 / (float(fine["collision_time"] / coarse["collision_time"]) - 1)
        text = {"units": "1", "long_name": "its estimated error"}
        return {
            f"{name}_error": values.drop_attrs(deep=False).assign_attrs(text)
            for name, values in errors.items()
        }

    def _excess(self, fine: xr.Dataset, errors: dict[str, xr.DataArray]) -> float:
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
        waves = [self.wave(number) for number in range(1 if self.numerics else 2)]
        return Demand(_memory(waves[-1]), sum(map(_seconds, waves)))


def _functions(wave: Wave) -> tuple[float, float]:
    """Of one electron, at the start and at the end."""
    numerics = wave.numerics
    doublings = min(MOST_DOUBLINGS, math.log2(numerics.final_time / numerics.collision_time))
    first = numerics.basis.function_count(RADIUS) - 3 * numerics.basis.degree
    return first, first + _FUNCTIONS_PER_DOUBLING * doublings


def _memory(wave: Wave) -> float:
    multipoles = 48 * (wave.channels.max_l or 0)
    return (_BYTES * len(wave.channels) + multipoles) * _functions(wave)[1] ** 2


def _seconds(wave: Wave) -> float:
    numerics, channels, (first, last) = wave.numerics, len(wave.channels), _functions(wave)
    step, growth = numerics.propagator.max_step, numerics.propagator.growth
    colliding = (numerics.packet.lead + numerics.collision_time) / step
    flown = numerics.final_time - numerics.collision_time
    flying = (
        math.log1p(flown * growth / step) / growth + min(flown, numerics.collision_time) / step / 3
    )
    coefficients = channels * (colliding * first**2 + flying * ((first + last) / 2) ** 2)
    reading = _READING_SECONDS * (3 + (wave.channels.max_l or 0))
    return (
        _STEP * (colliding + flying) + (_SECONDS + _PER_CHANNEL * channels) * coefficients + reading
    )
