"""Packs in single precision, for codelets. One register holds four complex numbers.

They have the arithmetic of `simd.py`, so one codelet can serve both precisions. Here each real
part is followed by its imaginary part, which keeps a product within the halves of the register.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from llvmlite import ir

from tscpipe.arrays import Complex, Real
from tscpipe.numerics.kernels import simd
from tscpipe.numerics.kernels.simd import LANES, Memory, Pack, Vector, picked, spread

_FLOATS = ir.VectorType(ir.FloatType(), 2 * LANES)
_PLACES = np.arange(2 * LANES)
_ROWS = _PLACES ^ LANES * (_PLACES[:, None] >= LANES)
_COLUMNS = _PLACES ^ _PLACES[:, None] % LANES
_ENTRIES = 2 * ((LANES + 1) * (_ROWS // 2) + _COLUMNS // 2) + (_ROWS + _COLUMNS) % 2
_SIGNS = np.where(_COLUMNS % 2 > _ROWS % 2, -1.0, 1.0)


def lane_matrices(matrices: Complex) -> Real:
    """Of (..., 4, 5), the square as `SinglePack.mixed` wants it: real, and by halves."""
    return np.asarray(simd.flat_parts(matrices).take(_ENTRIES, axis=-1) * _SIGNS)


def _flipped(vector: Vector, bits: int) -> Vector:
    return vector.shuffled((_PLACES ^ bits).tolist())


@dataclass(frozen=True)
class SinglePack:
    parts: Vector

    @classmethod
    def rounded(cls, pack: Pack) -> "SinglePack":
        builder, half = pack.real.builder, ir.VectorType(ir.FloatType(), LANES)
        real, imag = (builder.fptrunc(part.value, half) for part in (pack.real, pack.imag))
        return cls(Vector(builder, picked(builder, real, imag, 0, 4, 1, 5, 2, 6, 3, 7)))

    def widened(self) -> Pack:
        builder, doubles = self.parts.builder, ir.VectorType(ir.DoubleType(), LANES)
        halves = (self.parts.shuffled(half).value for half in ([0, 2, 4, 6], [1, 3, 5, 7]))
        return Pack(*(Vector(builder, builder.fpext(half, doubles)) for half in halves))

    def __add__(self, other: "SinglePack") -> "SinglePack":
        return SinglePack(self.parts + other.parts)

    def __sub__(self, other: "SinglePack") -> "SinglePack":
        return SinglePack(self.parts - other.parts)

    def __mul__(self, other: "SinglePack | Vector") -> "SinglePack":
        if isinstance(other, Vector):
            return SinglePack(self.parts * other)
        real, imag = other._as_factor()
        return SinglePack(self.parts * real + _flipped(self.parts, 1) * imag)

    def minus(self, x: "SinglePack", y: "SinglePack") -> "SinglePack":
        real, imag = x._as_factor()
        return SinglePack(self.parts - y.parts * real - _flipped(y.parts, 1) * imag)

    def _as_factor(self) -> tuple[Vector, Vector]:
        signs = Vector(self.parts.builder, _FLOATS([-1.0, 1.0] * LANES))
        real, imag = (self.parts.shuffled((_PLACES & ~1 | part).tolist()) for part in (0, 1))
        return real, imag * signs

    def mixed(self, matrix: "SingleMemory", onto: "SinglePack") -> "SinglePack":
        """onto + (one of `lane_matrices`) @ self."""
        own, handed = onto.parts + self.parts * matrix[0].parts, self.parts * matrix[LANES].parts
        for k in range(1, LANES):
            turned = _flipped(self.parts, k)
            own, handed = own + turned * matrix[k].parts, handed + turned * matrix[LANES + k].parts
        return SinglePack(own + _flipped(handed, LANES))


@dataclass(frozen=True)
class SingleMemory:
    """The floats of a contiguous array. Indexing counts packs."""

    builder: ir.IRBuilder
    start: ir.Value

    def _address(self, offset: int, kind: ir.Type) -> ir.Value:
        place = self.builder.gep(self.start, [ir.IntType(64)(offset)])
        return self.builder.bitcast(place, kind.as_pointer())

    def scalar(self, index: int) -> Vector:
        return spread(
            self.builder, self.builder.load(self._address(index, ir.FloatType())), _FLOATS
        )

    def zero(self) -> SinglePack:
        return SinglePack(Vector(self.builder, _FLOATS([0.0] * 2 * LANES)))

    def prefetch(self, line: int) -> None:
        Memory(self.builder, self._address(0, ir.DoubleType())).prefetch(line)

    def __getitem__(self, index: int) -> SinglePack:
        value = self.builder.load(self._address(2 * LANES * index, _FLOATS), align=4)
        return SinglePack(Vector(self.builder, value))

    def __setitem__(self, index: int, pack: SinglePack) -> None:
        self.builder.store(pack.parts.value, self._address(2 * LANES * index, _FLOATS), align=4)


codelet = partial(simd.codelet, floats=SingleMemory)
