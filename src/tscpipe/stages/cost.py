"""What a leg and its readout will cost. `planning/forecast.py` scales the seconds to a machine."""

import math

from tscpipe.analysis.outflow import batch_size
from tscpipe.engine.stage import Demand
from tscpipe.propagators import PropagatorSettings
from tscpipe.stages.frame import Frame
from tscpipe.stages.splitting import long_gaps

_STEP = 1.3e-4  # seconds of Python in each step
_SWEEP = 2.2e-8  # seconds for one coefficient in one sweep of the tuned kernel
_SOLVE = 2.6e-8  # seconds for one function at one energy of a projection
_MULTIPLY = 2e-10  # seconds for a complex product within a matrix product
_GENERIC = 2e-5  # seconds for one coefficient in one step of the paper's methods


def _filled(frame: Frame) -> float:
    """The share of the coefficients that the packet has reached, on average over the pulse."""
    share = 0.55 if frame.splitting else 0.3
    circular = all(
        colour.ellipticity == frame.laser.colours[0].ellipticity in (1, -1)
        for colour in frame.laser.colours
    )
    return share * min(1.0, 25 / frame.space.wave_count) ** 0.5 if circular else share


def projection_seconds(frame: Frame, energies: float, packets: float = 1.0) -> float:
    space = frame.space
    functions = space.basis.function_count(space.atom.dimensions)
    each = space.wave_count * _SOLVE + space.channel_count * packets * _MULTIPLY
    return energies * functions * each


def leg_demand(frame: Frame, propagator: PropagatorSettings, duration: float) -> Demand:
    space, laser, splitting = frame.space, frame.laser, frame.splitting
    memory, step = space.demand().memory, propagator.fixed_step or propagator.max_step or 0.5
    if (space.basis.kind, propagator.method) != ("multiresolution", "gauss"):
        return Demand(memory, space.coefficients * duration / step * _GENERIC)
    seconds = 0.0
    if splitting:
        functions = space.basis.function_count(space.atom.dimensions)
        coasted = sum(end - start for start, end in long_gaps(laser, functions, propagator))
        pieces = (duration - coasted + coasted / 8) / (0.85 * splitting.interval)
        coarse = (
            1.15
            * space.basis.__dict__["extent"]
            * math.sqrt(2 * splitting.max_energy)
            / splitting.resolution
        )
        fine = coarse + duration * splitting.max_energy / 2 / splitting.resolution
        batch = min(pieces, batch_size(1.15 * space.coefficients))
        seconds += math.ceil(pieces / batch) * projection_seconds(frame, 0.8 * coarse, batch)
        seconds += fine * pieces * (10 * space.channel_count * _MULTIPLY + 8e-8)
        seconds += bool(coasted) * space.wave_count * functions**3 * 2e-10
        held = (1.2 * batch + 12) * space.coefficients  # the waiting pieces, and one on its way
        memory += 16 * (3 * fine * space.channel_count + held) + 3e7
        memory += bool(coasted) * 8 * space.wave_count * functions**2
        duration -= coasted
    # The iteration converges more slowly the farther the field moves the packet in a step.
    sweeps = 4 + 3 * min(4.0, laser.peak * step)
    work = space.coefficients * _filled(frame) * (1 + (space.rank - 1) / 4) * (sweeps + 2)
    seconds += duration / step * (_STEP + _SWEEP * work)
    return Demand(memory, seconds, 2 if space.wave_count >= 16 and seconds > 20 else 1)
