"""The command `tscpipe`. Each subcommand is a module, imported only once it is called."""

import argparse
import importlib
import io
import logging
import math
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from tscpipe import __version__
from tscpipe.io.console import prepare_process, reporting_errors
from tscpipe.io.text import user_path

_EXAMPLE = """\
a case file needs only two lines:

  atom: {kind: argon}
  pulse: {wavelength: 400 nm, intensity: 1e14 W/cm2, cycles: 6}

exit status: 0 on success, 2 on bad input, 1 on any other failure"""

# Only for the help, which must not wait for the solver to be imported.
VIEW_NAMES = (
    "spectrum", "yield", "field", "momentum", "vmi", "beta", "amplitudes", "harmonics",
    "acceleration", "emission", "focus", "levels", "joint", "sharing", "correlation",
    "dynamics", "density", "movie", "cross_section", "delay", "sidebands", "absorption", "angles",
    "pair_angles", "impact", "excitation", "resolved_sidebands", "streaking", "attoclock", "polar",
)  # fmt: skip


def _seconds(text: str) -> float:
    try:
        if 0 <= (seconds := float(text)) <= math.inf:
            return seconds
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a duration. Give seconds, such as 60.")


def _count(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= 1024):
        raise argparse.ArgumentTypeError(f"{text!r} is not a count. Give 1 to 1024.")
    return int(text)


def _path(text: str) -> Path:
    """A shell leaves the tilde of `--output=~/x.nc` to the program."""
    if not text:
        raise argparse.ArgumentTypeError("the path is empty. Name a file.")
    return user_path(text)


def _output(text: str) -> Path:
    if text.endswith(("/", os.sep)) or text == "-":
        raise argparse.ArgumentTypeError(f"{text!r} is not the name of a file. Give one.")
    return _path(text)


def _unit(text: str) -> str:
    return {"ev": "eV"}.get(text.lower(), text.lower())


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="tscpipe",
        description="Atoms and molecules in laser pulses, and electron impact, with error bars.",
        epilog=_EXAMPLE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"tscpipe {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, epilog: str | None = None) -> argparse.ArgumentParser:
        return commands.add_parser(
            name,
            help=summary,
            description=summary,
            epilog=epilog,
            formatter_class=parser.formatter_class,
        )

    run = command(
        "run", "solve a case, or a file of cases and scans; it resumes after a stop", _EXAMPLE
    )
    run.add_argument("case", type=_path, metavar="CASE.yaml")
    run.add_argument(
        "-o",
        "--output",
        type=_output,
        metavar="OUT.nc",
        help="default: CASE.nc, or results/ beside a file of cases and scans",
    )
    run.add_argument(
        "-n", "--dry-run", action="store_true",
        help="print the physical scales, the numerics, the memory and the time, and solve nothing",
    )  # fmt: skip
    run.add_argument(
        "--plot", type=_output, metavar="PICTURE",
        help="first draw the field and the potential, as they will be used",
    )  # fmt: skip
    run.add_argument(
        "--threads",
        type=_count,
        metavar="N",
        help="default: all the cores that the process may use",
    )
    run.add_argument(
        "--checkpoint-every", type=_seconds, metavar="SECONDS",
        help="how often the state is saved to OUT.nc.checkpoint (default: 60)",
    )  # fmt: skip
    run.add_argument("-q", "--quiet", action="store_true", help="print only warnings and errors")

    plot = command("plot", "draw spectra, a scan, or a case file's field and potential")
    plot.add_argument("results", type=_path, nargs="+", metavar="RESULT.nc")
    plot.add_argument(
        "-o",
        "--output",
        type=_output,
        help="a .png, .pdf or .svg, or for a movie a .gif (default: RESULT.png)",
    )
    plot.add_argument("--linear", action="store_true", help="a linear axis for the spectrum")

    export = command("export", "write a spectrum or a scan as CSV")
    export.add_argument("result", type=_path, metavar="RESULT.nc")
    export.add_argument(
        "-o", "--output", type=_output, metavar="OUT.csv", help="default: RESULT.csv"
    )
    for subparser, unit in ((plot, "eV"), (export, "hartree")):
        subparser.add_argument(
            "--unit", type=_unit, choices=["eV", "hartree"], default=unit,
            help="of energy (default: %(default)s)",
        )  # fmt: skip
        subparser.add_argument(
            "--show", metavar="VIEW",
            help=f"one of {', '.join(VIEW_NAMES)} (default: spectrum)",
        )  # fmt: skip
        subparser.add_argument(
            "--plane", help="of momentum and vmi, such as xz (default: the field's)"
        )
        subparser.add_argument(
            "--frame", metavar="FRAME", help="laboratory, or molecule for a molecule's own axes"
        )
        for angle, text in (("theta", "from z"), ("phi", "from x toward y")):
            subparser.add_argument(
                f"--{angle}", type=float, nargs="+", metavar="DEGREES",
                help=f"{text}: the directions of a view of delays or sidebands",
            )  # fmt: skip
        subparser.add_argument(
            "--at", action="append", default=[], metavar="KEY=VALUE",
            help="take the nearest point of a scan, as in 'pulse.wavelength=800 nm'",
        )  # fmt: skip

    init = command("init", "make a folder with the Snakemake workflow and the examples")
    init.add_argument("folder", type=_path, metavar="DIR")
    init.add_argument(
        "--copy-rules", action="store_true",
        help="copy the rules for editing, instead of including the installed ones",
    )  # fmt: skip
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding.lower() != "utf-8":
        sys.stdout.reconfigure(errors="backslashreplace")  # for Å and the like, as on stderr
    options = vars(_parser().parse_args(argv))
    prepare_process()
    name, quiet = options.pop("command"), options.get("quiet", False)
    return reporting_errors(
        lambda: importlib.import_module(f"tscpipe.cli.{name}").execute(**options),
        logging.WARNING if quiet else logging.INFO,
    )
