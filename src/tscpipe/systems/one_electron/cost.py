"""The work of one electron's propagation and readout, in the kinds of `systems/cost.py`."""

import math

from tscpipe.engine.stage import Demand
from tscpipe.numerics.actions.coasting import long_gaps
from tscpipe.numerics.bases.multiresolution import Multiresolution
from tscpipe.numerics.projection.outflow import batch_size
from tscpipe.numerics.propagators import PropagatorSettings
from tscpipe.numerics.settings import Mask
from tscpipe.observables.base import Needs
from tscpipe.physics.pulses import Laser
from tscpipe.systems.cost import seconds_for
from tscpipe.systems.setup import Setup

_BAND = 10  # the values of m that circular light fills in a wave
# The share of a box that the packet has reached, on average.
_FILLED_BOX, _FILLED_WITH_MASK, _FILLED_WITH_ABSORBER = 0.3, 0.55, 0.8
_WITH_HARMONICS = 1.35  # the cost of such a step
_STRONG_FIELD = 0.1  # of its peak. A weaker one leaves the box nearly empty.
_WEAK_FIELD = 0.25  # the cost of a step in it, or without a field, over that of one in a strong one
_BYTES_PER_COEFFICIENT = 300  # that is carried: its stages, and some copies of the packet
_WORTH_THREADS = 4.0  # seconds
_SOLVES_PER_ROOT = 30  # A box holds levels like the root of its size, and each takes many solves.
_MIXED_WAVES = 8  # that an angular state of a molecule has


def filled_channels(setup: Setup) -> float:
    """Behind a mask or an absorber. A field that turns one way keeps m near l."""
    turns = [colour.ellipticity for colour in setup.laser.colours]
    one_way = max(0.0, min(turns), -max(turns))
    if not (setup.splitting or setup.absorber) or setup.space.atom.geometry.mixes_waves:
        return setup.space.channel_count
    return float(setup.space.channel_count * min(1, 2 * _BAND / setup.space.wave_count) ** one_way)


def projection_seconds(setup: Setup, energies: float, packets: float = 1.0) -> float:
    space, channels = setup.space, filled_channels(setup)
    functions = space.basis.function_count(space.atom.geometry)
    products = energies * channels * functions * packets
    if space.atom.geometry.mixes_waves:
        return seconds_for(
            molecule_solve=energies * channels * functions,
            product=products * _MIXED_WAVES,
            angular_state=energies * channels,
        )
    solved = functions * space.wave_count
    return seconds_for(wave=solved, solve=energies * solved, product=products)


def subtraction_seconds(setup: Setup) -> float:
    """In a plain box. A molecule's levels and its yield each cost as much as a projection."""
    space = setup.space
    if not space.atom.geometry.mixes_waves:
        return space.demand().seconds
    functions = space.basis.function_count(space.atom.geometry)
    solves = _SOLVES_PER_ROOT * math.sqrt(functions) * space.coefficients
    return seconds_for(molecule_solve=solves) + projection_seconds(setup, 0.7 * functions)


def _splitting_demand(
    setup: Setup, mask: Mask, extent: float, duration: float, pieces: float
) -> Demand:
    space, laser, channels = setup.space, setup.laser, filled_channels(setup)
    functions = space.basis.function_count(space.atom.geometry)
    speed = math.sqrt(2 * mask.max_energy)
    coarse = extent * speed / mask.resolution
    fine = coarse + duration * mask.max_energy / 2 / mask.resolution
    size = channels * functions
    batch = min(pieces, batch_size(size, max(1.0, channels / space.solve_count)))
    # In a linear field, a piece leaves when α is nearly zero.
    shift = laser.quiver_radius / 2 if space.rank > 1 and laser.rank > 1 else 0.0
    seconds = math.ceil(pieces / batch) * projection_seconds(setup, 0.8 * coarse, batch)
    seconds += seconds_for(
        piece=pieces,
        translation=pieces * size * (10 + 2 * shift * speed),
        product=20 * fine * pieces * channels,
        wave=functions * space.solve_count,
        angular_state=fine * channels * space.atom.geometry.mixes_waves,
    )
    return Demand(16 * (3 * fine * channels + (2 * batch + 6) * size), seconds)


def _strong_time(laser: Laser) -> float:
    return sum(end - start for start, end in Laser(laser.pulses, _STRONG_FIELD).stretches)


def propagation_demand(setup: Setup, propagator: PropagatorSettings, duration: float) -> Demand:
    space, laser, mask = setup.space, setup.laser, setup.splitting
    memory, step = space.demand().memory, propagator.fixed_step or propagator.max_step or 0.5
    if not (isinstance(space.basis, Multiresolution) and propagator.method == "gauss"):
        return Demand(memory, seconds_for(generic_step=space.coefficients * duration / step))
    functions, channels = space.basis.function_count(space.atom.geometry), filled_channels(setup)
    memory, seconds = memory + _BYTES_PER_COEFFICIENT * channels * functions, 0.0
    if mask:
        gaps = long_gaps(laser, space.atom, functions, propagator)
        coasted = sum(end - start for start, end in gaps)
        pieces = (duration - coasted + coasted / 8) / (0.85 * mask.interval)
        held, seconds, _ = _splitting_demand(setup, mask, space.basis.extent, duration, pieces)
        seconds += seconds_for(product=bool(gaps) * space.wave_count * functions**3)
        memory += held + bool(gaps) * 8 * space.wave_count * functions**2
        duration -= coasted

    strong = min(duration, _strong_time(laser)) if mask else duration
    weak_step = getattr(propagator, "weak_field_step", None) or step
    steps, weak_steps = strong / step, (duration - strong) / weak_step
    # The iteration converges more slowly the farther the field moves the packet in a step.
    sweeps = (6 + 3 * min(4.0, laser.peak * step)) * (steps + _WEAK_FIELD * weak_steps)
    share = _FILLED_WITH_MASK if mask else _FILLED_WITH_ABSORBER if setup.absorber else _FILLED_BOX
    swept = sweeps * channels * (1 + (space.rank - 1) / 2)
    if space.atom.geometry.mixes_waves:
        seconds += seconds_for(molecule_sweep=swept * functions * share, near_sweep=swept)
    elif space.rank > 1:
        seconds += seconds_for(turning_sweep=swept * functions * share)
    else:
        seconds += seconds_for(sweep=swept * functions * share)
    seconds += seconds_for(step=steps + weak_steps)
    return Demand(memory, seconds, 2 if space.wave_count >= 16 and seconds > _WORTH_THREADS else 1)


def pulse_demand(setup: Setup, propagator: PropagatorSettings, needs: Needs) -> Demand:
    """With the samples of the packet, and the time for which they go on after the pulse."""
    laser = setup.laser
    duration = laser.duration + 2 * _WEAK_FIELD * max(0.0, needs.last_time - laser.end)
    demand = propagation_demand(setup, propagator, duration)
    passes = 2 * needs.samples * setup.space.coefficients
    seconds = demand.seconds * (_WITH_HARMONICS if needs.frequency else 1)
    return demand._replace(seconds=seconds + seconds_for(sample=needs.samples, sweep=passes))
