"""Codelets: straight-line vector code, written by running a Python function at compile time.

A pack is four complex numbers in two vector registers; in memory, four real parts and then four
imaginary parts. A codelet's Python loops unroll, and its arithmetic becomes LLVM vector
instructions, so its speed does not hang on the auto-vectoriser. Nothing here checks bounds.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from llvmlite import ir

from tscpipe.arrays import Complex, Real
from tscpipe.numerics.kernels.compiler import intrinsic

LANES = 4
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_NUMBER = ir.VectorType(ir.DoubleType(), 2)


def zero_packs(*shape: int, kind: type = float) -> Real:
    """Packs, none of which straddles two cache lines."""
    count = 2 * LANES * math.prod(shape)
    raw: Real = np.zeros(count + 16, kind)
    first = -raw.ctypes.data % 64 // raw.itemsize
    return raw[first : first + count].reshape(*shape, 2 * LANES)


def to_packs(values: Complex) -> Real:
    """(..., 4) complex becomes (..., 8) real."""
    return np.ascontiguousarray(np.concatenate([values.real, values.imag], axis=-1))


def from_packs(packs: Real) -> Complex:
    return packs[..., :LANES] + 1j * packs[..., LANES:]


_LANES = np.arange(LANES)
_ROWS = np.array([_LANES, _LANES, _LANES ^ 2, _LANES ^ 2, _LANES])
_COLUMNS = np.array([_LANES, _LANES ^ 1, _LANES, _LANES ^ 1, np.full(LANES, LANES)])
_ENTRIES = np.hstack([2 * ((LANES + 1) * _ROWS + _COLUMNS) + part for part in (0, 1)])


def flat_parts(matrices: Complex) -> Real:
    """Each matrix as one row, in which real and imaginary parts alternate."""
    return np.ascontiguousarray(matrices, complex).view(float).reshape(*matrices.shape[:-2], -1)


def lane_matrices(matrices: Complex) -> Real:
    """(..., 4, 5) as `Pack.mixed` wants it. The fifth pack is the fifth column.

    Moving numbers between the halves of a register is slow. So the first two packs give what each
    half takes from itself, and the next two what it hands to the other.
    """
    return flat_parts(matrices).take(_ENTRIES, axis=-1)


@dataclass(frozen=True)
class Vector:
    """One register: four doubles, or eight floats."""

    builder: Any
    value: Any

    def _apply(self, name: str, other: "Vector") -> "Vector":
        instruction = getattr(self.builder, name)
        return Vector(self.builder, instruction(self.value, other.value, flags=("contract",)))

    def __add__(self, other: "Vector") -> "Vector":
        return self._apply("fadd", other)

    def __sub__(self, other: "Vector") -> "Vector":
        return self._apply("fsub", other)

    def __mul__(self, other: "Vector") -> "Vector":
        return self._apply("fmul", other)

    def __truediv__(self, other: "Vector") -> "Vector":
        return self._apply("fdiv", other)

    def constant(self, number: float) -> "Vector":
        return Vector(self.builder, self.value.type([number] * self.value.type.count))

    def shuffled(self, order: list[int]) -> "Vector":
        return Vector(self.builder, picked(self.builder, self.value, self.value, *order))


def spread(builder: Any, number: Any, kind: Any = _VECTOR) -> Vector:
    first = builder.insert_element(kind(ir.Undefined), number, ir.IntType(32)(0))
    return Vector(builder, first).shuffled([0] * kind.count)


def picked(builder: Any, first: Any, second: Any, *order: int) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(ir.IntType(32), len(order))(order))


@dataclass(frozen=True)
class Pack:
    real: Vector
    imag: Vector

    def __add__(self, other: "Pack") -> "Pack":
        return Pack(self.real + other.real, self.imag + other.imag)

    def __sub__(self, other: "Pack") -> "Pack":
        return Pack(self.real - other.real, self.imag - other.imag)

    def __mul__(self, other: "Pack | Vector") -> "Pack":
        if isinstance(other, Vector):
            return Pack(self.real * other, self.imag * other)
        a, b, c, d = self.real, self.imag, other.real, other.imag
        return Pack(a * c - b * d, a * d + b * c)

    def plus(self, x: "Pack", y: "Pack") -> "Pack":
        """self + x y, in four fused instructions."""
        real = self.real + x.real * y.real - x.imag * y.imag
        return Pack(real, self.imag + x.real * y.imag + x.imag * y.real)

    def minus(self, x: "Pack", y: "Pack") -> "Pack":
        real = self.real - x.real * y.real + x.imag * y.imag
        return Pack(real, self.imag - x.real * y.imag - x.imag * y.real)

    def squared(self) -> Vector:
        return self.real * self.real + self.imag * self.imag

    def inverse(self) -> "Pack":
        scale = self.real.constant(1.0) / self.squared()
        return Pack(self.real * scale, self.imag * scale * scale.constant(-1.0))

    def mixed(self, matrix: "Memory", onto: "Pack | None" = None) -> "Pack":
        """onto + (one of `lane_matrices`) @ self."""
        turned = self.flipped(1)
        own = matrix[0] * self if onto is None else onto.plus(matrix[0], self)
        return own.plus(matrix[1], turned) + (matrix[2] * self).plus(matrix[3], turned).flipped(2)

    def flipped(self, bit: int) -> "Pack":
        """Lane j takes what lane j xor `bit` holds."""
        order = [j ^ bit for j in range(LANES)]
        return Pack(self.real.shuffled(order), self.imag.shuffled(order))


@dataclass(frozen=True)
class Memory:
    """The doubles of a contiguous array. Indexing counts packs."""

    builder: Any
    start: Any

    def _address(self, offset: int, kind: Any) -> Any:
        place = self.builder.gep(self.start, [ir.IntType(64)(offset)])
        return self.builder.bitcast(place, kind.as_pointer())

    def vector(self, index: int) -> Vector:
        value = self.builder.load(self._address(LANES * index, _VECTOR), align=8)
        return Vector(self.builder, value)

    def scalar(self, index: int) -> Vector:
        """One double, in every lane."""
        return spread(self.builder, self.builder.load(self._address(index, ir.DoubleType())))

    def prefetch(self, index: int) -> None:
        """Ask for a pack that will soon be read."""
        word, byte = ir.IntType(32), ir.IntType(8)
        signature = ir.FunctionType(ir.VoidType(), [byte.as_pointer(), word, word, word])
        fetch = self.builder.module.declare_intrinsic(
            "llvm.prefetch", [byte.as_pointer()], signature
        )
        self.builder.call(
            fetch, [self._address(2 * LANES * index, byte), word(0), word(3), word(1)]
        )

    def moved(self, count: Any, doubles: int) -> "Memory":
        """Further on by `count`, which is known only at run time, times so many doubles."""
        offset = self.builder.mul(count, count.type(doubles))
        return Memory(self.builder, self.builder.gep(self.start, [offset]))

    def _lanes(self, stride: Any) -> list[Any]:
        return [self.moved(stride, 2 * lane)._address(0, _NUMBER) for lane in range(LANES)]

    def gather(self, stride: Any) -> Pack:
        """Four entries of a complex array, `stride` apart."""
        builder = self.builder
        a, b, c, d = (builder.load(place, align=8) for place in self._lanes(stride))
        even, odd = picked(builder, a, c, 0, 1, 2, 3), picked(builder, b, d, 0, 1, 2, 3)
        real, imag = (
            picked(builder, even, odd, 0, 4, 2, 6),
            picked(builder, even, odd, 1, 5, 3, 7),
        )
        return Pack(Vector(builder, real), Vector(builder, imag))

    def scatter(self, stride: Any, pack: Pack) -> None:
        for lane, place in enumerate(self._lanes(stride)):
            number = picked(self.builder, pack.real.value, pack.imag.value, lane, LANES + lane)
            self.builder.store(number, place, align=8)

    def zero(self) -> Pack:
        nothing = Vector(self.builder, _VECTOR([0.0] * LANES))
        return Pack(nothing, nothing)

    def number(self, index: int) -> Pack:
        """One entry of a complex array, in every lane."""
        return Pack(self.scalar(2 * index), self.scalar(2 * index + 1))

    def __getitem__(self, index: int) -> Pack:
        return Pack(self.vector(2 * index), self.vector(2 * index + 1))

    def __setitem__(self, index: int, pack: Pack) -> None:
        self.store(2 * index, pack.real)
        self.store(2 * index + 1, pack.imag)

    def store(self, index: int, vector: Vector) -> None:
        self.builder.store(vector.value, self._address(LANES * index, _VECTOR), align=8)


def summed(
    builder: Any, count: Any, terms: Callable[[Any], list[Vector]], size: int
) -> list[Vector]:
    """`size` sums that stay in registers, over a loop of at least one round at run time."""
    before, loop, after = builder.block, builder.append_basic_block(), builder.append_basic_block()
    builder.branch(loop)
    builder.position_at_end(loop)
    index, carried = builder.phi(count.type), [builder.phi(_VECTOR) for _ in range(size)]
    sums = [Vector(builder, old) + new for old, new in zip(carried, terms(index), strict=True)]
    following = builder.add(index, count.type(1))
    for old, new in zip([index, *carried], [following, *(s.value for s in sums)], strict=True):
        old.add_incoming(old.type(None), before)
        old.add_incoming(new, loop)
    builder.cbranch(builder.icmp_signed("<", following, count), loop, after)
    builder.position_at_end(after)
    return sums


def unrolled(count: int) -> tuple[int, ...]:
    """A count that a codelet sees at compile time, since a tuple's length is part of its type."""
    return (0,) * count


def codelet(write: Callable[..., Vector | None], floats: type = Memory) -> Any:
    """Make `write` callable from kernels, where it returns the sum over its result's lanes.

    It receives a `Memory` for each array, an int for each `unrolled` count, a `Vector` for each
    float, and LLVM's own value for each integer. `floats` reads an array of single precision.
    """

    def received(builder: Any, value: Any) -> Any:
        if isinstance(value, int) or isinstance(value.type, ir.IntType):
            return value
        if isinstance(value.type, ir.DoubleType):
            return spread(builder, value)
        if isinstance(value.type.pointee, ir.FloatType):
            return floats(builder, value)
        return Memory(builder, builder.bitcast(value, ir.DoubleType().as_pointer()))

    def generate(builder: Any, *values: Any) -> Any:
        result = write(*(received(builder, value) for value in values))
        if result is None:
            return ir.DoubleType()(0.0)
        lanes = result.value.type.count
        for bit in (bit for bit in (4, 2, 1) if bit < lanes):
            result += result.shuffled([j ^ bit for j in range(lanes)])
        total = builder.extract_element(result.value, ir.IntType(32)(0))
        return total if lanes == LANES else builder.fpext(total, ir.DoubleType())

    return intrinsic(generate)
