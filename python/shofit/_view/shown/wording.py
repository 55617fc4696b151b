"""Sentences and values in the page's own spelling."""

from __future__ import annotations

import re
from typing import Any

from ..._common.wording import dashed, flag, plain, printable
from ..._options.table import OPTIONS
from ..._reports.figures import typeset
from ..fields import FIELDS

#: Under this many kelvins a lab speaks of kelvins, and not of °C.
_CRYOGENIC = 200

_ZERO_CELSIUS = 273.15

_UNITS = {"length": "m", "frequency": "Hz", "sensitivity": "m/V"}


def label(name: str) -> str:
    return f"“{FIELDS[name].label}”"


def _spellings() -> dict[str, str]:
    """Each way in which a sentence may name an option, and the label of its field."""
    spellings = {"`shofit info` lists all": f"{label('channel')} lists all"}
    for name in FIELDS:
        is_no_word = not name.isalpha() or name == "fs"
        spellings |= dict.fromkeys(
            (flag(name), dashed(name), f"`{name}`", *[name] * is_no_word), label(name)
        )
    return spellings


_SPELLINGS = _spellings()

#: Longer ones first. Text in quotes is a file's own, and stays as it is.
_OPTION = re.compile(
    r"(?<!\w)'[^']*'(?!\w)|(?P<pick>give p0=\{[^}]*\} or --p0 f0=\d+)|(?<![\w./\\-])(?:"
    + "|".join(map(re.escape, sorted(_SPELLINGS, key=len, reverse=True)))
    + r")(?![\w-]|\.\w)"
)


def said(text: str) -> str:
    """With fields in place of flags. That is only spelling: nothing is learnt from the words."""

    def spelt(match: re.Match[str]) -> str:
        return "click it" if match["pick"] else _SPELLINGS.get(match[0], match[0])

    return typeset(re.sub(r"\bf0\b(?![=\w.])", "f₀", _OPTION.sub(spelt, printable(text))))


def sentence(clause: str) -> str:
    """With a full stop, and with a capital unless it starts with a symbol or a name."""
    text = said(clause)
    first = text.split(" ", 1)[0].rstrip(":,")
    is_a_word = first.isalpha() and first.isascii() and first != "k"
    return (text[0].upper() + text[1:] if is_a_word else text).removesuffix(".") + "."


def quantity(value: float, unit: str, digits: int = 4) -> str:
    return typeset(plain(value, unit, digits))


def temperature(kelvin: float) -> str:
    return f"{kelvin:.5g} K" if kelvin < _CRYOGENIC else f"{round(kelvin - _ZERO_CELSIUS, 2):g} °C"


def stated(name: str, value: Any) -> str:
    """A value that a file states, as one would type it."""
    if name == "temperature":
        return temperature(value)
    if name == "tilt":
        return f"{value:g}°"
    if name == "fluid" and not isinstance(value, str):
        density, viscosity = value
        return f"{density:.4g} kg/m³ {1e3 * viscosity:.3g} mPa·s"
    if isinstance(value, str):
        return typeset(value) if name == "units" else printable(value)
    return quantity(value, _UNITS.get(OPTIONS[name].quantity, ""), 6)
