"""The page's form, and the flags of `shofit fit` that a field's text stands for."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from typing import NamedTuple

from .._cli import words
from .._cli.detector import is_a_lock_in
from .._cli.flags import PARTS, arguments
from .._cli.words import Words
from .._common import quantities
from .._common.wording import dashed
from .._options.table import FIT, MODES, OPTIONS, RECORD, Option, of_part


class Field(NamedTuple):
    name: str
    label: str
    example: str
    help: str
    choices: tuple[str, ...] = ()


class Setting(NamedTuple):
    """What stands in one field. With no text, it sets the folder's setting aside."""

    text: str = ""
    words: Words = ()
    #: Why it cannot be used, so that there is no fit.
    problem: str = ""
    #: Whether it has fewer values than it needs, and is left out until it has all.
    is_unfinished: bool = False
    #: The file that it names, which may not be there yet. Only the command line and a sheet may
    #: name one.
    path: str | None = None


Settings = Mapping[str, Setting]

#: The choices that are made on the plot.
PICKS = ("p0", "band", "exclude")

#: What a field suggests besides its row's choices.
_SUGGESTED = {
    "lever": ("AC160TS", "AC240TS", "BL-RC150VB-long", "FMR", "NCHR", "TR400-short", "TR400-long"),
    "fluid": ("air", "water"),
    "aliasing": ("yes", "no"),
}

_MODES = Field("modes", "Modes", "all", "How many flexural modes to calibrate.", ("all", "2", "3"))

#: The units that the command gives to a bare number, where it takes one.
_SI = {"temperature": "K", "pressure": "Pa", "length": "m", "frequency": "Hz"}

#: Nobody types less than this in a lab's unit, so a smaller bare number is in SI.
_LEAST_IN_A_LABS_UNIT = 1e-3

_NUMBER = r"[-+−]?[\d.,]*\d\.?(?:[eE][-+]?\d+)?"


def text_of(settings: Settings, name: str) -> str:
    """Empty if it is not among them, or is set aside."""
    return settings.get(name, Setting()).text


def _fields(*parts: str) -> list[Field]:
    return [
        Field(own.name, *own.field, _SUGGESTED.get(own.name, (*own.choices,)))
        for part in parts
        for own in of_part(part)
        if own.field
    ]


def _form() -> dict[str, list[Field]]:
    first, *others = PARTS
    form = {"": _fields(first, RECORD), **{part.capitalize(): _fields(part) for part in others}}
    form[FIT.capitalize()] += [_MODES, *_fields(MODES)]
    return form


#: By the title of each part. The first has none, and is never folded.
FORM = _form()
FIELDS = {field.name: field for part in FORM.values() for field in part}


def _in_si(option: Option, text: str) -> str | None:
    """A bare number with the unit that the command would take it to have, if it would."""
    is_taken = option.form == "number" and quantities.parse(text, option.quantity) is not None
    has_unit = option.quantity in _SI and re.fullmatch(_NUMBER, text)
    return f"{text} {_SI[option.quantity]}" if is_taken and has_unit else None


def _with_unit(option: Option, text: str) -> str:
    """A bare number gets a unit, which the field then shows. That is its example's, unless the
    number makes sense only in another."""
    example = re.fullmatch(rf"{_NUMBER}( ?\D+)", FIELDS[option.name].example)
    value = quantities.parse(text, "number") if re.fullmatch(_NUMBER, text) else None
    if value is None or example is None:
        return text
    if example[1] == " %" and option.form != "error" and 0 < value <= 1:
        return f"{100 * value:.10g} %"
    is_tiny = 0 < abs(value) < _LEAST_IN_A_LABS_UNIT
    return _in_si(option, text) or (text if is_tiny else text + example[1])


def _with_units(text: str, last: str) -> str:
    """Of a list, as in "50 to 90 kHz". A bare number takes the next one's unit, or the `last`."""
    parts = re.split(r"(?:\s|;|,\s|\bto\b|–|(?<=[\dzs])-(?=\d)|(?<=\s)-(?=\s))+", text)
    values = re.findall(rf"({_NUMBER}) ?([^\W\d]*)(?: |$)", joined := " ".join(filter(None, parts)))
    if "".join(map("".join, values)) != joined.replace(" ", ""):
        return text
    completed = []
    for number, unit in reversed(values):
        last = unit or last
        completed.append(f"{number} {last}")
    return " ".join(reversed(completed))


def _completed(name: str, text: str) -> str:
    if words.is_a_switch(name):
        return text
    option = OPTIONS[name]
    if name == "p0" and "=" not in text:
        return "f0=" + _with_units(text, "Hz").replace(" ", "")
    if option.form in ("band", "ranges", "list"):
        return _with_units(text, "s" if option.quantity == "time" else "Hz")
    return _with_unit(option, text)


def _names_a_file(name: str, value: str) -> bool:
    """Whether the command would look for a file of that name. `value` is the option's first."""
    if name == "k":
        return quantities.parse(value, "stiffness") is None
    return name == "response" and (
        os.path.lexists(value) or not (is_a_lock_in(value) or quantities.parse(value, "frequency"))
    )


def _check_that_no_file_is_named(name: str, value: str) -> None:
    if name == "k":
        quantities.quantity("it", value, "stiffness")
    elif _names_a_file(name, value):
        raise ValueError("it must be a corner and an order, such as 500 kHz 4, or lock-in 30 us 4")


def typed(name: str, text: str) -> Setting:
    """That of a text which was typed on the page. The command's own parser checks it."""
    if not (text := " ".join(text.split())):
        return Setting()
    text = _completed(name, text)
    try:
        if words.is_a_switch(name):
            return Setting(text, words.of_switch(name, text))
        own = tuple(words.of_text(name, words.count(OPTIONS[name]), text))
        values = [word for word in own if word != dashed(name)]
        _check_that_no_file_is_named(name, text if name == "k" else next(iter(values), ""))
        at_a_time = arguments(OPTIONS[name]).get("nargs")
        if isinstance(at_a_time, int) and len(values) % at_a_time and values[0][0].isdigit():
            is_short = len(values) < at_a_time or OPTIONS[name].form == "ranges"
            if is_short:
                return Setting(text, is_unfinished=True)
            raise ValueError(f"it takes {at_a_time} values, such as {FIELDS[name].example}")
        words.parsed(own)
    except ValueError as error:
        return Setting(text, problem=str(error).removeprefix(f"argument {dashed(name)}: "))
    return Setting(text, own)


def given(flags: Mapping[str, Words]) -> dict[str, Setting]:
    """Those of the command line or of a sheet, with or without a field."""

    def setting(name: str, own: Words) -> Setting:
        if not own:
            return Setting()
        values = [word.removeprefix(f"{dashed(name)}=") for word in own if word != dashed(name)]
        text = " ".join(values) or ("all" if name == "modes" else "yes")
        names_a_file = _names_a_file(name, next(iter(values), ""))
        if name in OPTIONS:
            text = _in_si(OPTIONS[name], text) or text
        return Setting(text, own, path=text if names_a_file else None)

    return {name: setting(name, own) for name, own in flags.items()}
