"""Claims 1 to 6: states and packets."""

from tscpipe.paper.claims.measurements.confinement import Confinement, Freezing, HermiteCount
from tscpipe.paper.claims.measurements.states import Levels, Stiffness, Widths
from tscpipe.paper.claims.verdicts import Claim, within

CLAIMS = (
    Claim(
        1,
        "The shallow well has one level and the deep one seven",
        "one at −0.477; seven from −3.572",
        Levels,
        {
            "one level, which rounds to −0.477": lambda m: (
                m.shallow_count == 1 and abs(m.shallow_level + 0.477) <= 5e-4
            ),
            "seven levels, the lowest rounding to −3.572": lambda m: (
                m.deep_count == 7 and abs(m.deep_level + 3.572) <= 5e-4
            ),
        },
        lambda m: (
            f"{m.shallow_count} at {m.shallow_level:.6f}; {m.deep_count} from {m.deep_level:.6f}"
        ),
    ),
    Claim(
        2,
        "The scaled ground state's width falls like 1/R",
        "exponent −1",
        Widths,
        {
            "the fitted exponent is within 0.01 of −1": lambda m: abs(m.exponent + 1) <= 0.01,
            "R times the width is constant to 1%": lambda m: m.spread <= 0.01,
        },
        lambda m: f"exponent {m.exponent:.6f} up to R = {m.largest_scale:.0f}",
    ),
    Claim(
        3,
        "The typical B-spline grid is stiff, and the atomic basis avoids that",
        "energies of about 3000",
        Stiffness,
        {
            "one reading of the grid has a highest energy within a factor 2 of 3000": lambda m: (
                within(m.small_grid_energy, 3000, 2) or within(m.large_grid_energy, 3000, 2)
            ),
            "Fatunla's step is 10 times longer in the atomic basis": lambda m: (
                m.atomic_step >= 10 * m.spline_step
            ),
        },
        lambda m: (
            f"highest energy {m.small_grid_energy:.0f} with 100 functions, "
            f"{m.large_grid_energy:.0f} with 100 breakpoints a side; "
            f"step {m.spline_step:.2g} in B-splines, {m.atomic_step:.2g} in the atomic basis, "
            f"{m.cut_off_step:.2g} with a cut-off at 20"
        ),
        "A change of basis keeps the eigenvalues; only a cut-off removes the high ones.",
    ),
    Claim(
        4,
        "Fig. 3 needs about 1000 Hermite functions",
        "1000",
        HermiteCount,
        {
            "1000 functions give the later packet to 2%": lambda m: (
                m.error[m.size == 1000][0] <= 0.02
            ),
            "500 functions do not": lambda m: m.error[m.size == 500][0] > 0.02,
        },
        lambda m: (
            "error "
            + ", ".join(f"{e:.1e} with {n}" for n, e in zip(m.size[2:], m.error[2:], strict=True))
        ),
    ),
    Claim(
        5,
        "Scaling confines the packet and removes its oscillations, more so from the pulse's start",
        "Fig. 4",
        Confinement,
        {
            "both scaled packets are under 2/3 as wide": lambda m: (
                max(m.late_radius, m.early_radius) < 2 / 3 * m.unscaled_radius
            ),
            "both have under half as many visible zeros": lambda m: (
                max(m.late_zeros, m.early_zeros) < m.unscaled_zeros / 2
            ),
            "the early start gives the narrower packet and fewer zeros": lambda m: (
                m.early_radius < m.late_radius and m.early_zeros < m.late_zeros
            ),
        },
        lambda m: (
            f"unscaled, late, early: rms radius {m.unscaled_radius:.0f}, {m.late_radius:.0f}, "
            f"{m.early_radius:.0f}; "
            f"zeros {m.unscaled_zeros}, {m.late_zeros}, {m.early_zeros}"
        ),
    ),
    Claim(
        6,
        "The packet of Fig. 5 is nearly stationary, and both grids resolve its ground state",
        "at 1930 a.u. after the pulse",
        Freezing,
        {
            "the ionized density changes by under 10% when the time doubles": lambda m: (
                m.change < 0.1
            ),
            "the first grid has the level to 0.1% when the pulse ends": lambda m: (
                m.first_grid_error <= 1e-3
            ),
            "the second grid has it to 0.1% at the final time": lambda m: (
                m.second_grid_error <= 1e-3
            ),
        },
        lambda m: (
            f"change {m.change:.1%}; the level is off by {m.first_grid_error:.1e} and "
            f"{m.second_grid_error:.1e}"
        ),
        "By then the state is too narrow for the innermost intervals of a fixed grid.",
    ),
)
