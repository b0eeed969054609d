"""Kernels: Python functions that Numba compiles once, and that later runs load as machine code.

Importing Numba and waking its own cache takes longer than a small case takes to solve. A kernel
allocates nothing and calls no Python, so its machine code needs neither: `lowering.py` builds it on
first use, and `machine_code.py` keeps it. This module is what calls it. The arguments travel as one
block of 8-byte words, in which an array is the address of its Python object.
"""

import ctypes
import hashlib
import logging
import struct
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from tscpipe.kernels import machine_code

# Numba's calling convention: a status, from places for the result and for an exception.
_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_char_p)
_Returned = ctypes.c_double * 2


@dataclass(frozen=True, eq=False)
class Helper:
    """A function that only kernels call."""

    function: Callable[..., Any]

    def __call__(self, *_: Any) -> Any:
        raise TypeError(f"{self.function.__name__} runs only within a kernel.")


class Intrinsic(Helper):
    """A helper that writes LLVM instructions. It gets the builder, and a value for each argument.

    An array arrives as the pointer to its data, and a tuple as its length. It returns a double.
    """


def _described(values: Any, words: list[Any]) -> tuple[Any, ...]:
    """What decides the types of these values in a kernel. Their words are appended."""
    kinds: list[Any] = [type(values)]
    for value in values:  # One loop and no call, since this is most of a short kernel's time.
        if type(value) is np.ndarray:
            words.append(id(value))
            kinds.append((value.dtype.char, value.ndim, value.flags.c_contiguous))
        elif isinstance(value, tuple):
            kinds.append(_described(value, words))
        elif isinstance(value, complex):
            words += value.real, value.imag
            kinds.append(complex)
        else:
            words.append(value)
            kinds.append(float if isinstance(value, float) else int)
    return tuple(kinds)


class Kernel:
    """A function called from Python, without its lock. It returns one number, or nothing."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self._versions: dict[Any, tuple[Any, Any]] = {}

    def __call__(self, *arguments: Any) -> float:
        words: list[Any] = []
        kinds = _described(arguments, words)
        entry, pack = self._versions.get(kinds) or self._load(kinds, arguments, words)
        returned = _Returned()
        if entry(returned, ctypes.addressof(returned) + 8, pack(*words)):
            raise ValueError(f"The kernel {self.function.__name__} got arrays of the wrong shape.")
        return returned[0]

    def _load(self, kinds: Any, arguments: Any, words: list[Any]) -> tuple[Any, Any]:
        name = self.function.__name__
        symbol = f"{name}_{hashlib.sha256(repr(kinds).encode()).hexdigest()[:12]}"

        def build() -> bytes:
            from tscpipe.kernels.lowering import object_code

            logging.getLogger(__name__).info("compiling %s, once for this processor", name)
            return object_code(self.function, arguments, symbol)

        layout = "".join("d" if isinstance(word, float) else "q" for word in words)
        self._versions[kinds] = _ENTRY(machine_code.load(symbol, build)), struct.Struct(layout).pack
        return self._versions[kinds]


kernel, helper, intrinsic = Kernel, Helper, Intrinsic
