"""Between the page's fields and the flags of `shofit fit`, whose own parser checks them."""

from __future__ import annotations

import argparse
import os
import re
import shlex
import subprocess
from collections.abc import Mapping
from typing import Any, NamedTuple, NoReturn

from .._calibration.job import Job
from .._cli import parser
from .._cli.fit import job_from
from .._common import quantities

#: The words of a command line, each flag first.
Words = tuple[str, ...]


class Field(NamedTuple):
    name: str
    label: str
    example: str = ""
    #: The words that its flag takes at a time; 0 for all of them.
    words: int = 1
    choices: tuple[str, ...] = ()


_LEVERS = ("AC160TS", "AC240TS", "BL-RC150VB-long", "FMR", "NCHR", "TR400-short", "TR400-long")

#: The form, of which only the first part is unfolded. No field names a file.
FORM = {
    "": [
        Field("sensitivity", "Sensitivity", "50 nm/V"),
        Field("temperature", "Temperature", "25 C"),
        Field("lever", "Lever", "rectangle", choices=_LEVERS),
        Field("length", "Length", "225 um"),
        Field("width", "Width", "30 um"),
        Field("fluid", "Fluid", "air", 0, ("air", "water")),
    ],
    "The real lever": [
        Field("k", "Known k", "0.35 N/m"),
        Field("correction", "Correction", "0.817", 0),
        Field("detector", "Detector", "optical", choices=("optical", "displacement", "velocity")),
        Field("spot", "Spot, from base", "90 %"),
        Field("spot_size", "Spot radius", "10 um"),
        Field("setback", "Tip set-back", "10 um"),
        Field("pointed", "Pointed part", "40 %"),
        Field("end_mass", "End mass", "20 %"),
        Field("tilt", "Tilt", "11 deg"),
        Field("tip_height", "Tip height", "15 um"),
        Field("pressure", "Air pressure", "1013 hPa"),
    ],
    "Errors, for the budget": [
        Field("sensitivity_error", "Of sensitivity", "3 %"),
        Field("temperature_error", "Of temperature", "1 K"),
        Field("correction_error", "Of correction", "5 %"),
        Field("length_error", "Of length", "5 um"),
        Field("width_error", "Of width", "2 um"),
        Field("k_error", "Of known k", "5 %"),
    ],
    "The file": [
        Field("channel", "Channel", "1"),
        Field("fs", "Sampling rate", "5 MHz"),
        Field(
            "units", "Units", "V", choices=("V", "nm", "counts", "V^2/Hz", "nm^2/Hz", "pm/sqrt(Hz)")
        ),
        Field("axis_units", "Axis units", "kHz", choices=("Hz", "kHz", "s", "ms", "us")),
        Field("center", "Lock-in centre", "70 kHz"),
        Field("window", "Window", "hann"),
        Field("averaging", "Averaging", "power", choices=("power", "amplitude", "log", "median")),
        Field("dtype", "Sample type", "int16", choices=("int16", "int32", "float32", "float64")),
        Field("decimal", "Decimal mark", ".", choices=(".", ",")),
    ],
    "The fit": [
        Field("p0", "Peak", "f0=70kHz", 0),
        Field("band", "Band", "50kHz 90kHz", 0),
        Field("exclude", "Leave out", "61kHz 62kHz", 2),
        Field("exclude_times", "Leave times out", "0.5s 0.6s", 2),
        Field("shape", "Line shape", "auto", choices=("auto", "sho", "liquid")),
        Field("model", "Floor", "auto", choices=("auto", "white", "pink", "smooth")),
    ],
}
FIELDS = {field.name: field for part in FORM.values() for field in part}

#: The choices that are made on the plot.
PICKS = ("p0", "band", "exclude")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(message)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _flat(value: Any) -> list[str]:
    return (
        [word for item in value for word in _flat(item)]
        if isinstance(value, list)
        else [str(value)]
    )


def _words(field: Field, text: str) -> list[str]:
    """None of them can pass for another flag."""
    if field.words == 1:
        return (
            [f"{_flag(field.name)}={text}"] if text.startswith("-") else [_flag(field.name), text]
        )
    # A unit stays with its number.
    words = re.sub(r"(?<=\d) +(?=[a-zA-Zµ%][^\s=]*(?:\s|$))", "", text).split()
    if any(word.startswith("-") for word in words):
        raise ValueError(f"{_flag(field.name)} takes no negative values; got {text!r}")
    size = field.words or len(words)
    groups = (words[start : start + size] for start in range(0, len(words), size))
    return [word for group in groups for word in (_flag(field.name), *group)]


class Flags:
    """Those of the command line, of which the page may change the ones that have a field."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        self.fields = {
            name: " ".join(_flat(value)) for name, value in given.items() if name in FIELDS
        }
        self._fixed: list[str] = []
        for name, value in given.items():
            if name not in FIELDS and name != "progress":
                self._fixed += [_flag(name), *(() if value is True else _flat(value))]

    def words(self, fields: Mapping[str, str]) -> Words:
        texts = {name: fields[name].strip() for name in FIELDS if fields.get(name, "").strip()}
        if "k" in texts and texts["k"] != self.fields.get("k"):
            # Only the command line may name a stored result.
            quantities.quantity("--k", texts["k"], "stiffness")
        return (
            *(word for name, text in texts.items() for word in _words(FIELDS[name], text)),
            *self._fixed,
        )


def job(words: Words) -> Job:
    options = vars(parser.build(_Parser).parse_args(["fit", "FILE", *words, "--no-progress"]))
    return job_from(
        {name: value for name, value in options.items() if name not in ("command", "files")}
    )


def named_in(message: str) -> list[str]:
    """The fields whose flags a message names."""
    names = (name.replace("-", "_") for name in re.findall(r"--([a-z][a-z0-9-]*)", message))
    return [name for name in dict.fromkeys(names) if name in FIELDS]


def command(path: str, words: Words) -> str:
    line = ["shofit", "fit", os.path.join(".", path) if path.startswith("-") else path, *words]
    return subprocess.list2cmdline(line) if os.name == "nt" else shlex.join(line)
