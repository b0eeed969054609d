"""The claims on the propagators."""

from tscpipe.studies.paper.claims.measurements.convergence import Corrector, Orders
from tscpipe.studies.paper.claims.measurements.explicit import (
    AgainstRungeKutta,
    BasisSizes,
    LateSteps,
    NormFloor,
)
from tscpipe.studies.paper.claims.verdicts import Claim, Criterion, Numbers, listed


def _order(m: Numbers, method: str) -> float:
    return float(m.order[m.method == method][0])


def _lead(m: Numbers, stiff: int) -> float:
    """The paper does not say what it does with one frequency, so the better treatment counts."""
    return float(max(m.guarded_step[stiff], m.printed_step[stiff]) / m.runge_kutta_step[stiff])


CLAIMS = (
    Claim(
        7,
        "Fatunla's steps are longer than Runge-Kutta's, the more so the stiffer the problem",
        "§3.1, Fig. 6",
        "The step is bigger, and much bigger in a stiffer basis. Eqs. 27 and 28 hold provided that "
        "their denominator is not zero; what is done otherwise is not said.",
        AgainstRungeKutta,
        (
            Criterion("the ratio of the steps", lambda m: _lead(m, 0), 1),
            Criterion(
                "its growth at eight times the stiffness", lambda m: _lead(m, 1) / _lead(m, 0), 1
            ),
        ),
        lambda m: f"{_lead(m, 0):.1f} times as long, and {_lead(m, 1):.1f} when stiffer",
        lambda m: (
            "Where a component has one frequency, the denominator is rounding noise. With no guard "
            f"the step is {m.printed_step[0]:.1e} in Fig. 6's basis, "
            f"and {m.printed_step[1]:.1e} in "
            f"the stiffer one. With ours it is {m.guarded_step[0]:.1e}, against Runge-Kutta's "
            f"{m.runge_kutta_step[0]:.1e}. The authors must have had some guard, so that one is "
            "judged. Runge-Kutta's tolerance is open, and moves its step little: "
            f"{listed(m.tolerance, m.open_step, '{:.1e} at {:.0e}')}."
        ),
    ),
    Claim(
        8,
        "Fatunla's method has order 5, and the corrector order 7",
        "Eq. 29, §3.2",
        "Order 5, with a local error in h⁵. Order 7.",
        Orders,
        (
            Criterion(
                "the order of Fatunla's local error",
                lambda m: _order(m, "fatunla_printed") + 1,
                4.5,
                5.5,
            ),
            Criterion(
                "the corrector's global order", lambda m: _order(m, "predictor_corrector"), 6.5, 7.5
            ),
        ),
        lambda m: (
            f"{_order(m, 'fatunla_printed') + 1:.1f} and {_order(m, 'predictor_corrector'):.1f}"
        ),
        lambda m: (
            "The two count differently: a local error in h⁵ is global order 4. With scaling, that "
            "needs the derivatives of R. Left out of D and E, as in the paper, the global order is "
            f"{_order(m, 'fatunla_frozen'):.1f}. Our guarded method has {_order(m, 'fatunla'):.1f}."
        ),
    ),
    Claim(
        9,
        "Fatunla's norm error stays near 1e-5, however small the step",
        "§3.1",
        "In all cases that the authors treated. In Fig. 6 it is 100 times Runge-Kutta's.",
        NormFloor,
        (),
        lambda _: "it depends on the implementation",
        lambda m: (
            "This describes the authors' program, which we do not have. As "
            "printed, the error is "
            f"{listed(m.step, m.printed_norm_error, '{:.0e} at a step of {}')}. "
            "So an unguarded fit can give errors of that size, but not at every step. "
            f"With our guard they are {listed(m.step, m.guarded_norm_error, '{:.0e}')}."
        ),
    ),
    Claim(
        10,
        "On hydrogen, Fatunla's method is ten times faster than implicit Radau",
        "§3.1",
        "Reported from other work, with no pulse, basis, tolerance or solver.",
        None,
        (),
        lambda _: "the case is not given",
    ),
    Claim(
        11,
        "The scaled step grows to about 10, by the subtraction and the slow evolution",
        "§3.1, Fig. 7",
        "Around 10 a.u. at t = 4000, for those two reasons. No tolerance is given.",
        LateSteps,
        (
            Criterion("the step at t = 4000", lambda m: m.figure_step, 5, 20, ours=True),
            Criterion(
                "over that without the subtraction", lambda m: m.figure_step / m.whole_step, 1
            ),
            Criterion(
                "over that of the subtracted but unscaled packet",
                lambda m: m.figure_step / m.unscaled_step,
                1,
            ),
        ),
        lambda m: f"a step of {m.figure_step:.2g}",
        lambda m: (
            f"The step is {listed(m.tolerance, m.open_step, '{:.2g} at a tolerance of {:.0e}')}; "
            "the "
            "last is Fig. 6's control. These use our guard. With none, the run from the ground "
            f"state {'goes through' if m.printed_reaches else 'breaks down'}."
        ),
    ),
    Claim(
        12,
        "The predictor-corrector keeps the norm, in a few iterations, with products alone",
        "§3.2",
        "A perfect norm, in contrast to 1e-5. A few iterations. BiCG needs only matrix-vector "
        "products. No tolerance is given.",
        Corrector,
        (
            Criterion(
                "Fig. 8's norm error at a tolerance of 1e-13",
                lambda m: m.tight_norm_error,
                at_most=1e-8,
                ours=True,
            ),
            Criterion(
                "iterations in a step of that run",
                lambda m: m.tight_iterations,
                at_most=10,
                ours=True,
            ),
            Criterion(
                "the distance of plain BiCG's packet from a direct solve's, in Fig. 8",
                lambda m: m.plain_distance[0],
                at_most=1e-6,
                ours=True,
            ),
        ),
        lambda m: f"norm error {m.tight_norm_error:.0e}, in {m.tight_iterations:.0f} iterations",
        lambda m: (
            "Radau IIA damps, so the norm is kept only to the tolerance: at the figures' own, to "
            f"{listed(m.figure, m.norm_error, '{:.0e} in Fig. {}')}, in "
            f"{listed(m.figure, m.iterations, '{:.0f}')} iterations. A solve by plain BiCG takes "
            f"{listed(m.figure, m.plain_iterations, '{:.1f} iterations in Fig. {}')}. With our "
            "preconditioner, which the figures use, it takes "
            f"{listed(m.figure, m.linear_iterations, '{:.1f}')}."
        ),
    ),
    Claim(
        21,
        "In a stiffer basis, the two explicit methods keep the norm alike",
        "§3.1",
        "Fatunla's norm error is 100 times Runge-Kutta's in Fig. 6, and of the same order when "
        "stiffer. Neither that basis nor Runge-Kutta's tolerance is given.",
        AgainstRungeKutta,
        (),
        lambda _: "ours are both at rounding",
        lambda m: (
            f"In Fig. 6's basis we find {m.guarded_norm_error[0]:.0e} with our guard, and "
            f"{m.runge_kutta_norm_error[0]:.0e} for Runge-Kutta. At eight times the stiffness they "
            f"are {m.guarded_norm_error[1]:.0e} and {m.runge_kutta_norm_error[1]:.0e}. A ratio of "
            "rounding errors says nothing about the authors' programs."
        ),
    ),
    Claim(
        22,
        "Fig. 7 takes 400 functions with scaling, and 2000 without",
        "§3.1, Fig. 7",
        "400 are sufficient, and 2000 necessary. The figure shows steps and no spectrum, so we ask "
        "that a basis hold the packet. The unscaled run's end is not given.",
        BasisSizes,
        (
            Criterion(
                "the share at the edge of 400 scaled ones, up to t = 4000",
                lambda m: m.scaled_share,
                at_most=0.05,
                ours=True,
            ),
            Criterion(
                "of 1000 unscaled ones, up to t = 700", lambda m: m.half_share[0], 0.05, ours=True
            ),
        ),
        lambda m: f"{m.scaled_share:.1%} reaches the edge of the 400",
        lambda m: (
            "With 2000 unscaled functions that share is "
            f"{listed(m.time, m.whole_share, '{:.1%} up to t = {:.0f}')}. The 400 do not converge "
            f"the spectrum, which errs by {m.scaled_error:.0%}."
        ),
    ),
)
