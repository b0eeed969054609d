"""A short-range potential in a global basis, where its matrix is dense but of low rank."""

from collections.abc import Sequence

import numpy as np
import scipy

from tscpipe.arrays import Real
from tscpipe.bases import mesh
from tscpipe.bases.base import Basis, PotentialFamily
from tscpipe.bases.matrices import LowRank


def low_rank_family(
    basis: Basis, potential: mesh.Potential, level: int, groups: Sequence[tuple[int, slice]], has_tail: bool = False,
) -> PotentialFamily:
    """Compress the functions of each group (a channel, a slice) on the potential's support."""
    lowest, highest = max(1.0, 2.0 ** (level - 1)), 2.0**level
    reach = basis.extent if has_tail else min(basis.atom.reach / lowest, basis.extent)
    edges = np.unique(np.append(basis.panels, 0.0).clip(-reach, reach))
    edges = mesh.bisect(edges * highest, potential, 16, 1e-3, 1e-10) / highest
    x, weights = mesh.panel_quadrature(edges, 20)
    scales = np.geomspace(lowest, highest, 5)
    envelope = np.max([abs(potential(scale * x)) for scale in scales], axis=0) + 1e-300
    rows, samples = [], []
    for channel, functions in groups:
        weighted = np.sqrt(weights * envelope)[:, None] * basis.functions(x, channel)[:, functions]
        left, sizes, right = scipy.linalg.svd(weighted, full_matrices=False)
        keep = sizes >= 1e-11 * sizes[0]
        rows.append(np.ascontiguousarray(right[keep]))
        samples.append(left[:, keep] * sizes[keep])
    ends = np.cumsum([len(part) ** 2 for part in rows])

    def numbers(scale: float) -> Real:
        ratio = potential(scale * x) / envelope
        return np.concatenate([((part.T * ratio) @ part).ravel() for part in samples])

    def matrix(flat: Real) -> LowRank:
        cores = zip(np.split(flat, ends[:-1]), rows, strict=True)
        return LowRank(rows, [core.reshape(len(part), len(part)) for core, part in cores])

    return PotentialFamily(numbers, matrix)
