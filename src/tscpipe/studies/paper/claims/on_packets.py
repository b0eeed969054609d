"""The claims on states and packets."""

from tscpipe.studies.paper.claims.measurements.confinement import (
    Confinement,
    Freezing,
    HermiteCount,
)
from tscpipe.studies.paper.claims.measurements.states import (
    Levels,
    SeveralKappas,
    Stiffness,
    Widths,
)
from tscpipe.studies.paper.claims.verdicts import Claim, Criterion, listed

CLAIMS = (
    Claim(
        1,
        "The shallow well has one level and the deep one seven",
        "§2.3, §4.2",
        "One level at −0.477. Seven levels, from −3.572.",
        Levels,
        (
            Criterion("levels of the shallow well", lambda m: m.shallow_count, 1, 1),
            Criterion(
                "its level's distance from −0.477",
                lambda m: abs(m.shallow_level + 0.477),
                at_most=5e-4,
            ),
            Criterion("levels of the deep well", lambda m: m.deep_count, 7, 7),
            Criterion(
                "its lowest one's distance from −3.572",
                lambda m: abs(m.deep_level + 3.572),
                at_most=5e-4,
            ),
        ),
        lambda m: f"lowest levels {m.shallow_level:.4f} and {m.deep_level:.4f}",
    ),
    Claim(
        2,
        "The scaled ground state shrinks like 1/R",
        "§2.1, Fig. 2",
        "The bound states shrink as the scaling function grows.",
        Widths,
        (
            Criterion(
                "the exponent's distance from −1",
                lambda m: abs(m.exponent + 1),
                at_most=0.01,
                ours=True,
            ),
        ),
        lambda m: f"exponent {m.exponent:.4f}",
    ),
    Claim(
        3,
        "The typical B-spline grid is stiff, and the atomic basis helps",
        "§2.2",
        "With N of the order of 100, energies are of the order of 3000. Every B-spline component "
        "holds them and the step falls dramatically, which the atomic basis avoids.",
        Stiffness,
        (
            Criterion(
                "the highest energy with 100 functions",
                lambda m: m.highest_energy[0],
                1000,
                9000,
                ours=True,
            ),
            Criterion(
                "the gain in Fatunla's step, on the worse grid", lambda m: min(m.gain), 2, ours=True
            ),
        ),
        lambda m: f"the atomic basis gains {min(m.gain):.1f} to {max(m.gain):.1f} times",
        lambda m: (
            "N may count the functions, or the breakpoints of one side. The highest energies are "
            f"then {m.highest_energy[0]:.0f} and {m.highest_energy[1]:.0f}."
        ),
    ),
    Claim(
        4,
        "Fig. 3 needs about 1000 Hermite functions",
        "§2.3",
        "1000 are needed to reproduce all oscillations accurately within about 300 a.u.",
        HermiteCount,
        (
            Criterion(
                "the packet's error with 1000",
                lambda m: m.error[m.size == 1000][0],
                at_most=0.02,
                ours=True,
            ),
            Criterion("with 500", lambda m: m.error[m.size == 500][0], 0.02, ours=True),
        ),
        lambda m: f"error {m.error[m.size == 1000][0]:.0e} with 1000",
        lambda m: f"The error is {listed(m.size, m.error, '{:.1e} with {}')}.",
    ),
    Claim(
        5,
        "Scaling confines the packet and smooths it, more so from the pulse's start",
        "§2.3, Fig. 4",
        "The scaled packet is confined and has fewer oscillations. Both effects are stronger if "
        "the scaling starts with the pulse.",
        Confinement,
        (
            Criterion(
                "radius, late start over unscaled",
                lambda m: m.late_radius / m.unscaled_radius,
                at_most=1,
            ),
            Criterion("zeros, likewise", lambda m: m.late_zeros / m.unscaled_zeros, at_most=1),
            Criterion(
                "radius, early over late start", lambda m: m.early_radius / m.late_radius, at_most=1
            ),
            Criterion(
                "zeros, early over late start", lambda m: m.early_zeros / m.late_zeros, at_most=1
            ),
        ),
        lambda m: f"zeros fall from {m.unscaled_zeros} to {m.late_zeros} and {m.early_zeros}",
    ),
    Claim(
        6,
        "The packet of Fig. 5 is nearly stationary, and both grids hold its ground state",
        "§2.3, Fig. 5",
        "1930 a.u. after the pulse it is quasi stationary. Both grids describe the shrinking "
        "accurately. The box is not given; 35 is called typical.",
        Freezing,
        (
            Criterion(
                "the density's change when the time doubles",
                lambda m: m.change,
                at_most=0.1,
                ours=True,
            ),
            Criterion(
                "the level's relative error on the worse grid",
                lambda m: max(m.first_grid_error, m.second_grid_error),
                at_most=1e-3,
                ours=True,
            ),
        ),
        lambda m: f"the density changes by {m.change:.0%}",
        lambda m: (
            "At the final time the level is off by "
            f"{listed(m.box, m.box_error, '{:.1e} in a box of {}')}."
        ),
    ),
    Claim(
        19,
        "Several κ serve several length scales with fewer functions",
        "§2.2",
        "Proposed, after its success for helium.",
        SeveralKappas,
        (
            Criterion(
                "functions that hold the ground state to 1e-6 from "
                "R = 1 to 100, over those with one κ",
                lambda m: m.several_count / m.single_count,
                at_most=1,
            ),
        ),
        lambda m: f"{m.several_count:.0f} functions against {m.single_count}",
    ),
)
