"""The channels that are carried, and the range of elements of each. Both grow with the packet."""

from typing import Any

from tscpipe.numerics.kernels.collocation import NORM, Step
from tscpipe.numerics.kernels.compiler import helper, kernel


@helper
def _with_margins(step: Step, edges: Any, margin: float, ranges: Any) -> bool:
    """Write each channel's support and a margin. Say whether it touched an end of its window."""
    count, touched = len(edges) - 1, False
    for channel in range(len(step.window)):
        (low, high), (first, stop) = step.support[channel], step.window[channel]
        ranges[channel, 0], ranges[channel, 1] = count, 0
        if low < high:
            touched |= (low == first and first > 0) or (high == stop and stop < count)
            inner, outer = edges[low] - margin, edges[high] + margin
            if edges[0] == 0:  # Within its centrifugal barrier, a wave falls like a power of r.
                inner = max(inner, edges[low] / 3)
            while low > 0 and edges[low] > inner:
                low -= 1
            while high < count and edges[high] < outer:
                high += 1
            ranges[channel, 0], ranges[channel, 1] = low, high
    return touched


@helper
def _spread(step: Step, ranges: Any, wider: Any, strong: float) -> bool:
    """Write each channel's range, joined with those of the channels that feed it.

    Say whether one that was not carried is fed by a channel whose norm exceeds `strong`.
    """
    missed = False
    for channel in range(len(ranges)):
        (low, high), is_new = ranges[channel], step.window[channel, 1] == 0
        for q in range(step.sources.shape[1]):
            for side in range(2):
                source = step.sources[channel, q, side]
                if ranges[source, 1] and step.angular[channel, q, side] != 0:
                    low, high = min(low, ranges[source, 0]), max(high, ranges[source, 1])
                    missed |= is_new and step.report[source, NORM] > strong
        wider[channel, 0], wider[channel, 1] = low, high
    return missed


@kernel
def widen(step: Step, edges: Any, margin: float, strong: float, scratch: Any) -> bool:
    """Grow the windows to hold the support, a margin, and the channels that it feeds.

    Say whether the last step was too cramped to stand. `scratch` has the shape (2, channels, 2).
    An empty window is (0, 0).
    """
    count, ranges = len(edges) - 1, scratch[1]
    cramped = _with_margins(step, edges, margin, scratch[0])
    cramped |= _spread(step, scratch[0], ranges, strong)
    last_row = 0
    for row in step.rows:
        last_row = max(last_row, row)
    for wave in range(len(step.factors)):
        before = needed = count
        for channel in range(step.bounds[wave], step.bounds[wave + 1]):
            first, stop = step.window[channel]
            before = min(before, first) if stop else before
            needed = min(needed, ranges[channel, 0])
            step.window[channel, 1] = max(stop, ranges[channel, 1])
            if step.window[channel, 1] and not stop:
                step.rows[channel] = last_row = last_row + 1
        if needed < before:  # The channels of a wave share one factorisation, from their start.
            step.factored[wave] = -1
        for channel in range(step.bounds[wave], step.bounds[wave + 1]):
            step.window[channel, 0] = min(before, needed) if step.window[channel, 1] else 0
    return cramped
