"""The range of elements over which each channel is carried. It grows with the packet."""

from typing import Any

from tscpipe.numerics.kernels.collocation import Step
from tscpipe.numerics.kernels.compiler import helper, kernel


@helper
def _spread(step: Step, ranges: Any, wider: Any) -> None:
    """Each channel's range, joined with those of the channels that feed it."""
    for channel in range(len(ranges)):
        low, high = ranges[channel]
        for q in range(step.sources.shape[1]):
            for side in range(2):
                if step.angular[channel, q, side] != 0:
                    other = ranges[step.sources[channel, q, side]]
                    low, high = min(low, other[0]), max(high, other[1])
        wider[channel, 0], wider[channel, 1] = low, high


@kernel
def widen(step: Step, edges: Any, margin: float, scratch: Any) -> bool:
    """Grow the windows to hold the support and a margin. Say whether the last step was cramped.

    It was if the packet touched an end of a window, or stood beside a channel that was not
    carried. A channel that is present may feed those two couplings away within one step.
    `scratch` has the shape (2, channels, 2). An empty window is (0, 0).
    """
    count, cramped, (ranges, beside) = len(edges) - 1, False, (scratch[0], scratch[1])
    for channel in range(len(step.window)):
        (low, high), (first, stop) = step.support[channel], step.window[channel]
        ranges[channel, 0], ranges[channel, 1] = count, 0
        if low < high:
            cramped |= (low == first and first > 0) or (high == stop and stop < count)
            inner, outer = edges[low] - margin, edges[high] + margin
            if edges[0] == 0:  # Within its centrifugal barrier, a wave falls like a power of r.
                inner = max(inner, edges[low] / 3)
            while low > 0 and edges[low] > inner:
                low -= 1
            while high < count and edges[high] < outer:
                high += 1
            ranges[channel, 0], ranges[channel, 1] = low, high
    _spread(step, ranges, beside)
    _spread(step, beside, ranges)

    for wave in range(len(step.factors)):
        before = needed = count
        for channel in range(step.bounds[wave], step.bounds[wave + 1]):
            first, stop = step.window[channel]
            cramped |= stop == 0 and beside[channel, 1] > 0
            before = min(before, first) if stop else before
            needed = min(needed, ranges[channel, 0])
            step.window[channel, 1] = max(stop, ranges[channel, 1])
        if needed < before:  # The channels of a wave share one factorisation, from their start.
            step.factored[wave] = -1
        for channel in range(step.bounds[wave], step.bounds[wave + 1]):
            step.window[channel, 0] = min(before, needed) if step.window[channel, 1] else 0
    return cramped
