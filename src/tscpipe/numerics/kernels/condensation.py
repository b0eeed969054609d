"""The last row of (H - E)⁻¹ on finite elements whose interiors are diagonalised.

The innermost loops run over a batch of real energies, and are vectorised.
"""

from typing import Any

from tscpipe.numerics.kernels.compiler import kernel

_NEGLIGIBLE = 1e-100  # Deep in a barrier a wave would become subnormal, which is slow.


@kernel
def eliminate(
    levels: Any,  # (elements, p - 1): of each interior
    couplings: Any,  # (elements, 2, p - 1): of those states to the element's two ends
    across: Any,  # (elements,): between its two ends
    diagonal: Any,  # (elements + 1,): of H on the edges
    energies: Any,  # (batch,)
    added: Any,  # (2, batch): real and imaginary; to the first pivot on entry, then to the last
    inverses: Any,  # (nodes, batch), out: 1 / (level - E), in the interior nodes' rows
    ratios: Any,  # (elements, 2, batch), out: the solution on an edge over that on the next
    sums: Any,  # work: (3, batch)
) -> None:
    p, batch = levels.shape[1] + 1, len(energies)
    left, mixed, right, real, imag = sums[0], sums[1], sums[2], added[0], added[1]
    for e in range(len(levels)):
        for n in range(batch):
            left[n], mixed[n], right[n] = diagonal[e] - energies[n], across[e], 0.0
        for i in range(p - 1):
            level, a, b = levels[e, i], couplings[e, 0, i], couplings[e, 1, i]
            row = inverses[e * p + i + 1]
            for n in range(batch):
                row[n] = inverse = 1 / (level - energies[n])
                left[n] -= a * a * inverse
                mixed[n] -= a * b * inverse
                right[n] -= b * b * inverse
        for n in range(batch):
            pivot = left[n] + real[n]
            scale = -mixed[n] / (pivot * pivot + imag[n] * imag[n])
            ratios[e, 0, n], ratios[e, 1, n] = scale * pivot, -scale * imag[n]
            real[n] = right[n] + mixed[n] * ratios[e, 0, n]
            imag[n] = mixed[n] * ratios[e, 1, n]


@kernel
def substitute(couplings: Any, inverses: Any, ratios: Any, edge: Any, rows: Any) -> None:
    """Write the real part of the solution to `rows`.

    `edge` is by (real and imaginary, batch). It comes as the value on the last node.
    """
    p, batch, real, imag = couplings.shape[2] + 1, edge.shape[1], edge[0], edge[1]
    for n in range(batch):
        rows[len(rows) - 1, n] = real[n]
    for e in range(len(couplings) - 1, -1, -1):
        first, last = rows[e * p], rows[e * p + p]
        for n in range(batch):
            x = ratios[e, 0, n] * real[n] - ratios[e, 1, n] * imag[n]
            y = ratios[e, 0, n] * imag[n] + ratios[e, 1, n] * real[n]
            kept = abs(x) + abs(y) > _NEGLIGIBLE
            first[n] = real[n] = x * kept
            imag[n] = y * kept
        for i in range(p - 1):
            a, b = couplings[e, 0, i], couplings[e, 1, i]
            inverse, row = inverses[e * p + i + 1], rows[e * p + i + 1]
            for n in range(batch):
                row[n] = -(a * first[n] + b * last[n]) * inverse[n]
