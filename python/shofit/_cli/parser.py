"""The command's flags. They are named after the keywords of `fit_file` and `simulate`."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable
from typing import Any

from .. import _core
from .._common import quantities
from .._fitting.settings import METHODS, MODELS, SHAPES
from .._instrument.window import AVERAGINGS
from .._physics.factors import DETECTORS
from .._results.parameters import PARAMETERS

_KINDS = {"k": "stiffness", "f0": "frequency"}


def _typed(kind: str) -> Callable[[str], float]:
    def convert(text: str) -> float:
        try:
            return quantities.quantity("it", text, kind)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return convert


def _assignment(text: str) -> tuple[str, float]:
    key, _, value = text.partition("=")
    name = next(
        (name for name in PARAMETERS if name.lower() == key.lower().replace("-", "_")), None
    )
    if name is None or not value:
        raise argparse.ArgumentTypeError(
            f"it must be NAME=VALUE, with NAME one of {', '.join(PARAMETERS)}; got {text!r}"
        )
    return name, _typed(_KINDS.get(name, "number"))(value)


def _bin_size(text: str) -> float | str:
    return "auto" if text.lower() == "auto" else _typed("number")(text)


def _correction(text: str) -> float | str:
    return text if text[:1].isalpha() else _typed("number")(text)


def _sensitivity(text: str) -> float | str:
    """A vibrometer's keeps its unit, which says what it is."""
    is_of_velocity = not quantities.parse(text, "sensitivity") and quantities.parse(
        text, "velocity sensitivity"
    )
    return text if is_of_velocity else _typed("sensitivity")(text)


def _add_probe(parser: argparse.ArgumentParser) -> None:
    title = "the real lever (lengths as 20um, or in per cent of the lever's)"
    add = parser.add_argument_group(title).add_argument
    add("--detector", type=str.lower, choices=DETECTORS, help="what it reads (default: optical)")
    add("--spot", metavar="X", help="the spot's centre, from the base (default: the end)")
    add("--spot-size", metavar="X", help="its 1/e^2 radius")
    add("--setback", metavar="X", help="the tip's distance from the end")
    add("--tip-height", metavar="X", help="counts with --tilt")
    add("--pointed", metavar="X", help="the part over which the width falls to nothing")
    add("--end-mass", metavar="SHARE", help="such as a colloid's, over the beam's own mass")

    add = parser.add_argument_group(
        "standard errors, for the budget (in per cent, or with a unit)"
    ).add_argument
    add("--sensitivity-error", metavar="E", help="such as 3%% or 0.3nm/V")
    add("--temperature-error", metavar="E", help="such as 1K")
    add("--correction-error", metavar="E", help="such as 5%%")
    add("--length-error", metavar="E", help="such as 5um")
    add("--width-error", metavar="E", help="such as 2um")
    add("--fluid-error", metavar="E", help="of its density, and of its viscosity")
    add("--k-error", metavar="E", help="of --k, or of the reference lever's")


def _add_detector(add: Callable[..., Any]) -> None:
    add(
        "--response",
        nargs="+",
        metavar=("CORNER|FILE", "ORDER"),
        help="a low-pass filter's corner and order, as 500kHz 4; a table of frequency and gain; "
        "or a lock-in's time constant and order, as lock-in 30us 4",
    )
    add("--aliasing", action="store_true", help="there is no anti-alias filter")


def _add_settings(parser: argparse.ArgumentParser) -> Callable[..., Any]:
    """Those that `fit` and `track` share. Returns the way to add more of the fit's."""
    frequency, number = _typed("frequency"), _typed("number")
    edges: dict[str, Any] = {"nargs": 2, "type": frequency, "metavar": ("LO", "HI")}
    values: dict[str, Any] = {
        "nargs": "+",
        "action": "extend",
        "type": _assignment,
        "metavar": "NAME=VALUE",
    }

    add = parser.add_argument_group("the file (each overrides what it says)").add_argument
    add(
        "--channel", help="the column or dataset, by name or counted from 1; a lock-in's two as X,Y"
    )
    add(
        "--center",
        type=frequency,
        metavar="F",
        help="a lock-in's reference, or that of an axis of offsets",
    )
    add("--fs", type=frequency, help="sampling rate, such as 5MHz")
    add("--units", help="of the data, such as V, nm, V^2/Hz, pm/sqrt(Hz) or dBV/sqrt(Hz)")
    add("--axis-units", metavar="UNITS", help="of the frequency or time column, such as kHz or ms")
    add(
        "--averages",
        type=number,
        metavar="N",
        help="spectra that were averaged (default: estimated)",
    )
    add("--sides", type=int, choices=(1, 2), help="2 if the spectrum is two-sided")
    add(
        "--window",
        metavar="NAME",
        help="of a spectrum's segments, such as hann, flattop or kaiser,8 (default: estimated)",
    )
    add(
        "--averaging",
        type=str.lower,
        choices=AVERAGINGS,
        help="how a spectrum was averaged (default: power)",
    )
    add("--dtype", help="sample type of raw binary, such as int16, float32 or >i2")
    add("--offset", type=number, metavar="BYTES", help="length of a raw file's header")
    add("--decimal", choices=(".", ","), metavar="MARK", help="decimal mark of a text file: . or ,")

    add = parser.add_argument_group("the lever").add_argument
    add(
        "--temperature",
        type=_typed("temperature"),
        metavar="T",
        help="such as 25C or 298K (default: 25C)",
    )
    add(
        "--sensitivity",
        type=_sensitivity,
        metavar="S",
        help="such as 11.04nm/V or 5mm/s/V; a bare number is in metres per unit",
    )
    add(
        "--correction",
        type=_correction,
        nargs="+",
        metavar="C",
        help="factor on k, or one for each mode; or a vendor's: asylum, bruker, kappa=1.09, "
        "chi=1.106 (default: the file's, or 1)",
    )
    add(
        "--length",
        type=_typed("length"),
        help="such as 225um; with --width, gives Sader's k and the sensitivity",
    )
    add("--width", type=_typed("length"), help="such as 40um")
    add(
        "--lever",
        metavar="NAME",
        help="one that is no rectangle: AC160TS, AC240TS, AC240TM, ASYMFM, BL-RC150VB-long, FMR, "
        "NCHR, TR400-short, TR400-long or the same of TR800; gives Sader's k and the sensitivity",
    )
    add(
        "--reference",
        nargs=3,
        metavar=("K", "F0", "Q"),
        help="of a calibrated lever of the same kind in the same fluid, from which k is scaled",
    )
    add(
        "--fluid",
        nargs="+",
        metavar="FLUID",
        help="air (default), water, or a density and a viscosity; a liquid gets the liquid shape",
    )
    add(
        "--tilt",
        type=_typed("angle"),
        metavar="ANGLE",
        help="in degrees; gives the vertical stiffness",
    )
    add("--pressure", type=_typed("pressure"), metavar="P", help="of the air, such as 830hPa")
    add(
        "--k",
        metavar="K|JSON",
        help="a known stiffness, or this lever's stored result; gives the sensitivity",
    )
    _add_probe(parser)

    _add_detector(parser.add_argument_group("the detector").add_argument)

    add = parser.add_argument_group("the fit").add_argument
    add(
        "--shape",
        type=str.lower,
        choices=SHAPES,
        help="of the resonance (default: auto, by the fluid or else by the data)",
    )
    add("--band", **edges, help="frequencies to fit (default: chosen around the resonance)")
    add(
        "--method",
        type=str.lower,
        choices=METHODS,
        help="log-periodogram (default), least squares or maximum likelihood",
    )
    add("--model", type=str.lower, choices=MODELS, help="the floor (default: auto, by the data)")
    add(
        "--bin-size",
        type=_bin_size,
        metavar="N",
        help="frequency points in each bin (default: auto)",
    )
    add(
        "--denoise",
        type=str.lower,
        choices=("subtract", "replace", "none"),
        help="what to do about tones",
    )
    add(
        "--significance",
        type=number,
        metavar="P",
        help="level of the test for tones (default: 0.01)",
    )
    add(
        "--tones",
        nargs="+",
        action="extend",
        type=frequency,
        metavar="F",
        help="tones known to be there",
    )
    add("--exclude", **edges, action="append", help="frequencies to leave out; may be repeated")
    add(
        "--exclude-times",
        nargs=2,
        type=_typed("time"),
        metavar=("START", "STOP"),
        action="append",
        help="a stretch to leave out, besides the knocks that are found; may be repeated",
    )
    add("--p0", **values, help="starting values; f0=150kHz picks the nearest resonance")
    add("--fixed", **values, help="values to hold")
    add(
        "--segment", type=number, metavar="N", help="average segments of N samples, in fixed memory"
    )
    add("--rng", type=int, metavar="SEED", help="for --denoise replace")
    add("--workers", type=int, metavar="N", help="threads (default: all cores)")
    add(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show a bar (default: on a terminal)",
    )
    return add


def _add_track(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a time series; - is standard input")
    add("--duration", type=_typed("time"), required=True, help="of each piece, such as 500ms")
    add("--csv", action="store_true", help="print comma-separated values")
    add("--plot", metavar="OUT", help="save a .png, .svg or .pdf")
    _add_settings(parser)


def _add_modes(add: Callable[..., Any]) -> None:
    add(
        "--modes",
        nargs="?",
        type=int,
        const=True,
        metavar="N",
        help="fit N eigenmodes, or all that stand out",
    )
    add(
        "--zeta",
        type=_typed("number"),
        help="with --modes, tie the stiffnesses by this power of f0",
    )


def _add_view(parser: argparse.ArgumentParser) -> None:
    _add_modes(_add_settings(parser))
    # The page shows each value as it was typed, and hands it to `fit`.
    for action in vars(parser)["_actions"]:
        action.type = action.type if action.choices else None
    add = parser.add_argument
    add("files", nargs="*", default=[], metavar="FILE|FOLDER", help="(default: the demo's lever)")
    add("--no-browser", action="store_true", help="only print the page's address")
    add("--port", type=int, metavar="N", help="(default: a free one)")


def _add_fit(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="a time series or a spectrum; - is standard input"
    )
    _add_modes(_add_settings(parser))

    add = parser.add_argument_group("output").add_argument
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
    frequency, number, add = _typed("frequency"), _typed("number"), parser.add_argument
    add(
        "out",
        metavar="OUT",
        help="a new .npz, .npy, .csv or .raw (float64) file; .npz and .csv hold the rate and units",
    )
    add("--fs", type=frequency, default=5e6, help="sampling rate (default: 5MHz)")
    size = parser.add_mutually_exclusive_group().add_argument
    size("--n", "-n", type=number, help="samples")
    size("--duration", type=_typed("time"), default=1.0, help="(default: 1s)")
    add("--k", type=_typed("stiffness"), help="(default: 57.2N/m)")
    add("--f0", type=frequency, help="(default: 312.7kHz)")
    add("--Q", "--q", type=number, help="(default: 594)")
    add("--white", type=number, help="floor in m^2/Hz (default: 9e-28)")
    add("--h", type=number, help="the liquid shape, about 0.85 in water (default: 0)")
    _add_detector(add)
    add("--pink-amplitude", type=number, metavar="A", help="1/f noise at 1 Hz, in m^2/Hz")
    add("--pink-exponent", type=number, metavar="E", help="(default: 1)")
    add("--temperature", type=_typed("temperature"), metavar="T", help="(default: 25C)")
    add(
        "--tone",
        nargs=2,
        action="append",
        dest="tones",
        metavar=("F", "AMPLITUDE"),
        help="such as 300kHz 2pm; may be repeated",
    )
    add("--rng", type=int, metavar="SEED", help="(default: a new record each time)")


def build(kind: type[argparse.ArgumentParser] = argparse.ArgumentParser) -> argparse.ArgumentParser:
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
            usage="%(prog)s FILE... [options]",
            epilog=epilog,
        )
    )
    summary = "show the spectrum, the fit and the result on a local page"
    _add_view(command("view", summary, usage="%(prog)s [FILE|FOLDER ...] [options]"))
    summary = "list each file's channels, and the settings that a fit would use"
    info = command("info", summary, usage="%(prog)s FILE... [options]")
    info.add_argument("files", nargs="+", metavar="FILE", help="- is standard input")
    _add_settings(info)
    usage = "%(prog)s FILE --duration T [options]"
    _add_track(command("track", "follow k, f0 and Q through a recording", usage=usage))
    demo = command("demo", "calibrate a simulated lever with two tones, and compare with the truth")
    demo.add_argument(
        "--plot", metavar="OUT", default="shofit-demo.png", help="(default: shofit-demo.png)"
    )
    _add_simulate(command("simulate", "write a simulated record, in metres"))
    return parser
