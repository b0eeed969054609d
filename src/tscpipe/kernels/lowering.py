"""From a kernel's Python source to object code. Only this module imports Numba."""

import itertools
from collections.abc import Callable, Iterator
from functools import cache
from types import FunctionType
from typing import Any

import llvmlite.binding as llvm
import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from tscpipe.kernels.compiler import Helper, Intrinsic
from tscpipe.kernels.machine_code import target_machine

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
# The words of NumPy's PyArrayObject, after the header that every Python object has.
_DATA, _SHAPE, _STRIDES = (object.__basicsize__ // 8 + n for n in (0, 2, 3))


def object_code(function: Callable[..., Any], arguments: Any, symbol: str) -> bytes:
    """For arguments of the same types as these."""
    module = llvm_module(function, arguments, symbol)
    return bytes(target_machine().emit_object(module))


def llvm_module(function: Callable[..., Any], arguments: Any, symbol: str) -> Any:
    compiled, kinds = _compiled(function), types.Tuple([numba.typeof(each) for each in arguments])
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
        assert not each.name.startswith(("numba_", "NRT_")), f"{symbol} needs {each.name}"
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

    data = word(builder.gep(source, [_WORD(_DATA)]), array.data.type)
    size = context.get_abi_sizeof(context.get_data_type(kind.dtype))
    shape, strides = listed(_SHAPE), listed(_STRIDES)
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
    return numba.njit(**_OPTIONS)(FunctionType(function.__code__, names))


@cache
def _written(write: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, packed: Any) -> Any:
        values = []
        for index, kind in enumerate(signature.args[0]):
            value = builder.extract_value(packed[0], index)
            if isinstance(kind, types.Array):
                value = context.make_array(kind)(context, builder, value).data
            values.append(len(kind) if isinstance(kind, types.UniTuple) else value)
        return write(builder, *values)

    def declare(_context: Any, *kinds: Any) -> Any:
        return types.float64(types.StarArgTuple.from_types(kinds)), generate

    return intrinsic(declare)
