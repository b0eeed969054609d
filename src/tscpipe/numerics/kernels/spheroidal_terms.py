"""The overlap and the gradient in spheroidal coordinates, on one element and in either precision.

`systems/molecule/basis.py` has their formulas. The notation is that of `collocation.py`.
"""

from typing import Any, NamedTuple

from tscpipe.arrays import Integer, Real
from tscpipe.numerics.kernels.collocation import Step, combine, feeding
from tscpipe.numerics.kernels.compiler import helper, kernel
from tscpipe.numerics.kernels.simd import LANES, Memory, Pack
from tscpipe.numerics.kernels.single import codelet


class Terms(NamedTuple):
    """What a molecule has besides an atom's `Step`."""

    ends: Real  # (elements, p + 1): the kinetic energy between the first node and each
    slopes: Real  # (changes of m, elements, p + 1, p + 1): of the gradient
    turning: Real  # (changes of m, nodes): what takes the place of its 1/r
    twisting: Real  # (nodes,): its a²/ρs²
    angular: Real  # (channels, changes of m, 6): the sources' weights in each of these three
    shares_next: Integer  # (changes of m,): whether the next has the same tables and strength
    barrier: Real  # (nodes,): 1/s²
    dipole: Real  # (nodes,): (Z₁ - Z₂)a/s², or empty
    axial: Real  # (nodes,): a²/ρ²s²
    alike: Integer  # (channels, 3): those of l - 2, l and l + 2
    shape: Real  # (channels, 4): their entries in a²η², and m²/2
    energy: Real  # (pack,): with the shift
    work: Real  # (threads, 2p + 1, pack)


@kernel
def shaped(alike: Any, shape: Any, barrier: Any, own: float, values: Any, out: Any) -> None:
    """(own - a²η²/s²) times real values by (channel, entry). `barrier` is 1/s² by entry."""
    for channel in range(len(values)):
        low, middle, high = values[alike[channel, 0]], values[channel], values[alike[channel, 2]]
        a, b, c, row = shape[channel, 0], shape[channel, 1], shape[channel, 2], out[channel]
        for n in range(len(barrier)):
            row[n] = own * middle[n] - (a * low[n] + b * middle[n] + c * high[n]) * barrier[n]


@helper
def weigh(degree: Any, step: Step, terms: Terms, channel: int, state: Any, out: Any) -> None:
    """Write S y of one channel."""
    p, (first, stop), shape = len(degree), step.window[channel], terms.shape[channel]
    low, own, high = state[terms.alike[channel, 0]], state[channel], state[terms.alike[channel, 2]]
    out[first * p] = 0.0
    for n in range(first * p, stop * p - 1):
        real = shape[0] * low[n].real + shape[1] * own[n].real + shape[2] * high[n].real
        imag = shape[0] * low[n].imag + shape[1] * own[n].imag + shape[2] * high[n].imag
        out[n + 1] = own[n] - complex(real * terms.barrier[n + 1], imag * terms.barrier[n + 1])


@codelet
def _gather(p: int, sums: Any, below: Any, above: Any, angular: Any, *radial: Any) -> None:
    """Add two sources to what will be differentiated, and to the terms without a derivative."""
    turning, twisting = radial
    for i in range(p + 1):
        sums[i] = sums[i] + below[i] * angular.scalar(0) + above[i] * angular.scalar(1)
        if i < p:  # The next element has the last node.
            first, second = (
                turning.scalar(i) * angular.scalar(k) + twisting.scalar(i) * angular.scalar(k + 2)
                for k in (2, 3)
            )
            sums[p + 1 + i] = sums[p + 1 + i] + below[i] * first + above[i] * second


@codelet
def _add_gathered(p: int, x: Any, sums: Any, slopes: Any, mixing: Any) -> None:
    """It leaves the sums at zero."""
    for i in range(p + 1):
        terms = [sums[j] * slopes.scalar(i * (p + 1) + j) for j in range(p + 1) if j != i]
        first, second = sum(terms[2::2], terms[0]), sum(terms[3::2], terms[1])
        total = first + second + sums[p + 1 + i] if i < p else first + second
        x[i] = total.mixed(mixing, onto=x[i])
    for i in range(2 * p + 1):
        sums[i] = sums.zero()


@helper
def add_gradient(
    degree: Any, step: Step, terms: Terms, values: Any, place: Any, mixing: Any, x: Any
) -> None:
    """`place` is a thread, a channel, an element, and the range of the changes of m."""
    worker, channel, e, low, high = place
    n, sums = e * len(degree), terms.work[worker]
    for q in range(low, high):
        below, above = feeding(step, values, step.sources[channel, q], n)
        radial = terms.turning[q, n:], terms.twisting[n:]
        _gather(degree, sums, below, above, terms.angular[channel, q], *radial)
        if not terms.shares_next[q]:
            _add_gathered(degree, x, sums, terms.slopes[q, e], mixing[q])


@codelet
def _add_dipole(p: int, x: Any, below: Any, above: Any, angular: Any, size: Any) -> None:
    for i in range(p):
        x[i] += (below[i] * angular.scalar(0) + above[i] * angular.scalar(1)) * size.scalar(i)


@helper
def add_dipole(degree: Any, step: Step, terms: Terms, values: Any, place: Any, x: Any) -> None:
    channel, n = place[1], place[2] * len(degree)
    if len(terms.dipole):
        below, above = feeding(step, values, step.sources[channel, 0], n)
        _add_dipole(degree, x, below, above, terms.angular[channel, 0], terms.dipole[n:])


@codelet
def _add_shape(p: int, x: Any, shape: Any, energy: Any, *by_node: Any) -> None:
    low, own, high, barrier, axial = by_node
    for i in range(p):
        mixed = low[i] * shape.scalar(0) + own[i] * shape.scalar(1) + high[i] * shape.scalar(2)
        rest = x[i] - own[i] * (shape.scalar(3) * axial.scalar(i))
        x[i] = rest.minus(energy[0], mixed * barrier.scalar(i))


@helper
def add_shape(degree: Any, step: Step, terms: Terms, values: Any, place: Any, x: Any) -> None:
    """The terms E a²η²/s² and m²a²/2ρ²s², which an atom's solve lacks."""
    channel, n = place[1], place[2] * len(degree)
    low, high = feeding(step, values, terms.alike[channel, ::2], n)
    by_node = low, values[step.rows[channel], n:], high, terms.barrier[n:], terms.axial[n:]
    _add_shape(degree, x, terms.shape[channel], terms.energy, *by_node)


@codelet
def _add_products(p: int, left: Memory, right: Memory, out: Memory) -> None:
    """It leaves in `right` only what belongs to the next element."""
    total = out[0]
    for i in range(p):
        total = total.plus(Pack(left[i].real, left.zero().imag - left[i].imag), right[i])
    out[0], right[0] = total, right[p]
    for i in range(1, p + 1):
        right[i] = right.zero()


@kernel
def gradient_sums(
    degree: Any, step: Step, terms: Terms, share: Any, mixings: Any, work: Any, out: Any
) -> None:
    """Add ⟨left|v·∇|right⟩ of the last step to `out`, which has a pack for each wave.

    The lane matrices of `mixings` make them from its modes: first right, for each change of m, and
    then left. `share` is a thread, the number of threads, and the range of the changes. `work` has
    2p + 1 packs, and is zero.
    """
    p, (worker, threads, low, high) = len(degree), share
    left, right = work[:p], work[p:]
    for wave in range(worker, len(out), threads):
        for channel in range(step.bounds[wave], step.bounds[wave + 1]):
            z, y = step.stages[step.rows[channel]], step.state[step.rows[channel]]
            for k in range(2 * LANES):
                right[0, k] = 0.0
            for e in range(step.window[channel, 0], step.window[channel, 1]):
                place = worker, channel, e, low, high
                add_gradient(degree, step, terms, step.stages, place, mixings, right)
                combine(degree, left, z[e * p :], y[e * p :], mixings[len(mixings) - 1])
                _add_products(degree, left, right, out[wave])
