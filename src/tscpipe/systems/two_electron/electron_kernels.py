"""What acts on one of two electrons: its own motion, and the field.

A channel is a square array. A view of it is (start, along, across): its place in the flat state,
and the strides of the electron that is acted on and of the other. Swapping the strides gives the
second electron. Four lines of a view make a strip, which fills the lanes of a vector and fits the
first-level cache. Row i of a channel is node i + 1, since the first wall carries nothing.
A strip's `reach` is the number of its elements that are carried. There it ends on a wall.

Each thread is given its `part` of so many `parts`, and buffers of its own.
"""

from typing import Any

from tscpipe.numerics.kernels.compiler import helper, kernel
from tscpipe.numerics.kernels.elements import slot
from tscpipe.numerics.kernels.simd import LANES, Memory, Pack, Vector, codelet


@codelet
def _load(
    state: Memory, place: Any, across: Any, kept: Vector, x: Memory, limit: Vector, out: Memory
) -> None:
    x[0] = value = state.moved(place, 2).gather(across) * kept
    out[0] = value * limit


@codelet
def _store(state: Memory, place: Any, across: Any, x: Memory) -> None:
    state.moved(place, 2).scatter(across, x[0])


@codelet
def _forward(p: int, factors: Memory, x: Memory, y: Memory) -> None:
    values = [y[0]] + [x[i] for i in range(1, p + 1)]
    for j in range(p):
        for i in range(j + 1, p + 1):
            values[i] = values[i].minus(factors.number(slot(p, i, j)), values[j])
        y[j] = values[j] * factors.number(slot(p, j, j))
    y[p] = values[p]


@codelet
def _backward(p: int, factors: Memory, y: Memory, residue: Memory, out: Memory) -> None:
    values = [y[i] for i in range(p + 1)]
    for i in range(p, 0, -1):
        for j in range(i - 1, -1, -1):
            values[j] = values[j].minus(factors.number(slot(p, i, j)), values[i])
        out[i] = out[i].plus(residue.number(0), values[i])
    y[0] = values[0]


@helper
def _clear(packs: Any, node: int) -> None:
    for k in range(2 * LANES):
        packs[node, k] = 0.0


@helper
def _share(count: int, part: int, parts: int) -> tuple[int, int]:
    return count * part // parts, count * (part + 1) // parts


@kernel
def apply_rational(
    degree: Any,
    state: Any,  # flat, in and out
    reach: Any,  # (strips,)
    views: Any,  # (channels, 3)
    waves: Any,  # (channels,): l of this electron
    factors: Any,  # (waves, poles, elements, factor_count): of h - pole
    residues: Any,  # (poles,)
    limit: float,  # the function is limit + Σ residue / (h - pole)
    kept: Any,  # (rows,): what the absorber leaves
    work: Any,  # (3, nodes, pack)
    part: int,
    parts: int,
) -> None:
    p, strips = len(degree), len(reach)
    x, y, out = work[0], work[1], work[2]
    first, last = _share(len(views) * strips, part, parts)
    for unit in range(first, last):
        channel, elements = unit // strips, reach[unit % strips]
        rows = p * elements - 1
        along, across = views[channel, 1], views[channel, 2]
        start = views[channel, 0] + unit % strips * LANES * across
        for i in range(rows):
            _load(state, start + i * along, across, kept[i], x[i + 1], limit, out[i + 1])
        for pole in range(len(residues)):
            own = factors[waves[channel], pole]
            _clear(y, 0)
            for e in range(elements):
                _forward(degree, own[e], x[e * p], y[e * p])
            _clear(y, rows + 1)
            for e in range(elements - 1, -1, -1):
                _backward(degree, own[e], y[e * p], residues[pole:], out[e * p])
        for i in range(rows):
            _store(state, start + i * along, across, out[i + 1])


@codelet
def _collect(
    state: Memory, place: Any, across: Any, weight: Vector, x: Memory, turning: Vector, y: Memory
) -> None:
    value = state.moved(place, 2).gather(across)
    x[0] += value * weight
    y[0] += value * turning


@codelet
def _differentiate(p: int, gradient: Memory, x: Memory, y: Memory) -> None:
    sums = [y[i] for i in range(p + 1)]
    for j in range(p + 1):
        value = x[j]
        for i in range(p + 1):
            if i != j:
                sums[i] += value * gradient.scalar(i * (p + 1) + j)
    for i, value in enumerate(sums):
        y[i] = value


@codelet
def _deliver(
    base: Memory, out: Memory, place: Any, across: Any, x: Memory, flow: Vector, y: Memory
) -> None:
    total = base.moved(place, 2).gather(across) + y[0]
    drifted = Pack(total.real - x[0].imag * flow, total.imag + x[0].real * flow)
    out.moved(place, 2).scatter(across, drifted)


@kernel
def add_gradient(
    degree: Any,
    state: Any,
    base: Any,  # out = base + strength (∂/∂z + i flow cos θ) state. The two may be one array.
    out: Any,
    strength: float,
    reach: Any,  # (strips,)
    views: Any,  # (channels, 3)
    sources: Any,  # (channels, most, 3): their views
    weights: Any,  # (channels, most, 2): of ∂ and of 1/r; zero for no source
    gradient: Any,  # (elements, p + 1, p + 1)
    inverse_radius: Any,  # (rows,)
    flow: Any,  # (rows,)
    work: Any,
    part: int,
    parts: int,
) -> None:
    p, strips = len(degree), len(reach)
    x, y = work[0], work[1]
    first, last = _share(len(views) * strips, part, parts)
    for unit in range(first, last):
        channel, line = unit // strips, unit % strips * LANES
        elements = reach[unit % strips]
        rows = p * elements - 1
        for node in range(rows + 2):
            _clear(x, node)
            _clear(y, node)
        for source in range(sources.shape[1]):
            weight = strength * weights[channel, source, 0]
            turning = strength * weights[channel, source, 1]
            along, across = sources[channel, source, 1], sources[channel, source, 2]
            start = sources[channel, source, 0] + line * across
            for i in range(rows if weight else 0):
                place = start + i * along
                _collect(
                    state, place, across, weight, x[i + 1], turning * inverse_radius[i], y[i + 1]
                )
        for e in range(elements):
            _differentiate(degree, gradient[e], x[e * p], y[e * p])
        along, across = views[channel, 1], views[channel, 2]
        start = views[channel, 0] + line * across
        for i in range(rows):
            _deliver(base, out, start + i * along, across, x[i + 1], flow[i], y[i + 1])
