"""Counters that the threads within a kernel share. Each is an entry of an int64 array."""

import os
from typing import Any

from llvmlite import ir

from tscpipe.numerics.kernels.compiler import intrinsic

_YIELD = "SwitchToThread" if os.name == "nt" else "sched_yield"
_DOUBLE = ir.DoubleType()


@intrinsic
def read(builder: Any, counters: Any, index: Any) -> Any:
    value = builder.load_atomic(builder.gep(counters, [index]), "seq_cst", 8)
    return builder.sitofp(value, _DOUBLE)


@intrinsic
def add(builder: Any, counters: Any, index: Any, amount: Any) -> Any:
    before = builder.atomic_rmw("add", builder.gep(counters, [index]), amount, "seq_cst")
    return builder.sitofp(before, _DOUBLE)


@intrinsic
def claim(builder: Any, counters: Any, index: Any, seen: Any) -> Any:
    """Raise the counter by one if it still shows `seen`, and say whether it did."""
    place = builder.gep(counters, [index])
    outcome = builder.cmpxchg(place, seen, builder.add(seen, seen.type(1)), "seq_cst")
    return builder.uitofp(builder.extract_value(outcome, 1), _DOUBLE)


@intrinsic
def give_way(builder: Any, _counters: Any) -> Any:
    """A thread that waits lets others run, in case there are more threads than cores."""
    known = builder.module.globals.get(_YIELD)
    function = known or ir.Function(builder.module, ir.FunctionType(ir.IntType(32), []), _YIELD)
    return builder.sitofp(builder.call(function, []), _DOUBLE)
