"""Products and solves on flat complex vectors, whose fastest index is the channel."""

from typing import Any

from tscpipe.numerics.kernels.compiler import helper, kernel

ROW_BLOCK = 4
TILE = 512  # complex numbers: the partial sums stay in the first-level cache


@kernel
def add_diagonals(offsets: Any, data: Any, factor: complex, x: Any, out: Any, work: Any) -> None:
    """out += factor M x, for M[i, i + offsets[d]] = data[d, i]. The vectors are real views."""
    size, real, imag = len(x) // 2, work[:TILE], work[TILE:]
    for start in range(0, size, TILE):
        end = min(size, start + TILE)
        for i in range(end - start):
            real[i] = imag[i] = 0.0
        for d in range(len(offsets)):
            first, stop = max(start, -offsets[d]), min(end, size - offsets[d])
            own_real, own_imag = real[first - start :], imag[first - start :]
            entries, source = data[d, first:], x[2 * (first + offsets[d]) :]
            for i in range(stop - first):
                own_real[i] += entries[i] * source[2 * i]
                own_imag[i] += entries[i] * source[2 * i + 1]
        target = out[2 * start :]
        for i in range(end - start):
            target[2 * i] += factor.real * real[i] - factor.imag * imag[i]
            target[2 * i + 1] += factor.real * imag[i] + factor.imag * real[i]


@helper
def _multiply(matrix: Any, real: Any, imag: Any, out_real: Any, out_imag: Any) -> None:
    for row in range(0, len(matrix), 2):
        u, v, a, b, c, d = matrix[row], matrix[row + 1], 0.0, 0.0, 0.0, 0.0
        for i in range(len(u)):
            a += u[i] * real[i]
            b += u[i] * imag[i]
            c += v[i] * real[i]
            d += v[i] * imag[i]
        out_real[row], out_imag[row], out_real[row + 1], out_imag[row + 1] = a, b, c, d


@kernel
def add_low_rank(
    rows: Any, core: Any, factor: complex, group: int, stride: int, x: Any, out: Any, work: Any
) -> None:
    """out += factor Uᵀ W U x on every `stride`-th entry. The rank is a multiple of `ROW_BLOCK`."""
    size, real, imag = rows.shape[1], work[0], work[1]
    for i in range(size):
        real[i], imag[i] = x[2 * (group + i * stride)], x[2 * (group + i * stride) + 1]
    _multiply(rows, real, imag, work[2], work[3])
    _multiply(core, work[2], work[3], work[4], work[5])
    for i in range(size):
        real[i] = imag[i] = 0.0
    # Last to first, since the first pass left the last rows in the cache.
    for row in range(len(rows) - ROW_BLOCK, -1, -ROW_BLOCK):
        p, q, r, s = rows[row], rows[row + 1], rows[row + 2], rows[row + 3]
        for part, weights in ((real, work[4]), (imag, work[5])):
            a, b, c, d = weights[row], weights[row + 1], weights[row + 2], weights[row + 3]
            for i in range(size):
                part[i] += a * p[i] + b * q[i] + c * r[i] + d * s[i]
    for i in range(size):
        out[2 * (group + i * stride)] += factor.real * real[i] - factor.imag * imag[i]
        out[2 * (group + i * stride) + 1] += factor.real * imag[i] + factor.imag * real[i]


@kernel
def factor_bands(bands: Any, stride: int) -> None:
    """LDLᵀ in place, of the complex symmetric M[i, i - b stride] = bands[i, b].

    Column 0 becomes the inverse pivots. No pivoting is needed for S + z H with z off the real
    axis, whose every leading block is regular.
    """
    size, width = bands.shape
    for i in range(size):
        reach = min(width - 1, i // stride)
        for b in range(reach - 1, 0, -1):
            for c in range(b + 1, reach + 1):
                bands[i, b] -= bands[i, c] * bands[i - b * stride, c - b]
        pivot = bands[i, 0]
        for b in range(1, reach + 1):
            entry = bands[i, b]
            bands[i, b] = entry * bands[i - b * stride, 0]
            pivot -= entry * bands[i, b]
        bands[i, 0] = pivot.conjugate() * (1 / (pivot.real**2 + pivot.imag**2))


@kernel
def solve_bands(bands: Any, stride: int, x: Any) -> None:
    size, width = bands.shape
    if width == 2:  # Tridiagonal, as Sturmians are. The channels of a row are then independent.
        for i in range(stride, size):
            x[i] -= bands[i, 1] * x[i - stride]
        for i in range(size - stride, size):
            x[i] *= bands[i, 0]
        for i in range(size - stride - 1, -1, -1):
            x[i] = x[i] * bands[i, 0] - bands[i + stride, 1] * x[i + stride]
        return
    for i in range(stride, size):
        value = x[i]
        for b in range(1, width if i >= width * stride else min(width, i // stride + 1)):
            value -= bands[i, b] * x[i - b * stride]
        x[i] = value
    for i in range(size - 1, -1, -1):
        value, later = x[i] * bands[i, 0], size - 1 - i
        for b in range(1, width if later >= width * stride else min(width, later // stride + 1)):
            value -= bands[i + b * stride, b] * x[i + b * stride]
        x[i] = value
