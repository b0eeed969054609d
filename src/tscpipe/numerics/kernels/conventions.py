"""What the caller of a kernel and its compiler agree on."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

# The words of NumPy's PyArrayObject, after the header that every Python object has.
DATA_WORD, SHAPE_WORD, STRIDES_WORD = (object.__basicsize__ // 8 + n for n in (0, 2, 3))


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
