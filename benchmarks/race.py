"""Error against CPU time, for whole processes on one thread."""

from typing import Any, NamedTuple

from benchmarks.peer import Grid, run_peer
from benchmarks.timing import Options, median_run, table
from tscpipe.plotting.style import CYCLE, GREY, PAGE, Canvas, legend_above, save_picture
from validation.references import error_against, reference_case

TARGETS = {"fig9": 1e-3, "hydrogen_800nm": 2e-3}
UNSCALED, SCALED, AUTOMATIC = "unscaled", "scaled", "automatic, with error bar"
PAPER, PEER = "the paper's predictor-corrector", "SCID-TDSE"


# The fastest that we found, not a proven optimum.
_PEER_GRIDS = {
    "fig9": [
        Grid(750, 0.9, 0.6, 1.10, 11, 0.08, 1e-4),
        Grid(880, 0.65, 0.45, 1.06, 12, 0.025),
        Grid(950, 0.6, 0.5, 1.06, 13, 0.022),
    ],
    "hydrogen_800nm": [
        Grid(350, 0.6, 1.0, 1.10, 20, 0.035),
        Grid(350, 0.6, 1.0, 1.10, 21, 0.034),
        Grid(400, 0.55, 1.0, 1.10, 21, 0.03),
    ],
}


def _elements(
    extent: float, width: float, max_l: int, tolerance: float, step: float, velocity: float = 0
) -> dict[str, Any]:
    numerics = {
        "basis": {"extent": extent, "width": width, "core_width": 1, "core_tolerance": 1e-5},
        "max_l": max_l,
        "scaling": {"asymptotic_velocity": velocity} if velocity else None,
        "propagator": {"tolerance": tolerance, "max_step": step, "typical_energy": 0.2},
    }
    return {"numerics": numerics}


def _sturmians(size: int, tolerance: float) -> dict[str, Any]:
    basis = {"kind": "sturmian", "size": size, "kappa": 0.4}
    propagator = {"method": "predictor_corrector", "tolerance": tolerance}
    return {"numerics": {"basis": basis, "max_l": 12, "propagator": propagator}}


_OURS = {
    "fig9": {
        UNSCALED: [
            _elements(1050, 16, 11, 1e-4, 3.5),
            _elements(1100, 14, 12, 3e-5, 3.5),
            _elements(1350, 12, 13, 3e-6, 2.6),
            _elements(1700, 9, 16, 1e-7, 2),
        ],
        SCALED: [
            _elements(330, 6.5, 11, 1e-4, 3.5, 0.004),
            _elements(330, 5.5, 12, 3e-5, 3.5, 0.004),
            _elements(430, 4, 15, 3e-7, 2.2, 0.004),
        ],
        AUTOMATIC: [{"accuracy": 1e-3}, {"accuracy": 1e-5}],
        PAPER: [_sturmians(800, 1e-6), _sturmians(1600, 1e-7)],
    },
    "hydrogen_800nm": {
        UNSCALED: [
            _elements(450, 13, 21, 6e-5, 3.8),
            _elements(550, 11, 24, 2e-5, 3),
            _elements(750, 8, 30, 1e-6, 2),
        ],
        SCALED: [
            _elements(250, 8, 21, 6e-5, 3.8, 0.005),
            _elements(300, 6, 24, 2e-5, 3, 0.005),
            _elements(400, 4.5, 30, 1e-6, 2, 0.005),
        ],
        AUTOMATIC: [{"accuracy": 2e-3}, {"accuracy": 1e-5}],
    },
}


class Run(NamedTuple):
    case: str
    program: str
    seconds: float
    error: float
    megabytes: float


def _ours(name: str, program: str, settings: dict[str, Any]) -> Run:
    case = {**reference_case(name), **settings}
    usage, result = median_run(case)
    return Run(
        name, program, usage.cpu, error_against(name, result["dP_dE"].values), usage.megabytes
    )


def measure(options: Options) -> str:
    runs, peer, folder = [], options.peer, options.output
    for name, programs in _OURS.items():
        runs += [
            _ours(name, program, each) for program, ladder in programs.items() for each in ladder
        ]
        for grid in _PEER_GRIDS[name] if peer else []:
            assert peer
            usage, values = run_peer(peer, reference_case(name), grid)
            runs.append(Run(name, PEER, usage.cpu, error_against(name, values), usage.megabytes))
    save_picture(lambda canvas: _draw(runs, canvas), (PAGE, 3.6), [folder / "race.png"])
    rows = []
    for name, target in TARGETS.items():
        good = [run for run in runs if run.case == name and run.error <= target]
        best = {run.program: run for run in sorted(good, key=lambda run: -run.seconds)}
        for run in sorted(best.values(), key=lambda run: run.seconds):
            lead = f"{best[PEER].seconds / run.seconds:.1f}" if PEER in best else ""
            case = f"`{name}` to {target:.0e}"
            rows.append(
                (
                    case,
                    run.program,
                    f"{run.seconds:.1f}",
                    lead,
                    f"{run.error:.1e}",
                    f"{run.megabytes:.0f}",
                )
            )
    return table(
        ("case", "fastest run that is good enough", "CPU s", "times as fast", "error", "MB"), rows
    )


def _draw(runs: list[Run], canvas: Canvas) -> None:
    panels = canvas.subplots(1, 2, sharey=True)
    programs = (UNSCALED, SCALED, AUTOMATIC, PAPER, PEER)
    for axes, (name, target) in zip(panels, TARGETS.items(), strict=True):
        axes.axhline(target, color=GREY, lw=0.6, ls=":")
        for program, colour, marker in zip(programs, CYCLE, "osD^v", strict=False):
            points = [(r.seconds, r.error) for r in runs if (r.case, r.program) == (name, program)]
            if points:
                axes.loglog(
                    *zip(*points, strict=True), marker=marker, ms=4, color=colour, label=program
                )
        axes.set(title=name, xlabel="CPU time of the whole process (s)", xlim=(0.5, 300))
    panels[0].set_ylabel("error of the spectrum")
    legend_above(canvas, panels, 3)
