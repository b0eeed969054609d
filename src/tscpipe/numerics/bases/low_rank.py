"""A short-range potential in a global basis, where its matrix is dense but of low rank."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np
import scipy

from tscpipe.arrays import Real
from tscpipe.numerics.bases import mesh
from tscpipe.numerics.bases.base import Basis
from tscpipe.numerics.kernels.banded import ROW_BLOCK
from tscpipe.numerics.matrices import LowRank
from tscpipe.numerics.shrinking_potential import PotentialFamily


def low_rank_family(
    basis: Basis,
    potential: mesh.Potential,
    doublings: int,
    groups: Sequence[tuple[int, slice]],
    has_tail: bool = False,
) -> PotentialFamily:
    """Compress the functions of each group (a channel, a slice) on the potential's support."""
    lowest, highest = max(1.0, 2.0 ** (doublings - 1)), 2.0**doublings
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
        filling = -int(keep.sum()) % ROW_BLOCK
        rows.append(np.ascontiguousarray(np.pad(right[keep], ((0, filling), (0, 0)))))
        samples.append(np.pad(left[:, keep] * sizes[keep], ((0, 0), (0, filling))))
    ends = [0, *accumulate(len(part) ** 2 for part in rows)]

    def numbers(scale: float) -> Real:
        ratio = potential(scale * x) / envelope
        return np.concatenate([((part.T * ratio) @ part).ravel() for part in samples])

    def matrix(flat: Real) -> LowRank:
        spans = zip(pairwise(ends), rows, strict=True)
        return LowRank(rows, [flat[a:b].reshape(len(part), -1) for (a, b), part in spans])

    return PotentialFamily(numbers, matrix)
