"""Claims 7 to 12: the propagators."""

import numpy as np

from tscpipe.paper.claims.measurements.convergence import Corrector, Orders
from tscpipe.paper.claims.measurements.explicit import (
    AgainstRadau,
    AgainstRungeKutta,
    LateSteps,
    NormFloor,
)
from tscpipe.paper.claims.verdicts import Claim, Numbers, within


def _order(m: Numbers, method: str) -> float:
    return float(m.order[m.method == method][0])


def _speed_ups(m: Numbers) -> tuple[float, float]:
    return (
        m.sturmian_radau_seconds / m.sturmian_fatunla_seconds,
        m.atomic_radau_seconds / m.atomic_fatunla_seconds,
    )


def _span(values: Numbers, layout: str) -> str:
    return f"{values[0]:{layout}} to {values[-1]:{layout}}"


CLAIMS = (
    Claim(
        7,
        "Fatunla's steps are longer than Runge-Kutta's, whose norm is better; "
        "the lead grows with stiffness",
        "a norm 100 times better (Fig. 6)",
        AgainstRungeKutta,
        {
            "Fatunla's median step is longer, at some Runge-Kutta tolerance": lambda m: (
                m.fatunla_step > m.runge_kutta_step
            ).any(),
            "at such a tolerance Runge-Kutta's norm is 30 times better or more": lambda m: (
                (m.fatunla_step > m.runge_kutta_step)
                & (30 * m.runge_kutta_norm_error <= m.fatunla_norm_error)
            ).any(),
            "the ratio of the steps grows by 20% at eight times the stiffness": lambda m: (
                m.stiff_lead >= 1.2 * m.lead
            ),
        },
        lambda m: (
            f"step {m.fatunla_step:.2g} against {_span(m.runge_kutta_step, '.2g')} (tolerances "
            f"{_span(m.tolerance, '.0e')}); "
            f"norm error {m.fatunla_norm_error:.0e} against "
            f"{_span(m.runge_kutta_norm_error, '.0e')}; "
            f"ratio of steps {m.lead:.2f}, and {m.stiff_lead:.2f} when stiffer"
        ),
        "At the paper's bounds on Fatunla's error, both methods keep the norm to rounding.",
    ),
    Claim(
        8,
        "Fatunla's method has order 5, and the corrector order 7",
        "5 and 7",
        Orders,
        {
            "Fatunla's global order is within 0.5 of 5": lambda m: (
                abs(_order(m, "fatunla") - 5) <= 0.5
            ),
            "the corrector's is within 0.5 of 7": lambda m: (
                abs(_order(m, "predictor_corrector") - 7) <= 0.5
            ),
        },
        lambda m: (
            f"{_order(m, 'fatunla'):.1f} ({_order(m, 'fatunla_frozen'):.1f} without the "
            "derivatives of R) "
            f"and {_order(m, 'predictor_corrector'):.1f}"
        ),
        "Fatunla's local error goes like the fifth power of the step, which is global order 4.",
    ),
    Claim(
        9,
        "Fatunla's norm error stays put, however small the step",
        "about 1e-5",
        NormFloor,
        {
            "with the derivatives of R it stays within a factor 10 of 1e-5 over an eightfold "
            "range of steps": lambda m: within(m.included_norm_error, 1e-5, 10).all(),
            "without them it does": lambda m: within(m.omitted_norm_error, 1e-5, 10).all(),
        },
        lambda m: (
            f"for steps of {_span(m.step, 'g')}: {_span(m.included_norm_error, '.0e')} with the "
            "derivatives of R, "
            f"{_span(m.omitted_norm_error, '.0e')} without"
        ),
        "With the degenerate fits guarded, the error keeps falling with the step.",
    ),
    Claim(
        10,
        "On hydrogen, Fatunla's method is faster than the implicit Radau method",
        "10 times",
        AgainstRadau,
        {
            "at equal error it is faster, in the Sturmian or the atomic basis": lambda m: any(
                gain > 1 for gain in _speed_ups(m)
            ),
            "it is at least 5 times faster": lambda m: any(gain >= 5 for gain in _speed_ups(m)),
        },
        lambda m: "{:.2g} times as fast in Sturmians, {:.2g} times in the atomic basis".format(
            *_speed_ups(m)
        ),
        "Stiffness still limits its step, while a banded implicit solve is cheap.",
    ),
    Claim(
        11,
        "The scaled step grows large by t = 4000, thanks to the subtraction",
        "about 10 (Fig. 7)",
        LateSteps,
        {
            "the step gets within a factor 3 of 10": lambda m: within(
                np.array([m.figure_step, m.subtracted_step]), 10, 3
            ).any(),
            "it is 3 times longer than without the subtraction": lambda m: (
                m.subtracted_step >= 3 * m.whole_step
            ),
        },
        lambda m: (
            f"{m.subtracted_step:.2g} with and {m.whole_step:.2g} without subtraction, "
            f"at a tolerance of {m.tolerance:.0e}; "
            f"{m.figure_step:.2g} with the control of Fig. 6"
        ),
        "The step grows without the subtraction too, "
        "in a basis that soon cannot hold the shrinking state.",
    ),
    Claim(
        12,
        "The predictor-corrector keeps the norm, needs few iterations, and BiCG suffices",
        "a perfect norm; a few iterations",
        Corrector,
        {
            "the norm is kept to 1e-12 in Figs. 8 and 9": lambda m: (m.norm_error <= 1e-12).all(),
            "a step takes at most 5 iterations in both": lambda m: (m.iterations <= 5).all(),
            "BiCG takes at most 10 iterations, and meets the direct solve to 1e-5": lambda m: (
                (m.linear_iterations <= 10).all() and m.solver_difference <= 1e-5
            ),
            "the predictor saves 10% of the iterations in Fig. 8": lambda m: (
                m.iterations_saved >= 0.1
            ),
        },
        lambda m: (
            f"Figs. 8, 9: norm error {m.norm_error[0]:.0e}, {m.norm_error[1]:.0e}; "
            f"{m.iterations[0]:.1f}, {m.iterations[1]:.1f} iterations a step; "
            f"{m.linear_iterations[0]:.1f}, {m.linear_iterations[1]:.1f} of BiCG a solve. In Fig. "
            "8 the predictor saves "
            f"{m.iterations_saved:.0%} of the iterations and {m.products_saved:.0%} of the "
            "products; in Fig. 9 "
            f"{min(1, m.dropped_share[1]):.0%} of its guesses are unusable"
        ),
        "Radau IIA damps, and the iteration of Eq. "
        "32 contracts slowly for moderately stiff components.",
    ),
)
