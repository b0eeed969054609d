"""The passes of a step. Arrays of packs are by (channel, element, node of it, pack).

One element more than the grid has holds the wall's node. A channel's `reach` counts the elements
beyond which it is zero, and `sizes` are the norms of its elements. Each pass takes the channels
from `first` up to `last`, so that threads can share it.
"""

from typing import Any

from tscpipe.numerics.kernels.compiler import kernel
from tscpipe.numerics.kernels.elements import backward, factor, forward
from tscpipe.numerics.kernels.simd import Memory, Pack, Vector, codelet


@codelet
def _clear(p: int, x: Memory) -> None:
    for i in range(p):
        x[i] = x.zero()


@codelet
def _add(p: int, x: Memory, out: Memory) -> None:
    for i in range(p):
        out[i] = out[i] + x[i]


@codelet
def _squared(p: int, x: Memory) -> Vector:
    return sum((x[i].squared() for i in range(1, p)), x[0].squared())


@codelet
def _mix(p: int, matrix: Memory, x: Memory, out: Memory) -> None:
    for i in range(p):
        out[i] = x[i].mixed(matrix)


@codelet
def _combine(p: int, matrix: Memory, x: Memory, start: Memory, out: Memory) -> None:
    for i in range(p):
        out[i] = x[i].mixed(matrix, matrix[4] * start.number(i))


def _plus(total: Pack, x: Pack, weight: Vector) -> Pack:
    return Pack(total.real + x.real * weight, total.imag + x.imag * weight)


@codelet
def _differentiate(p: int, gradient: Memory, x: Memory, out: Memory) -> None:
    """The first node keeps what the element before has given it."""
    for i in range(p + 1):
        total = out[0] if i == 0 else out.zero()
        for j in range(p + 1):
            if j != i:
                total = _plus(total, x[j], gradient.scalar(i * (p + 1) + j))
        out[i] = total


@codelet
def _add_weighted(p: int, weight: Vector, profile: Memory, x: Memory, out: Memory) -> None:
    for i in range(p):
        out[i] = _plus(out[i], x[i], weight * profile.scalar(i))


@kernel
def factor_all(degree: Any, kinetic: Any, diagonals: Any, energies: Any, factors: Any) -> None:
    for n in range(len(diagonals)):
        factor(degree, factors[n], kinetic, diagonals[n], energies, (0, len(kinetic)))


@kernel
def combine(degree: Any, matrix: Any, x: Any, start: Any, out: Any, first: int, last: int) -> None:
    """A matrix from `lane_matrices`, on the four lanes of x and the complex numbers `start`."""
    for c in range(first, last):
        for e in range(x.shape[1]):
            _combine(degree, matrix, x[c, e], start[c, e], out[c, e])


@kernel
def prepare(
    degree: Any,
    gradient: Any,  # (elements, p + 1, p + 1)
    packs: Any,  # (sets, ...): the change, and for each change of m its mixture and that's slope
    sizes: Any,  # (sets, channels, elements), out
    reaches: Any,  # (sets, channels): given for the change, and found for the others
    total: Any,  # gains the change
    mixing: Any,  # (changes of m, 5, pack)
    field: float,  # the size of those matrices
    threshold: float,
    first: int,
    last: int,
) -> float:
    """Return the squared norm of the change."""
    change = 0.0
    for c in range(first, last):
        count = 0
        for e in range(reaches[0, c]):
            _add(degree, packs[0, c, e], total[c, e])
            squared = _squared(degree, packs[0, c, e])
            sizes[0, c, e] = squared**0.5
            change += squared
            if field * sizes[0, c, e] > threshold:
                count = e + 1
        for q in range(len(mixing)):
            mixed, slope = packs[1 + 2 * q, c], packs[2 + 2 * q, c]
            for e in range(count):
                _mix(degree, mixing[q], packs[0, c, e], mixed[e])
                sizes[1 + 2 * q, c, e] = field * sizes[0, c, e]
            _clear(degree, mixed[count])
            _clear(degree, slope[0])
            _clear(degree, slope[count])
            for e in range(count):
                _differentiate(degree, gradient[e], mixed[e], slope[e])
            further = min(count + (count > 0), len(gradient))
            for e in range(further):
                sizes[2 + 2 * q, c, e] = _squared(degree, slope[e]) ** 0.5
            reaches[1 + 2 * q, c], reaches[2 + 2 * q, c] = count, further
    return change


@kernel
def gather(
    degree: Any,
    starts: Any,  # (channels + 1,): where the couplings into each channel begin
    sources: Any,  # (couplings,): a channel of one of the sets
    weights: Any,  # (couplings,)
    kinds: Any,  # (couplings,): which of the `profiles`
    profiles: Any,  # (kinds, elements, p)
    peaks: Any,  # (kinds, elements): their largest sizes
    packs: Any,  # (sets × channels, ...)
    sizes: Any,
    reaches: Any,
    right: Any,  # gains the couplings
    filled: Any,  # (channels,): the reach of `right`
    threshold: float,
    first: int,
    last: int,
) -> None:
    for c in range(first, last):
        reach = filled[c]
        for k in range(starts[c], starts[c + 1]):
            source, kind, weight = sources[k], kinds[k], weights[k]
            least = threshold / abs(weight)
            for e in range(reaches[source]):
                if sizes[source, e] * peaks[kind, e] > least:
                    _add_weighted(degree, weight, profiles[kind, e], packs[source, e], right[c, e])
                    reach = max(reach, e + 1)
        filled[c] = reach


@kernel
def solve(
    degree: Any,
    factors: Any,  # (atoms, elements + 1, factor_count, pack)
    atoms: Any,  # (channels,): which factors each has
    right: Any,  # is zero afterward
    filled: Any,
    change: Any,
    reaches: Any,
    adds: int,  # whether the solution is added to the change, or replaces it
    threshold: float,
    scratch: Any,  # (elements + 1, p, pack)
    first: int,
    last: int,
) -> None:
    """At a mode's complex energy a wave dies within an element, so one more is room enough."""
    for c in range(first, last):
        x, own, count = right[c], factors[atoms[c]], filled[c]
        while count > 0 and _squared(degree, x[count - 1]) < threshold**2:
            count -= 1
        count = min(count + (count > 0), len(own) - 1)
        if not adds:
            for e in range(reaches[c]):
                _clear(degree, change[c, e])
            reaches[c] = 0
        for e in range(count):
            forward(degree, own[e], x[e])
        _clear(degree, scratch[count])
        for e in range(count - 1, -1, -1):
            backward(degree, own[e], x[e], scratch[e])
            _add(degree, scratch[e], change[c, e])
        for e in range(max(count, filled[c]) + 1):
            _clear(degree, x[e])
        reaches[c], filled[c] = max(reaches[c], count), 0
