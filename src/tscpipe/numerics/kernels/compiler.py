"""Kernels: Python functions that Numba compiles once, and that later runs load as machine code.

Importing Numba and waking its own cache takes longer than a small case takes to solve. A kernel
allocates nothing and calls no Python, so its machine code needs neither: `lowering.py` builds it on
first use, and `machine_code.py` keeps it. This module is what calls it. The arguments travel as one
block of 8-byte words, in which an array is the address of its Python object.

That leans on how NumPy lays out an array and on how Numba calls a function. So before the first
kernel is compiled, a small one is tried whose answer is known.
"""

import ctypes
import hashlib
import logging
import struct
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from tscpipe.errors import InstallationError
from tscpipe.io.console import off_the_clock
from tscpipe.numerics.kernels import machine_code
from tscpipe.numerics.kernels.conventions import DATA_WORD, Helper, Intrinsic

# Numba's calling convention: a status, from places for the result and for an exception.
_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_char_p)
_Returned = ctypes.c_double * 2
_Call = Callable[[list[Any]], float]
_KNOWN_TO_WORK = "'numba>=0.62,<0.69' 'numpy>=2.1,<2.6'"


def _described(values: Any, words: list[Any]) -> tuple[Any, ...]:
    """What decides the types of these values in a kernel. Their words are appended."""
    kinds: list[Any] = [type(values)]
    for value in values:  # One loop and no call, since this is most of a short kernel's time.
        if type(value) is np.ndarray:
            words.append(id(value))
            kinds.append((value.dtype, value.ndim, "C" if value.flags.c_contiguous else "A"))
        elif isinstance(value, tuple):
            kinds.append(_described(value, words))
        elif isinstance(value, complex):
            words += value.real, value.imag
            kinds.append(complex)
        else:
            words.append(value)
            kinds.append(float if isinstance(value, float) else int)
    return tuple(kinds)


@cache
def _source_of(file: str) -> bytes:
    return Path(file).read_bytes()


class Kernel:
    """A function called from Python, without its lock. It returns one number, or nothing."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        # The cache's folder covers this package. A system may keep kernels in a module of its own.
        self._source = _source_of(function.__code__.co_filename)
        self._versions: dict[Any, _Call] = {}

    def __call__(self, *arguments: Any) -> float:
        return self._call((), "", [], *arguments)

    def bound(self, *first: Any) -> Callable[..., float]:
        """With its first arguments given. They are then described only once, which saves time."""
        words: list[Any] = []
        return partial(self._call, first, repr(_described(first, words)), words)

    def _call(self, first: Any, description: str, first_words: list[Any], *rest: Any) -> float:
        words = first_words.copy()
        kinds = description, _described(rest, words)
        if (call := self._versions.get(kinds)) is None:
            call = self._versions[kinds] = self._load(kinds, (*first, *rest), words)
        return call(words)

    def _load(self, kinds: Any, arguments: Any, words: list[Any]) -> _Call:
        name = self.function.__name__
        symbol = f"{name}_{hashlib.sha256(self._source + repr(kinds).encode()).hexdigest()[:12]}"

        def build() -> bytes:
            logging.getLogger(__name__).info("compiling %s, once for this processor", name)
            _try_the_conventions()
            return _object_code(self.function, arguments, symbol)

        with off_the_clock():
            code = machine_code.cached(symbol, build)
        return _caller(machine_code.link(code, symbol), words, name)


def _caller(address: int, example: list[Any], name: str) -> _Call:
    """For words of the same types as the example's."""
    entry = _ENTRY(address)
    pack = struct.Struct("".join("d" if isinstance(word, float) else "q" for word in example)).pack

    def call(words: list[Any]) -> float:
        returned = _Returned()
        if entry(returned, ctypes.addressof(returned) + 8, pack(*words)):
            raise ValueError(f"The kernel {name} got arrays of the wrong shape.")
        return returned[0]

    return call


def _unsuited(reason: str) -> InstallationError:
    return InstallationError(
        f"the installed Numba and NumPy cannot build tscpipe's kernels: {reason}. "
        f"Install versions that are known to work: pip install {_KNOWN_TO_WORK}"
    )


def _object_code(function: Callable[..., Any], arguments: Any, symbol: str) -> bytes:
    try:
        from tscpipe.numerics.kernels.lowering import object_code

        return object_code(function, arguments, symbol)
    except MemoryError:
        raise
    except Exception as error:  # Numba's internals can fail in any way once they have changed.
        first_line = str(error).strip().partition("\n")[0].rstrip(".")
        raise _unsuited(f"{type(error).__name__}: {first_line}") from error


def _probe(array: Any, row: int, factor: complex) -> float:
    return array[row, array.shape[1] - 1] * factor.imag


@cache
def _try_the_conventions() -> None:
    array = np.arange(12.0).reshape(3, 4)[:, ::2]
    # Read from Python first: compiled code that followed a wrong address would crash.
    data, ndim = (
        kind.from_address(id(array) + 8 * word).value
        for kind, word in ((ctypes.c_void_p, DATA_WORD), (ctypes.c_int, DATA_WORD + 1))
    )
    if ctypes.sizeof(ctypes.c_void_p) != 8 or (data, ndim) != (array.ctypes.data, array.ndim):
        raise _unsuited("an array is not laid out as on a 64-bit CPython")
    arguments, words = (array, 2, 3j), list[Any]()
    _described(arguments, words)
    address = machine_code.link(_object_code(_probe, arguments, "probe"), "probe")
    if _caller(address, words, "probe")(words) != _probe(*arguments):
        raise _unsuited("a test kernel gives the wrong answer")


kernel, helper, intrinsic = Kernel, Helper, Intrinsic
