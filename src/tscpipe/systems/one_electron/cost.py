"""What a propagation and its readout will cost.

`planning/forecast.py` scales the seconds to the machine at hand.
"""

import math

from tscpipe.engine.stage import Demand
from tscpipe.numerics.actions.coasting import long_gaps
from tscpipe.numerics.bases.multiresolution import Multiresolution
from tscpipe.numerics.projection.outflow import batch_size
from tscpipe.numerics.propagators import PropagatorSettings
from tscpipe.observables.base import Needs
from tscpipe.systems.setup import Setup

_STEP = 1.3e-4  # seconds of Python in each step
_SWEEP = 7.5e-9  # seconds for one coefficient in one sweep of the tuned kernel
_SOLVE = 4e-9  # seconds for one function at one energy of a projection
_CONDENSE = 1.5e-6  # seconds for one function, when the elements of a wave are diagonalised
_MULTIPLY = 1.3e-10  # seconds for a real times a complex number, within a matrix product
# Where the waves mix: a solve with factors of its own, each angular state, and a sweep's cost over
# an atom's, which grows by one for so many waves.
_SEPARATED_SOLVE, _ANGULAR_STATE, _MIXED_SWEEP, _WAVES_PER_SWEEP = 2.6e-8, 1e-5, 4.3, 17
_BAND = 13  # the values of l - m that circular light fills in a small box
_SAMPLE = 6e-4  # seconds for the populations at one time
_FIELD_FREE = 0.5  # the cost of such a step, over that of one in the field
_GENERIC = 2e-5  # seconds for one coefficient in one step of the paper's methods


def _filled(setup: Setup) -> float:
    """The share of the coefficients that the packet has reached, on average over the pulse."""
    if not (setup.absorber or setup.splitting):
        return 0.3
    share = 0.75 if setup.absorber else 0.55
    turns = [colour.ellipticity for colour in setup.laser.colours]
    one_way = max(0.0, min(turns), -max(turns))  # Then m stays near l.
    return float(share * min(1.0, _BAND / setup.space.wave_count) ** one_way)


def projection_seconds(setup: Setup, energies: float, packets: float = 1.0) -> float:
    space = setup.space
    functions = space.basis.function_count(space.atom.geometry)
    if space.atom.geometry.mixes_waves:
        each = _SEPARATED_SOLVE + packets * _MULTIPLY * (1 + space.wave_count / 2)
        return energies * space.channel_count * (functions * each + _ANGULAR_STATE)
    each = space.wave_count * _SOLVE + space.channel_count * packets * _MULTIPLY
    return functions * (energies * each + space.wave_count * _CONDENSE)


def propagation_demand(setup: Setup, propagator: PropagatorSettings, duration: float) -> Demand:
    space, laser, splitting = setup.space, setup.laser, setup.splitting
    memory, step = space.demand().memory, propagator.fixed_step or propagator.max_step or 0.5
    if not (isinstance(space.basis, Multiresolution) and propagator.method == "gauss"):
        return Demand(memory, space.coefficients * duration / step * _GENERIC)
    seconds = 0.0
    if splitting:
        functions = space.basis.function_count(space.atom.geometry)
        coasted = sum(
            end - start for start, end in long_gaps(laser, space.atom, functions, propagator)
        )
        pieces = (duration - coasted + coasted / 8) / (0.85 * splitting.interval)
        coarse = (
            1.15 * space.basis.extent * math.sqrt(2 * splitting.max_energy) / splitting.resolution
        )
        fine = coarse + duration * splitting.max_energy / 2 / splitting.resolution
        batch = min(
            pieces, batch_size(1.15 * space.coefficients, space.channel_count / space.solve_count)
        )
        seconds += math.ceil(pieces / batch) * projection_seconds(setup, 0.8 * coarse, batch)
        seconds += fine * pieces * (10 * space.channel_count * _MULTIPLY + 8e-8)
        seconds += bool(coasted) * space.wave_count * functions**3 * 2e-10
        held = (1.2 * batch + 12) * space.coefficients  # the waiting pieces, and one on its way
        memory += 16 * (3 * fine * space.channel_count + held) + 3e7
        memory += bool(coasted) * 8 * space.wave_count * functions**2
        duration -= coasted
    # The iteration converges more slowly the farther the field moves the packet in a step.
    sweeps = 4 + 3 * min(4.0, laser.peak * step)
    work = space.coefficients * _filled(setup) * (1 + (space.rank - 1) / 4) * (sweeps + 2)
    if space.atom.geometry.mixes_waves:
        work *= _MIXED_SWEEP + space.wave_count / _WAVES_PER_SWEEP
    seconds += duration / step * (_STEP + _SWEEP * work)
    return Demand(memory, seconds, 2 if space.wave_count >= 16 and seconds > 12 else 1)


def pulse_demand(setup: Setup, propagator: PropagatorSettings, needs: Needs) -> Demand:
    """With the samples of the packet, and the time for which they go on after the pulse."""
    laser = setup.laser
    duration = laser.duration + _FIELD_FREE * max(0.0, needs.last_time - laser.end)
    demand = propagation_demand(setup, propagator, duration)
    sampling = needs.samples * (_SAMPLE + 2 * _SWEEP * setup.space.coefficients)
    return demand._replace(seconds=demand.seconds + sampling)
