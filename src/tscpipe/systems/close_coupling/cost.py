"""The work of close coupling, in the kinds of `systems/cost.py`. It is counted without a basis."""

import math

from tscpipe.engine.stage import Demand
from tscpipe.observables.base import Needs
from tscpipe.physics.pulses import Laser
from tscpipe.systems.close_coupling.channels import terms_in_field
from tscpipe.systems.close_coupling.initial import CoupledSettings
from tscpipe.systems.cost import seconds_for

_MOST_ORBITALS = 6  # of one l. Further Sturmians hardly differ from those before them.
_SLOTS = 13  # short functions of a channel
_FEWEST_SWEEPS, _SWEEPS_PER_A = 3.5, 2.0
_PAIRED_L, _WITHOUT_PAIRS = 6, 0.45  # Above this L, a channel has no dense terms to pay for.
_EIGENPROBLEM = 5  # products, times the cube of the size
_BYTES_PER_COEFFICIENT, _BYTES_PER_CHANGE, _BYTES_PER_ATOM = 500, 130, 1000
_SET_UP = 40  # waves of a pair, for the contact term and the initial level
_WORTH_THREADS = 4.0  # seconds


def _orbitals(settings: CoupledSettings) -> list[int]:
    """By l, about how many the near set has."""
    tops = [n + more for n, more in enumerate(settings.near.powers, 1)]
    return [min(_MOST_ORBITALS, sum(max(0, top - l) for top in tops)) for l in range(max(tops))]


def _blocks(settings: CoupledSettings) -> list[tuple[int, int]]:
    """For each, its channels and its values of M."""
    return [
        (
            sum(
                count * (min(l, term.total_l) + term.is_natural)
                for l, count in enumerate(_orbitals(settings))
            ),
            len(term.projections),
        )
        for term in terms_in_field(settings.rank, settings.max_total_l)
    ]


def _eigenstates(settings: CoupledSettings, channels: int) -> float:
    """Of one block's rest. The share of open channels grows with the highest energy."""
    mask, ionizing = settings.mask, settings.atom.charge**2 / 2
    waves = 1.5 * mask.centre * (math.sqrt(2 * mask.max_energy) + 0.6) / math.pi
    open_share = min(0.5, 0.3 * (mask.max_energy / ionizing) ** 2) * (
        mask.max_energy > 0.75 * ionizing
    )
    return channels * _SLOTS + (1 + open_share * channels) * waves


def _exits(settings: CoupledSettings) -> int:
    """Waves of the far electron, for all states of the ion."""
    states = sum(n * n for n in range(1, len(settings.near.powers) + 1))
    return states * (settings.channel_count if settings.rank > 1 else settings.wave_count)


def pulse_demand(
    settings: CoupledSettings, laser: Laser, step: float, needs: Needs, has_spectrum: bool
) -> Demand:
    blocks, mask = _blocks(settings), settings.mask
    functions = settings.basis.function_count(settings.atom.geometry) - 4 * settings.basis.degree
    coefficients = functions * sum(channels * count for channels, count in blocks)
    duration = max(laser.end, needs.last_time) - laser.start
    steps = duration / step
    sweeps = (_FEWEST_SWEEPS + _SWEEPS_PER_A * min(1.0, laser.peak)) * (1 + settings.rank) / 2
    terms = needs.samples * (3 + 25 * min(2.0, laser.peak)) + 4 * steps * bool(needs.frequency)
    paired = min(1.0, _PAIRED_L / settings.max_total_l) ** min(2, settings.rank)
    sweeps *= paired + _WITHOUT_PAIRS * (1 - paired)
    seconds = seconds_for(
        coupled_sweep=coefficients * sweeps * steps,
        coupled_sample=coefficients * terms * settings.rank,
        pair_wave=_SET_UP,
    )
    memory = coefficients * (_BYTES_PER_COEFFICIENT + _BYTES_PER_CHANGE * settings.rank)
    memory += _BYTES_PER_ATOM * functions * sum(_orbitals(settings)) * settings.wave_count
    if has_spectrum:
        sizes = [_eigenstates(settings, channels) for channels, _ in blocks]
        pieces, exits = laser.duration / mask.interval, _exits(settings)
        seconds += seconds_for(
            product=_EIGENPROBLEM * sum(size**3 for size in sizes),
            translation=30 * pieces * exits * functions,
        )
        mesh = mask.max_energy * laser.duration / mask.resolution / 2
        memory += 50 * max(sizes) ** 2 + 100 * exits * mesh
    return Demand(memory, seconds, 2 if seconds > _WORTH_THREADS else 1)


def reading_demand(settings: CoupledSettings, energies: int) -> Demand:
    """Of two runs. Each level has a table of angles, and each energy an R matrix."""
    shells = len(settings.near.powers)
    memory = energies * (80 * _exits(settings) + 8000 * shells)
    products = sum(
        channels**2 * _eigenstates(settings, channels) for channels, _ in _blocks(settings)
    )
    return Demand(
        memory, seconds_for(result=memory, product=products * energies, pair_wave=_SET_UP)
    )
