"""Flags as they were typed: from text to the words of a command line, and from those to a job."""

from __future__ import annotations

import argparse
import functools
import os
import re
from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

from .._calibration.job import Job
from .._common.wording import dashed
from .._options.table import OPTIONS, Option
from . import parser
from .flags import arguments
from .job import job_from

#: The words of a command line, each flag first.
Words = tuple[str, ...]

_YES, _NO = ("yes", "y", "true", "1", "x", "on", "all"), ("no", "n", "false", "0", "off")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(message)


def count(option: Option) -> int:
    """The words that its flag takes at a time; 0 for all of them."""
    return 2 if option.form == "ranges" else 0 if "nargs" in arguments(option) else 1


def of_text(name: str, at_a_time: int, text: str) -> list[str]:
    """None of them can pass for another flag."""
    if text == "--":
        # Some releases of argparse drop this value, and hand on an empty list.
        raise ValueError(f"{dashed(name)} needs a value; got {text!r}")
    if at_a_time == 1:
        return [f"{dashed(name)}={text}"] if text.startswith("-") else [dashed(name), text]
    # A unit stays with its number.
    words = re.sub(r"(?<=\d) +(?=[a-zA-Zµ%][^\s=]*(?:\s|$))", "", text).split()
    if any(word.startswith("-") for word in words):
        raise ValueError(f"{dashed(name)} takes no negative values; got {text!r}")
    size = at_a_time or len(words)
    groups = (words[start : start + size] for start in range(0, len(words), size))
    return [word for group in groups for word in (dashed(name), *group)]


def is_a_switch(name: str) -> bool:
    return name == "modes" or OPTIONS[name].form == "switch"


def of_switch(name: str, text: str) -> Words:
    """From yes or no, or from a count of modes."""
    if name == "modes" and text.isdecimal() and text != "0":
        return dashed(name), text
    if text.lower() not in (*_YES, *_NO):
        raise ValueError(f"{name} must be yes or no; got {text!r}")
    return (dashed(name),) * (text.lower() in _YES)


def of_options(typed: Mapping[str, Any]) -> dict[str, Words]:
    """The flag and the values of each option of a fit, from what a parser kept as it was typed."""

    def words(name: str, value: Any) -> list[str]:
        if isinstance(value, bool):
            return [dashed(name if value else f"no_{name}")]
        if not isinstance(value, list):
            return of_text(name, 1, str(value))
        groups = value if isinstance(value[0], list) else [value]
        return [word for group in groups for word in (dashed(name), *group)]

    names = (name for name in typed if name in (*OPTIONS, "modes") and name != "progress")
    return {name: tuple(words(name, typed[name])) for name in names}


def joined(flags: Mapping[str, Words]) -> Words:
    return tuple(word for own in flags.values() for word in own)


@functools.cache
def _parser() -> argparse.ArgumentParser:
    return parser.build(_Parser)


def parsed(words: Words) -> dict[str, Any]:
    options = vars(_parser().parse_args(["fit", "FILE", *words, "--no-progress"]))
    return {name: value for name, value in options.items() if name not in ("command", "files")}


def job(words: Words) -> Job:
    return job_from(parsed(words))


def command(paths: Sequence[str], words: Words) -> Words:
    """All the words of one that fits these files."""
    names = (os.path.join(".", own) if own.startswith("-") and own != "-" else own for own in paths)
    return "shofit", "fit", *names, *words
