"""Products and solves on flat complex vectors, whose fastest index is the channel."""

from typing import Any

from tscpipe.kernels.compiler import kernel


@kernel
def add_diagonals(offsets: Any, data: Any, factor: complex, x: Any, out: Any, work: Any) -> None:
    """out += factor M x, for M[i, i + offsets[d]] = data[d, 2 i].

    The vectors are real views, and each entry of `data` stands twice, so the loops are plain.
    """
    size = len(x)
    for i in range(size):
        work[i] = 0.0
    for d in range(len(offsets)):
        shift = 2 * offsets[d]
        first, stop = max(0, -shift), min(size, size - shift)
        target, entries, source = work[first:stop], data[d, first:stop], x[first + shift :]
        for i in range(stop - first):
            target[i] += entries[i] * source[i]
    for i in range(size // 2):
        real, imag = work[2 * i], work[2 * i + 1]
        out[2 * i] += factor.real * real - factor.imag * imag
        out[2 * i + 1] += factor.real * imag + factor.imag * real


@kernel
def multiply(matrix: Any, x: Any, out: Any) -> None:
    """out = M x, for real M, and x and out as (real part, imaginary part) rows."""
    real, imag = x[0], x[1]
    for row in range(len(matrix)):
        entries, a, b = matrix[row], 0.0, 0.0
        for i in range(len(entries)):
            a += entries[i] * real[i]
            b += entries[i] * imag[i]
        out[0, row], out[1, row] = a, b


@kernel
def add_transposed(matrix: Any, x: Any, out: Any) -> None:
    """out += Mᵀ x. The rows go last to first, since `multiply` left the last ones in the cache."""
    real, imag = out[0], out[1]
    for row in range(len(matrix) - 1, -1, -1):
        entries, a, b = matrix[row], x[0, row], x[1, row]
        for i in range(len(entries)):
            real[i] += a * entries[i]
            imag[i] += b * entries[i]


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
    for i in range(stride, size):
        value = x[i]
        for b in range(1, width):
            if i >= b * stride:
                value -= bands[i, b] * x[i - b * stride]
        x[i] = value
    for i in range(size - 1, -1, -1):
        value = x[i] * bands[i, 0]
        for b in range(1, width):
            if i + b * stride < size:
                value -= bands[i + b * stride, b] * x[i + b * stride]
        x[i] = value
