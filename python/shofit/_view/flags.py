"""Between the page's fields and the flags of `shofit fit`, whose own parser checks them."""

from __future__ import annotations

import argparse
import json
import os
import re
import shlex
import subprocess
from collections.abc import Mapping
from typing import Any, NamedTuple, NoReturn

from .._calibration.job import Job
from .._cli import parser
from .._cli.fit import job_from
from .._cli.flags import PARTS, arguments
from .._common import quantities
from .._common.wording import dashed, plain, printable
from .._fitting.result import SHOResult
from .._options.table import Option, of_part
from .._results.lever import handed_on
from .._results.plain import plain as as_plain

#: The words of a command line, each flag first.
Words = tuple[str, ...]


class Field(NamedTuple):
    name: str
    label: str
    example: str = ""
    #: The words that its flag takes at a time; 0 for all of them.
    words: int = 1
    choices: tuple[str, ...] = ()


#: What a field suggests besides its row's choices.
_SUGGESTED = {
    "lever": ("AC160TS", "AC240TS", "BL-RC150VB-long", "FMR", "NCHR", "TR400-short", "TR400-long"),
    "fluid": ("air", "water"),
}


def _field(option: Option, label: str, example: str) -> Field:
    words = 2 if option.form == "ranges" else 0 if "nargs" in arguments(option) else 1
    return Field(
        option.name, label, example, words, _SUGGESTED.get(option.name, (*option.choices,))
    )


#: The form, of which only the first part is unfolded and has no title. No field names a file.
FORM = {
    part.capitalize() * (n > 0): fields
    for n, part in enumerate(PARTS)
    if (fields := [_field(option, *option.field) for option in of_part(part) if option.field])
}
FIELDS = {field.name: field for part in FORM.values() for field in part}

#: The choices that are made on the plot.
PICKS = ("p0", "band", "exclude")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(message)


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
            [f"{dashed(field.name)}={text}"] if text.startswith("-") else [dashed(field.name), text]
        )
    # A unit stays with its number.
    words = re.sub(r"(?<=\d) +(?=[a-zA-Zµ%][^\s=]*(?:\s|$))", "", text).split()
    if any(word.startswith("-") for word in words):
        raise ValueError(f"{dashed(field.name)} takes no negative values; got {text!r}")
    size = field.words or len(words)
    groups = (words[start : start + size] for start in range(0, len(words), size))
    return [word for group in groups for word in (dashed(field.name), *group)]


class Flags:
    """Those of the command line, of which the page may change the ones that have a field."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        self.fields = {
            name: " ".join(_flat(value)) for name, value in given.items() if name in FIELDS
        }
        #: The result behind each text that `lend` gave.
        self._lent: dict[str, SHOResult] = {}
        self._fixed: list[str] = []
        for name, value in given.items():
            if name not in FIELDS and name != "progress":
                self._fixed += [dashed(name), *(() if value is True else _flat(value))]

    def lend(self, result: SHOResult, name: str) -> str:
        """The text with which the field of k takes this result's lever and its k."""
        text = f"{plain(result.k, 'N/m', 6)} from {printable(name)}".strip()
        self._lent[text] = result
        return text

    def words(self, fields: Mapping[str, str]) -> Words:
        texts = {name: fields[name].strip() for name in FIELDS if fields.get(name, "").strip()}
        if texts.get("k") in self._lent:
            texts["k"] = json.dumps(as_plain(handed_on(self._lent[texts["k"]])))
        elif "k" in texts and texts["k"] != self.fields.get("k"):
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
