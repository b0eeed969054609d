"""From a kernel's Python source to object code. Only this module imports Numba."""

import itertools
from collections.abc import Callable, Iterator
from functools import cache
from types import FunctionType
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from tscpipe.numerics.kernels.conventions import (
    DATA_WORD,
    SHAPE_WORD,
    STRIDES_WORD,
    Helper,
    Intrinsic,
)
from tscpipe.numerics.kernels.machine_code import target_machine

# Contraction into fused multiply-adds and reordering of sums, but NaN and infinity stay honest.
# Without Numba's runtime, a kernel that allocates fails to compile.
_OPTIONS: dict[str, Any] = {
    "fastmath": {"contract", "reassoc", "nsz"},
    "error_model": "numpy",
    "_nrt": False,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}
_WORD = ir.IntType(64)
# Users set these to debug their own code. With them a kernel would not be plain machine code.
_SETTINGS = {"DISABLE_JIT": 0, "BOUNDSCHECK": None, "DEBUGINFO_DEFAULT": 0}


def object_code(function: Callable[..., Any], arguments: Any, symbol: str) -> bytes:
    """For arguments of the same types as these."""
    users = {name: getattr(numba.config, name) for name in _SETTINGS}
    try:
        vars(numba.config).update(_SETTINGS)
        module = llvm_module(function, arguments, symbol)
    finally:
        vars(numba.config).update(users)
    return bytes(target_machine().emit_object(module))


def _type_of(value: Any) -> Any:
    """It must hold for all values that `compiler.py` describes alike."""
    if isinstance(value, np.ndarray):
        layout = "C" if value.flags.c_contiguous else "A"
        return types.Array(numba.from_dtype(value.dtype), value.ndim, layout)
    if isinstance(value, tuple):
        return types.BaseTuple.from_types([_type_of(item) for item in value], type(value))
    if isinstance(value, complex):
        return types.complex128
    return types.float64 if isinstance(value, float) else types.int64


def llvm_module(function: Callable[..., Any], arguments: Any, symbol: str) -> Any:
    compiled, kinds = _compiled(function), types.Tuple([_type_of(each) for each in arguments])
    compiled.compile(tuple(kinds))

    @intrinsic
    def unpacked(_context: Any, words: Any) -> Any:
        def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            places = (builder.gep(values[0], [_WORD(n)]) for n in itertools.count())
            return _unpack(context, builder, kinds, places)

        return kinds(words), generate

    def with_result(words: Any) -> float:
        return 1.0 * compiled(*unpacked(words))

    def without_result(words: Any) -> float:
        compiled(*unpacked(words))
        return 0.0

    returns = compiled.nopython_signatures[-1].return_type != types.none
    signature = types.float64(types.CPointer(types.int64))
    entry = numba.njit(signature, **_OPTIONS)(with_result if returns else without_result)
    (result,) = entry.overloads.values()
    module = llvm.parse_assembly(result.library.get_llvm_str())
    for each in module.functions:
        if each.name.startswith(("numba_", "NRT_")):
            raise RuntimeError(f"{symbol} needs {each.name} from Numba's runtime")
        if each.name == result.fndesc.mangled_name:
            each.name = symbol
    return module


def _unpack(context: Any, builder: Any, kind: Any, places: Iterator[Any]) -> Any:
    def word(place: Any, of: Any) -> Any:
        return builder.load(builder.bitcast(place, of.as_pointer()))

    if isinstance(kind, types.BaseTuple):
        items = [_unpack(context, builder, item, places) for item in kind]
        return context.make_tuple(builder, kind, items)
    if isinstance(kind, types.Complex):
        parts = [word(next(places), ir.DoubleType()) for _ in range(2)]
        return cgutils.make_anonymous_struct(builder, parts)
    if not isinstance(kind, types.Array):
        return word(next(places), context.get_value_type(kind))
    source, array = (
        word(next(places), _WORD.as_pointer()),
        context.make_array(kind)(context, builder),
    )

    def listed(field: int) -> list[Any]:
        first = word(builder.gep(source, [_WORD(field)]), _WORD.as_pointer())
        return [builder.load(builder.gep(first, [_WORD(n)])) for n in range(kind.ndim)]

    data = word(builder.gep(source, [_WORD(DATA_WORD)]), array.data.type)
    size = context.get_abi_sizeof(context.get_data_type(kind.dtype))
    shape, strides = listed(SHAPE_WORD), listed(STRIDES_WORD)
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None
    )
    return array._getvalue()


@cache
def _compiled(function: Any) -> Any:
    """A copy of the function that sees compiled helpers in place of the declared ones."""
    names = dict(function.__globals__)
    for name in function.__code__.co_names:
        if isinstance(used := names.get(name), Helper):
            names[name] = (_written if isinstance(used, Intrinsic) else _compiled)(used.function)
    # A call would copy every array's description, and a step has dozens.
    return numba.njit(forceinline=True, **_OPTIONS)(FunctionType(function.__code__, names))


@cache
def _written(write: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, packed: Any) -> Any:
        values = []
        for index, kind in enumerate(signature.args[0]):
            value = builder.extract_value(packed[0], index)
            if isinstance(kind, types.Array):
                if kind.layout != "C":
                    raise TypeError("an intrinsic takes only contiguous arrays")
                value = context.make_array(kind)(context, builder, value).data
            values.append(len(kind) if isinstance(kind, types.UniTuple) else value)
        return write(builder, *values)

    def declare(_context: Any, *kinds: Any) -> Any:
        return types.float64(types.StarArgTuple.from_types(kinds)), generate

    return intrinsic(declare)
