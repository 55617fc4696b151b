"""The command's flags. Those of a fit follow from the table of options."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable
from typing import Any

from .. import _core
from .._options.table import DETECTOR, OPTIONS, RECORD, of_part
from .flags import add_flag, add_settings, typed


def _add_track(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a time series; - is standard input")
    add("--duration", type=typed("time"), required=True, help="of each piece, such as 500ms")
    add("--csv", action="store_true", help="print comma-separated values")
    add("--plot", metavar="OUT", help="save a .png, .svg or .pdf")
    add_settings(parser)


def _add_modes(add: Callable[..., Any]) -> None:
    add(
        "--modes",
        nargs="?",
        type=int,
        const=True,
        metavar="N",
        help="fit N eigenmodes, or all that stand out",
    )
    add_flag(add, OPTIONS["zeta"])


def _add_view(parser: argparse.ArgumentParser) -> None:
    # The page shows each value as it was typed, and hands it to `fit`.
    _add_modes(add_settings(parser, is_kept_as_typed=True))
    add = parser.add_argument
    add("files", nargs="*", default=[], metavar="FILE|FOLDER", help="(default: the demo's lever)")
    add("--settings", metavar="SHEET", help="a row for each file or pattern, as for `shofit fit`")
    add_flag(add, OPTIONS["label"])
    add("--no-browser", action="store_true", help="only print the page's address")
    add("--port", type=int, metavar="N", help="(default: a free one)")


def _add_fit(parser: argparse.ArgumentParser, is_kept_as_typed: bool) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE|FOLDER",
        help="a time series or a spectrum, or a folder of them; - is standard input",
    )
    _add_modes(add_settings(parser, is_kept_as_typed))

    add = parser.add_argument_group("many files").add_argument
    add(
        "--settings",
        metavar="SHEET",
        help="a CSV or workbook with a row for each file or pattern, and columns named after "
        "these flags",
    )
    add("--pool", action="store_true", help="give one answer for each label, or else for all")
    add("--details", action="store_true", help="print each file's whole report, and not a row")
    for option in of_part(RECORD):
        add_flag(add, option)

    add = parser.add_argument_group("output").add_argument
    add("--report", metavar="OUT.html", help="save a page for the lab book")
    add("--json", action="store_true", help="print one JSON object for each result")
    add(
        "--csv",
        nargs="?",
        const="-",
        metavar="OUT",
        help="print one row for each result, or write them to OUT",
    )
    add(
        "--plot",
        metavar="OUT",
        help="save a .png, .svg or .pdf; with several files, each one's name is added",
    )


def _add_simulate(parser: argparse.ArgumentParser) -> None:
    frequency, number, add = typed("frequency"), typed("number"), parser.add_argument
    add(
        "out",
        metavar="OUT",
        help="a new .npz, .npy, .csv or .raw (float64) file; .npz and .csv hold the rate and units",
    )
    add("--fs", type=frequency, default=5e6, help="sampling rate (default: 5MHz)")
    size = parser.add_mutually_exclusive_group().add_argument
    size("--n", "-n", type=number, help="samples")
    size("--duration", type=typed("time"), default=1.0, help="(default: 1s)")
    add("--k", type=typed("stiffness"), help="(default: 57.2N/m)")
    add("--f0", type=frequency, help="(default: 312.7kHz)")
    add("--Q", "--q", type=number, help="(default: 594)")
    add("--white", type=number, help="floor in m^2/Hz (default: 9e-28)")
    add("--h", type=number, help="the liquid shape, about 0.85 in water (default: 0)")
    for option in of_part(DETECTOR):
        add_flag(add, option)
    add("--pink-amplitude", type=number, metavar="A", help="1/f noise at 1 Hz, in m^2/Hz")
    add("--pink-exponent", type=number, metavar="E", help="(default: 1)")
    add("--temperature", type=typed("temperature"), metavar="T", help="(default: 25C)")
    add(
        "--tone",
        nargs=2,
        action="append",
        dest="tones",
        metavar=("F", "AMPLITUDE"),
        help="such as 300kHz 2pm; may be repeated",
    )
    add("--rng", type=int, metavar="SEED", help="(default: a new record each time)")


def build(
    kind: type[argparse.ArgumentParser] = argparse.ArgumentParser, is_kept_as_typed: bool = False
) -> argparse.ArgumentParser:
    """With `is_kept_as_typed`, the values of `fit` stay text."""
    parser = kind(prog="shofit", description="Thermal calibration of AFM cantilevers.")
    parser.add_argument("--version", action="version", version=f"shofit {_core.VERSION}")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, summary: str, **more: Any) -> argparse.ArgumentParser:
        sub = commands.add_parser(
            name, help=summary, description=summary, argument_default=argparse.SUPPRESS, **more
        )
        # Before Python 3.14, argparse takes "-5C" for a flag.
        vars(sub)["_negative_number_matcher"] = re.compile(r"-\.?\d")
        return sub

    epilog = "Exit status: 0 all fitted, 1 a fit failed, 2 bad input or usage."
    _add_fit(
        command(
            "fit",
            "calibrate a cantilever from each file",
            usage="%(prog)s FILE|FOLDER ... [options]",
            epilog=epilog,
        ),
        is_kept_as_typed,
    )
    summary = "show the spectrum, the fit and the result on a local page"
    _add_view(command("view", summary, usage="%(prog)s [FILE|FOLDER ...] [options]"))
    summary = "list each file's channels, and the settings that a fit would use"
    info = command("info", summary, usage="%(prog)s FILE... [options]")
    info.add_argument("files", nargs="+", metavar="FILE", help="- is standard input")
    add_settings(info)
    usage = "%(prog)s FILE --duration T [options]"
    _add_track(command("track", "follow k, f0 and Q through a recording", usage=usage))
    demo = command("demo", "calibrate a simulated lever with two tones, and compare with the truth")
    demo.add_argument(
        "--plot", metavar="OUT", default="shofit-demo.png", help="(default: shofit-demo.png)"
    )
    _add_simulate(command("simulate", "write a simulated record, in metres"))
    return parser
