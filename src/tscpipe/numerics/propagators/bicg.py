"""The preconditioned biconjugate gradient method, for (S + z H) x = b.

SciPy's takes twice the products when one iteration suffices, which is the usual case here, and
does not return the S x and H x that it has formed on the way.
"""

from collections import Counter
from collections.abc import Callable

import numpy as np

from tscpipe.arrays import Complex
from tscpipe.numerics.matrices import Solver

Images = tuple[Complex, Complex, Complex]  # x, S x and H x
# It only has to keep up with the corrector's iteration, which removes what it leaves.
_TOLERANCE, _MOST_ITERATIONS = 0.2, 200


def bicg(
    images: Callable[[Complex], Images],
    z: complex,
    precondition: Solver,
    work: Counter[str],
    right: Complex,
) -> Images:
    """`precondition` is complex symmetric, so its adjoint is its conjugate."""

    def adjoint(x: Complex) -> Complex:
        return precondition(x.conj()).conj()

    enough = _TOLERANCE**2 * np.vdot(right, right).real
    residual = shadow_residual = right
    direction, shadow = precondition(right), None
    rho = np.vdot(right, direction)
    total = None
    for _ in range(_MOST_ITERATIONS):
        work["linear_iterations"] += 1
        parts = images(direction)
        image = parts[1] + z * parts[2]
        if shadow is None:
            # If the preconditioner alone is good enough, the shadow system is never needed.
            if np.vdot(defect := right - image, defect).real <= enough:
                return parts
            shadow = adjoint(right)
        alpha = rho / np.vdot(shadow, image)
        x, overlapped, multiplied = (
            alpha * part + (total[k] if total else 0) for k, part in enumerate(parts)
        )
        total, residual = (x, overlapped, multiplied), residual - alpha * image
        if not np.vdot(residual, residual).real > enough:
            break
        _, overlapped, multiplied = images(shadow)
        shadow_residual = shadow_residual - np.conj(alpha) * (overlapped + np.conj(z) * multiplied)
        preconditioned, before = precondition(residual), rho
        rho = np.vdot(shadow_residual, preconditioned)
        direction = preconditioned + rho / before * direction
        shadow = adjoint(shadow_residual) + np.conj(rho / before) * shadow
    assert total is not None
    return total
