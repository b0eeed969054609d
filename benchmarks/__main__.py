"""Run the benchmarks, and write their tables and the picture to a folder."""

import argparse
import os
import platform
import re
from collections.abc import Callable
from pathlib import Path

from benchmarks import (
    extras,
    hex_race,
    impact,
    infrared,
    kernel,
    long_pulses,
    molecules,
    pairs,
    race,
    strong_fields,
    sweep,
    workflow,
)
from benchmarks.timing import Options, run_ours
from validation.references import reference_case

PARTS: dict[str, Callable[[Options], str]] = {
    "race": race.measure,
    "kernel": kernel.rate,
    "threads": strong_fields.threads,
    "length": kernel.length,
    "rivals": long_pulses.rivals,
    "growth": long_pulses.growth,
    "strong_fields": strong_fields.measure,
    "published": long_pulses.published,
    "extras": extras.measure,
    "dynamics": extras.dynamics,
    "helium": pairs.cross_section,
    "pairs": pairs.references,
    "pair_step": pairs.step,
    "infrared": infrared.measure,
    "infrared_growth": infrared.growth,
    "molecules": molecules.measure,
    "h2": molecules.h2,
    "impact": impact.measure,
    "impact_scaling": impact.scaling,
    "hex": hex_race.measure,
    "sweep": sweep.measure,
    "error_bars": sweep.error_bars,
    "tables": sweep.tables,
    "workflow": workflow.measure,
}


def _hardware() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text() if info.exists() else "")
    return f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "--only", nargs="+", choices=PARTS, default=list(PARTS), help="default: all"
    )
    parser.add_argument("--peer", type=Path, metavar="BINARY", help="SCID-TDSE's spherical_tdse.x")
    parser.add_argument("--hex", type=Path, metavar="BINARY", help="Hex's hex-ecs")
    parser.add_argument(
        "--release", type=Path, metavar="PYTHON", help="one with an earlier tscpipe"
    )
    parser.add_argument("--output", type=Path, default=Path("results/benchmarks"), metavar="DIR")
    options = parser.parse_args()
    for flag, path in (("--peer", options.peer), ("--hex", options.hex)):
        if path and not (path.is_file() and os.access(path, os.X_OK)):
            parser.error(f"{flag}: {path} is not a program. Give the path of the solver's binary.")
    options.output.mkdir(parents=True, exist_ok=True)
    release = options.release and options.release.absolute()
    chosen = Options(options.output, options.peer, release, options.hex)
    run_ours(reference_case("harmonics_800nm"))  # compiles the kernels
    run_ours(reference_case("hydrogen_xuv"), python=chosen.release)
    for name in options.only:
        text = f"## {name} ({_hardware()})\n\n{PARTS[name](chosen)}\n"
        (options.output / f"{name}.md").write_text(text)
        print(text, flush=True)


main()
