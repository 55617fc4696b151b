"""Numbers, names and flags in messages, in ASCII so that every console can show them."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence

_PREFIXES = {-18: "a", -15: "f", -12: "p", -9: "n", -6: "u", -3: "m", 0: "", 3: "k", 6: "M", 9: "G"}


def printable(text: str) -> str:
    """Text from a file or its name, with control characters shown instead of obeyed. A no-break
    space, or the wide one of Japanese, is none of those."""
    return "".join(
        c if c.isprintable() or unicodedata.category(c) == "Zs" else repr(c)[1:-1] for c in text
    )


def aligned(rows: Sequence[Sequence[str]], widest: int | None = None) -> list[str]:
    """The lines of a table. A cell that is longer than `widest` does not widen its column."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    if widest is not None:
        widths = [min(width, widest) for width in widths]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def wrapped(text: str, first: str, rest: str) -> str:
    """In lines for a terminal, which start with these indents. A number keeps its error and its
    per cent sign."""
    import textwrap

    joined = re.sub(r" \+/- | %", lambda match: match[0].replace(" ", "\0"), printable(text))
    wrapper = textwrap.TextWrapper(100, first, rest, break_long_words=False, break_on_hyphens=False)
    return wrapper.fill(joined).replace("\0", " ")


def some(items: Sequence[str], most: int) -> str:
    """
    >>> some(["a", "b", "c"], 2)
    'a, b and 1 more'
    """
    rest = len(items) - most
    return ", ".join(items[:most]) + (f" and {rest} more" if rest > 0 else "")


def dashed(name: str) -> str:
    """A keyword as the command spells it."""
    return f"--{name.replace('_', '-')}"


def flag(name: str) -> str:
    """How a message names the setting that would settle a matter."""
    return f"{dashed(name)} ({name}= in Python)"


def remedy(setting: str) -> str:
    """How to settle what a file leaves unclear of it."""
    if setting in ("bandwidth", "impedance", "scale"):
        return "correct it in the file, or export a density in volts or metres"
    if setting == "gain":
        return f"say what the values are in, with any gain that they have, by {flag('units')}"
    return f"give it with {flag(setting)}"


def prefix(value: float, unit: str) -> tuple[float, str]:
    """The scale and the prefixed unit that put `value` between 1 and 1000."""
    power = 3 * math.floor(math.log10(abs(value)) / 3) if 0 < abs(value) < math.inf else 0
    # Labs write 0.17 N/m and 2000 N/m.
    if unit == "N/m" and value >= 0.1:
        power = 0
    if not unit or "^" in unit or unit in ("unit", "N.m/rad") or power not in _PREFIXES:
        return 1.0, unit
    return 10.0**power, _PREFIXES[power] + unit


def plain(value: float, unit: str = "", digits: int = 4) -> str:
    """
    >>> plain(2.5e6, "Hz")
    '2.5 MHz'
    """
    scale, unit = prefix(value, unit)
    return f"{value / scale:.{digits}g} {unit}".rstrip()


def with_error(value: float, error: float, unit: str = "") -> str:
    """The value rounded to the second digit of its error.

    >>> with_error(312701.27, 5.34, "Hz"), with_error(29251.7, 1043), with_error(3.84e-26, 2e-28)
    ('312.7013 +/- 0.0053 kHz', '29300 +/- 1000', '(3.840 +/- 0.020)e-26')
    """
    if not (0 < error < math.inf and math.isfinite(value)):
        return plain(value, unit, 7)
    scale, unit = prefix(value, unit)
    value, error = value / scale, float(f"{error / scale:.1e}")
    power = math.floor(math.log10(max(abs(value), error)))
    power = 0 if -3 <= power < 6 else power
    places = power + 1 - math.floor(math.log10(error))
    value_text, error_text = (
        f"{round(x / 10.0**power, places):.{max(places, 0)}f}" for x in (value, error)
    )
    text = f"{value_text} +/- {error_text}"
    return (f"({text})e{power} {unit}" if power else f"{text} {unit}").rstrip()
