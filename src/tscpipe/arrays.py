"""Names for the array types, and what it takes to compare two arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Real = NDArray[np.floating[Any]]
Complex = NDArray[np.complexfloating[Any, Any]]
Integer = NDArray[np.integer[Any]]
Array = NDArray[Any]


def relative_error(spectrum: Real, reference: Real) -> float:
    """Σ|P - P₀| / ΣP₀, the measure of every error bar."""
    difference = float(abs(spectrum - reference).sum())
    return difference / max(float(reference.sum()), 1e-300) if difference else 0.0


def padded(values: Array, shape: tuple[int, ...]) -> Array:
    """Cut to that shape, or filled up to it with zeros."""
    filled = np.zeros(shape, values.dtype)
    common = tuple(slice(min(sizes)) for sizes in zip(values.shape, shape, strict=True))
    filled[common] = values[common]
    return filled
