"""The range of elements over which each partial wave is carried. It grows with the packet."""

import numpy as np

from tscpipe.arrays import Complex, Integer, Real

_REACH = 2  # a wave that is present may feed this many on either side within one step


def support_of(state: Complex, degree: int, threshold: float) -> Integer:
    """(channels, 2): the elements in which a state exceeds the threshold. Empty is (all, 0)."""
    padded = np.pad(abs(state) ** 2, ((1, 0), (0, 0)))
    present = padded.reshape(-1, degree, state.shape[1]).sum(axis=1) > threshold**2
    count, found = len(present), present.any(axis=0)
    bounds = np.stack([present.argmax(axis=0), count - present[::-1].argmax(axis=0)], axis=1)
    return np.where(found[:, None], bounds, [count, 0])


def widened(window: Integer, support: Integer, edges: Real, margin: float) -> Integer:
    """`window`, grown to hold the support of nearby waves and a margin. Empty is (0, 0)."""
    count = len(edges) - 1
    present = support[:, 0] < support[:, 1]
    low = np.full(len(window) + 2 * _REACH, np.inf)
    high = -low
    low[_REACH:-_REACH][present] = edges[support[present, 0]] - margin
    high[_REACH:-_REACH][present] = edges[support[present, 1]] + margin
    nearby = np.arange(len(window)) + np.arange(2 * _REACH + 1)[:, None]
    first = np.maximum(np.searchsorted(edges, low[nearby].min(axis=0), side="right") - 1, 0)
    stop = np.minimum(np.searchsorted(edges, high[nearby].max(axis=0)), count)
    first = np.where(window[:, 1] > 0, np.minimum(first, window[:, 0]), first)
    stop = np.maximum(stop, window[:, 1])
    return np.stack([first * (stop > 0), stop], axis=1)


def is_cramped(window: Integer, support: Integer, count: int) -> bool:
    """Whether the packet touches an end of a window, or a wave that is not yet carried."""
    present = support[:, 0] < support[:, 1]
    inner = (support[:, 0] == window[:, 0]) & (window[:, 0] > 0)
    outer = (support[:, 1] == window[:, 1]) & (window[:, 1] < count)
    idle = window[:, 1] == 0
    beside = (present[:-1] & idle[1:]) | (present[1:] & idle[:-1])
    return bool((present & (inner | outer)).any() or beside.any())
