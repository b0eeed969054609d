"""The work of a molecule's two electrons. It is counted without a basis."""

from collections import Counter

from tscpipe.engine.stage import Demand
from tscpipe.numerics.bases.multiresolution import Multiresolution
from tscpipe.systems.cost import seconds_for
from tscpipe.systems.two_electron_molecule.channels import Blocks, is_own_transpose

WITH_FIELD = 1.6  # the cost of such a step over that of a plain one
_CORE_ELEMENTS = 2  # besides those of the full width
_BYTES = 200  # for one coefficient: the packet, its copies, and the terms of a series
_BYTES_PER_MULTIPOLE = 30  # on one pair of places


def steps_demand(
    blocks: Blocks, basis: Multiresolution, extents: tuple[float, float], steps: float
) -> Demand:
    """`extents` are those of an electron, and of one beside a far wave."""
    count, near = ((own / basis.width + _CORE_ELEMENTS) * basis.degree for own in extents)
    coefficients, near_channels, far_channels = 0.0, Counter[object](), Counter[object]()
    moved = 0.0  # coefficients, times the waves that a step mixes them with
    for pair in blocks.stored:
        channels = len(pair[0].l) * len(pair[1].l)
        size = channels * count * (near if pair[0].is_far else count)
        coefficients += size
        moved += size * (len(pair[0].l) + len(pair[1].l))
        counter = far_channels if pair[0].is_far else near_channels
        counter[blocks.species_of(pair)] += channels * (2 - is_own_transpose(pair))
    entries = 0.0  # of the repulsion's matrices, on half of the pairs of places
    for species in blocks.species:
        own, far = near_channels[species], far_channels[species]
        entries += (own + far) ** 2 * near**2 / 2 + (own + far / 2) ** 2 * near * (count - near)
        entries += own**2 * (count - near) ** 2 / 2
    entries /= 1 if blocks.limits.has_parity else 2
    seconds = seconds_for(
        pair_step=steps, molecule_move=steps * moved, molecule_repulsion=steps * entries
    )
    limits = blocks.limits
    multipoles = (
        (limits.max_m + limits.highest_m + 1) * (limits.max_l + limits.far_l + 1) * count**2
    )
    memory = _BYTES * coefficients + _BYTES_PER_MULTIPOLE * multipoles
    return Demand(memory, seconds, min(8, 1 + int(coefficients / 5e4)))
