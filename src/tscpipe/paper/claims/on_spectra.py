"""Claims 13 to 20: the spectra and their cost."""

from tscpipe.paper.claims.measurements.costs import LocalRefinement, ScalingCost
from tscpipe.paper.claims.measurements.spectra import (
    DeepWell,
    Hydrogen,
    PlaneWaves,
    PrintedEquations,
)
from tscpipe.paper.claims.measurements.states import SeveralKappas
from tscpipe.paper.claims.verdicts import Claim

CLAIMS = (
    Claim(
        13,
        "Projection on plane waves gives the same spectrum as on pseudostates",
        "the same result",
        PlaneWaves,
        {
            "they agree to 1% when the pulse of Fig. 8 ends": lambda m: (
                m.pulse_end_difference <= 0.01
            ),
            "they agree to 1% 100 a.u. later": lambda m: m.later_difference <= 0.01,
        },
        lambda m: (
            f"they differ by {m.pulse_end_difference:.1e} as the pulse ends, "
            f"{m.later_difference:.1e} later"
        ),
        "As the pulse ends, slow electrons are still in the well, where they move fast.",
    ),
    Claim(
        14,
        "In Fig. 8 the unscaled spectrum is noisy at high energy, and the scaled one is right",
        "noisy above 3 a.u.; right over ten decades",
        DeepWell,
        {
            "the unscaled one's median deviation is under 10% below 3 a.u. "
            "and over 10% above": lambda m: (
                m.unscaled_deviation_below < 0.1 < m.unscaled_deviation_above
            ),
            "over ten decades, the scaled one is within a factor 2 at 90% of "
            "the energies": lambda m: m.scaled_share_off <= 0.1,
        },
        lambda m: (
            f"unscaled: median deviation {m.unscaled_deviation_below:.0e} below, "
            f"{m.unscaled_deviation_above:.0e} above; "
            f"scaled: within a factor 2 at {1 - m.scaled_share_off:.0%} of the energies"
        ),
        "Taken by parity, the pseudostates give no noise; "
        "it is the scaled basis that ends in a floor.",
    ),
    Claim(
        15,
        "The low-energy discrepancy of Fig. 8 goes at a smaller R∞, "
        "where the high energies then oscillate",
        "R∞ = 0.05 against 0.03",
        DeepWell,
        {
            "the error below 1 a.u. halves": lambda m: m.slow_low_error <= m.fast_low_error / 2,
            "the mean deviation above 3 a.u. doubles": lambda m: (
                m.slow_high_deviation >= 2 * m.fast_high_deviation
            ),
        },
        lambda m: (
            f"error below 1 a.u. from {m.fast_low_error:.1e} to {m.slow_low_error:.1e}; "
            "deviation above 3 a.u. from "
            f"{m.fast_high_deviation:.2g} to {m.slow_high_deviation:.2g} decades"
        ),
        "Part of the low-energy error comes from reading the density at a finite time, "
        "which R∞ does not change, and the smaller R∞ improves the high energies.",
    ),
    Claim(
        16,
        "In Fig. 9 the packet is stationary, and the two spectra agree but for the first peak",
        "at t = 20000; perfect agreement",
        Hydrogen,
        {
            "the spectrum changes by under 2% when the time doubles": lambda m: m.change < 0.02,
            "beyond the first peak the spectra agree to 2%": lambda m: m.other_difference <= 0.02,
            "they differ more in the first peak": lambda m: (
                m.first_peak_difference > m.other_difference
            ),
        },
        lambda m: (
            f"change {m.change:.1%}; difference {m.first_peak_difference:.1%} in the first peak, "
            f"{m.other_difference:.1%} beyond"
        ),
        "The density errs like 1/t, and both bases are too small for the faster electrons.",
    ),
    Claim(
        17,
        "Eqs. 7 and 8 as printed are equivalent to the unscaled equation",
        "exactly",
        PrintedEquations,
        {
            "Eq. 8 gives the spectra of Figs. 8 and 9 to 1e-4": lambda m: (
                m.fig8_no_drift_error <= 1e-4 and m.fig9_no_drift_error <= 1e-4
            ),
            "the phase of Eq. 7 does": lambda m: (
                m.fig8_doubled_phase_error <= 1e-4 and m.fig9_doubled_phase_error <= 1e-4
            ),
        },
        lambda m: (
            f"errors in Figs. 8, 9: {m.fig8_no_drift_error:.1e}, "
            f"{m.fig9_no_drift_error:.1e} without the term AṘξ; "
            f"{m.fig8_doubled_phase_error:.1e}, {m.fig9_doubled_phase_error:.1e} with the "
            "printed phase; "
            f"{m.fig8_corrected_error:.1e}, {m.fig9_corrected_error:.1e} corrected"
        ),
        "The phase in Eq. 7 lacks a factor of one half, and Eq. 8 lacks the term AṘξ.",
    ),
    Claim(
        18,
        "At equal accuracy, scaling costs less than no scaling",
        "less computer resources",
        ScalingCost,
        {
            "the scaled run of Fig. 8 is cheaper and no less accurate": lambda m: (
                m.figure_scaled_work < m.figure_unscaled_work
                and m.figure_scaled_error <= m.figure_unscaled_error
            ),
            "by projection it is cheaper for Fig. 7's pulse in Hermite functions": lambda m: (
                m.hermite_scaled_work < m.hermite_unscaled_work
            ),
            "by projection it is cheaper for Fig. 9 on finite elements": lambda m: (
                m.elements_scaled_work < m.elements_unscaled_work
            ),
        },
        lambda m: (
            f"scaled over unscaled work: {m.figure_scaled_work / m.figure_unscaled_work:.2f} "
            "in Fig. 8, at "
            f"{m.figure_scaled_error / m.figure_unscaled_error:.2g} times the error; "
            "for an error of 1e-3, "
            f"{m.hermite_scaled_work / m.hermite_unscaled_work:.2f} in Hermite functions and "
            f"{m.elements_scaled_work / m.elements_unscaled_work:.2f} on elements"
        ),
        "Scaling pays where it lets a global basis shrink, "
        "and only if the packet is then projected.",
    ),
    Claim(
        19,
        "Several κ in one Sturmian basis serve several length scales with fewer functions",
        "proposed",
        SeveralKappas,
        {
            "fewer functions hold the ground state to 1e-6 from R = 1 to 100": lambda m: (
                m.several_count < m.single_count
            ),
            "at most half as many": lambda m: m.several_count <= m.single_count / 2,
        },
        lambda m: (
            f"{m.several_count:.0f} functions with {m.kappas:.0f} values of κ, "
            f"against {m.single_count} with the best single one"
        ),
    ),
    Claim(
        20,
        "Local refinement around the origin beats the paper's bases",
        "proposed",
        LocalRefinement,
        {
            "with no more functions, its error is below the B-splines' in Fig. 5": lambda m: (
                m.refined_error[0] < m.paper_error[0]
            ),
            "below the Hermite functions' in Fig. 8": lambda m: (
                m.refined_error[1] < m.paper_error[1]
            ),
            "below the Sturmians' in Fig. 9": lambda m: m.refined_error[2] < m.paper_error[2],
        },
        lambda m: "; ".join(
            f"Fig. {figure}: {ours:.0e} against {theirs:.0e}"
            for figure, ours, theirs in zip(m.figure, m.refined_error, m.paper_error, strict=True)
        ),
        "So few functions make only a handful of elements of degree 12, and the core takes most.",
    ),
)
