"""The claims on the spectra and their cost."""

from tscpipe.studies.paper.claims.measurements.costs import LocalRefinement, ScalingCost
from tscpipe.studies.paper.claims.measurements.deep_well import DeepWell, PlaneWaves
from tscpipe.studies.paper.claims.measurements.spectra import Hydrogen, PrintedEquations, Waiting
from tscpipe.studies.paper.claims.verdicts import Claim, Criterion, listed

CLAIMS = (
    Claim(
        13,
        "Plane waves give the same spectrum as pseudostates",
        "§4.1.1",
        "The same result, on Fig. 8's ten decades. The time of the projection is not given.",
        PlaneWaves,
        (
            Criterion(
                "the factor within which they agree at nine in ten energies below 3 a.u.",
                lambda m: min(m.factor),
                at_most=2,
                ours=True,
            ),
        ),
        lambda m: f"within a factor {min(m.factor):.2f}",
        lambda m: (
            f"That factor is {listed(m.delay, m.factor, '{:.2f} at {} a.u. after the pulse')}. "
            "As it ends, slow electrons are still in the well, where they move fast."
        ),
    ),
    Claim(
        14,
        "In Fig. 8 the scaled spectrum is right over ten decades, and the unscaled one noisy",
        "§4.2, Fig. 8",
        "Correct over more than 10 orders of magnitude. The "
        "unscaled one is noisy from about 3 a.u. "
        "The scaling's start and exponent are not given.",
        DeepWell,
        (
            Criterion("decades over which it is within a factor 2", lambda m: m.figure_decades, 10),
            Criterion(
                "the unscaled one's median miss above 3 a.u., as a factor",
                lambda m: m.mixed_above,
                1.25,
                ours=True,
            ),
        ),
        lambda m: f"{m.figure_decades:.1f} decades",
        lambda m: (
            f"The decades are {listed(m.choice, m.decades, '{:.1f} with {}')}. The pseudostates, "
            f"taken as they come, miss by a factor {m.mixed_below:.1f} below 3 a.u. too. Taken by "
            f"parity, which is our own readout, they miss by {m.parity_above - 1:.0e} above it."
        ),
    ),
    Claim(
        15,
        "Fig. 8's low-energy discrepancy goes at a smaller R∞, and high energies then oscillate",
        "§4.2",
        "From R∞ = 0.05 to 0.03 the discrepancies disappear, and unphysical oscillations appear.",
        DeepWell,
        (
            Criterion(
                "the error below 1 a.u., at 0.03 over 0.05",
                lambda m: m.low_error[1] / m.low_error[0],
                at_most=0.5,
                ours=True,
            ),
            Criterion(
                "the spectrum at 12 to 14 a.u., likewise",
                lambda m: m.high_spectrum[1] / m.high_spectrum[0],
                10,
                ours=True,
            ),
        ),
        lambda m: f"the error falls from {m.low_error[0]:.1%} to {m.low_error[1]:.1%}",
        lambda m: (
            "This is with the scaling started with the pulse, against the same readout in a "
            "converged basis. No start that we tried gives both this claim and claim 14: the "
            f"error below 1 a.u. is {listed(m.choice, m.low_error, '{:.1%} with {}')}."
        ),
    ),
    Claim(
        16,
        "In Fig. 9 the two spectra agree but for the first peak",
        "§4.2, Fig. 9",
        "At t = 20000 the packet is stationary. Perfect agreement, "
        "but for a tiny difference in the "
        "first peak. The range of the plot is not given.",
        Hydrogen,
        (
            Criterion(
                "the largest difference in the yields of peaks 2 to 4",
                lambda m: max(abs(m.difference[1:4])),
                at_most=0.02,
                ours=True,
            ),
            Criterion(
                "the first peak's, over that",
                lambda m: abs(m.difference[0]) / max(abs(m.difference[1:4])),
                1,
            ),
            Criterion(
                "the largest change of those four when the time doubles",
                lambda m: max(abs(m.change[:4])),
                at_most=0.02,
                ours=True,
            ),
        ),
        lambda m: f"the first peak differs by {abs(m.difference[0]):.1%}",
        lambda m: (
            f"The first four peaks hold {m.share[:4].sum():.1%} of the yield. The peaks differ by "
            f"{listed(m.peak, m.difference, '{:+.2%}')}: both bases are too small for the faster "
            f"electrons. Point by point the difference is {m.pointwise:.0%}, since the peaks are "
            "narrow and the density errs like 1/t. Of the open settings, a carrier phase of 90° "
            f"changes the spectrum by {m.phase_effect:.0e}, and the highest l leaves an error of "
            f"{listed(m.max_l, m.max_l_error, '{:.0e} at {}')}."
        ),
    ),
    Claim(
        17,
        "Eq. 8 is the Schrödinger equation in scaled coordinates",
        "Eq. 8",
        "It follows exactly from Eqs. 1, 6 and 7.",
        PrintedEquations,
        (
            Criterion(
                "its larger error in Figs. 8 and 9, with converged numerics",
                lambda m: max(m.fig8_no_drift_error, m.fig9_no_drift_error),
                at_most=1e-4,
                ours=True,
            ),
        ),
        lambda m: f"it lacks a term, and errs by {m.fig8_no_drift_error:.1%} in Fig. 8",
        lambda m: (
            f"Without A Ṙ ξ, Fig. 9 errs by {m.fig9_no_drift_error:.1e}. With it the errors are "
            f"{m.fig8_corrected_error:.0e} and {m.fig9_corrected_error:.0e}. The missing half in "
            "Eq. 7 is only a misprint, since Eqs. 8 and 37 to 39 assume it."
        ),
    ),
    Claim(
        18,
        "Scaling takes fewer resources",
        "§4.2, §5",
        "Fewer than the same propagation without scaling: 1500 functions for 3000, 600 for 800.",
        ScalingCost,
        (
            Criterion("Fig. 8's memory, scaled over unscaled", lambda m: m.memory_ratio, at_most=1),
            Criterion(
                "its operations, with the diagonalisation",
                lambda m: m.operations_ratio[0],
                at_most=1,
            ),
            Criterion("Fig. 9's operations", lambda m: m.operations_ratio[1], at_most=1),
        ),
        lambda m: (
            f"{m.operations_ratio[0]:.1f} and {m.operations_ratio[1]:.1f} times the operations"
        ),
        lambda m: (
            "The operations are those of our structured matrices, and the scaled equation has more "
            "terms. The paper does not claim equal accuracy. At an "
            "error of 1e-3, and by projection, "
            f"scaling takes {m.hermite_scaled_work / m.hermite_unscaled_work:.2f} of the work for "
            f"Fig. 7's pulse in Hermite functions, and "
            f"{m.elements_scaled_work / m.elements_unscaled_work:.2f} for Fig. 9 on our elements."
        ),
    ),
    Claim(
        20,
        "Resolution that rises toward the origin is more efficient",
        "§4.2, §5",
        "Suggested, as better than one resolution for all space.",
        LocalRefinement,
        (
            Criterion(
                "the error with no more functions, over Fig. 8's",
                lambda m: m.refined_error[0] / m.paper_error[0],
                at_most=1,
            ),
            Criterion("over Fig. 9's", lambda m: m.refined_error[1] / m.paper_error[1], at_most=1),
        ),
        lambda m: (
            f"{m.paper_error[0] / m.refined_error[0]:.0f} and "
            f"{m.paper_error[1] / m.refined_error[1]:.0f} times less error"
        ),
        lambda m: (
            "Fig. 8 is scaled from the pulse's start here, as in claim 15. From its centre the "
            "states shrink little, and the Hermite functions err "
            f"by {m.paper_error[2]:.0e} against "
            f"our {m.refined_error[2]:.0e}. Fig. 5's B-splines are "
            "refined at the origin already, so "
            "they are no rival."
        ),
    ),
    Claim(
        23,
        "The subtraction is crucial for Fig. 9",
        "§4.2",
        "Crucial, since the packet must be followed to t = 20000.",
        Hydrogen,
        (
            Criterion(
                "the gain in the step, 100 steps after the pulse",
                lambda m: m.subtracted_step / m.whole_step,
                2,
                ours=True,
            ),
        ),
        lambda m: f"the step grows {m.subtracted_step / m.whole_step:.1f} times",
    ),
    Claim(
        24,
        "Eq. 47 gives the energy of an electron from its place",
        "Eq. 47",
        "For large times, from classical mechanics.",
        Waiting,
        (
            Criterion(
                "the error of Fig. 9's spectrum at t = 2e6",
                lambda m: m.classical_error[-1],
                at_most=0.01,
                ours=True,
            ),
            Criterion(
                "its error at t = 20000, over that of free flight",
                lambda m: m.classical_error[3] / m.free_error[3],
                at_most=1,
            ),
        ),
        lambda m: f"error {m.classical_error[-1]:.0e} at t = 2e6",
        lambda m: (
            f"At t = 20000 the errors are {m.classical_error[3]:.1%} "
            f"by Eq. 47, {m.fig9_error[3]:.1%} "
            f"by Eq. 45 with its sign corrected, and {m.free_error[3]:.0%} by free flight."
        ),
    ),
)
