"""The settings that a line of a header holds. There may be several, and none is passed over."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Iterator

from ..._common import quantities
from .. import words
from ..keys import identify, kind, without_unit
from .dialect import Dialect

_NUMBER = r" *[-+.]?\d"
_WITH_UNIT = r" *[-+.]?\d.*[^\d\s.]\s*$"

#: From one colon or equals sign to the next: a value, a word that may be its unit, and the rest.
_BETWEEN_KEYS = r"(?<=[:=])\s*([^\s:=]+)(\s+[^\s:=]+)?(\s+[^:=]*?)?\s*(?=[:=])"

_RESCALED = r"(?i)\b(scaled|multiplied|divided|normali[sz]ed) (by|to|with) \S+"

#: The kinds of quantity whose unit may stand between a value and the next key.
_KINDS = (
    "temperature",
    "sensitivity",
    "frequency",
    "time",
    "length",
    "stiffness",
    "angle",
    "number",
)


def uncommented(line: str) -> str:
    return re.sub(r"^ *(?:[#%!\\]+|//) ?", "", line.rstrip())


@functools.lru_cache(4096)
def _is_unit(word: str) -> bool:
    return quantities.is_unit(word) or any(quantities.parse(f"1 {word}", own) for own in _KINDS)


def _split_at_keys(text: str) -> Iterator[str]:
    """The statements of "fs = 5 MHz T = 77 K". A key reaches back to the value before it."""
    start = 0
    for between in re.finditer(_BETWEEN_KEYS, text):
        if between[2] is None or re.search(r"[(\[][^)\]]*$", text[: between.end()]):
            continue
        has_unit = between[3] and between[3].strip() and _is_unit(between[2].strip())
        cut = between.end(2 if has_unit else 1)
        yield text[start:cut]
        start = cut
    yield text[start:]


def _statements(text: str, marks: str) -> list[str]:
    """A cell that starts with a word and comes with a value begins another one."""
    cells = re.split(
        rf"(?<=[{marks}])|(?<=,)(?= )|(?<=\w\.)(?= [A-Z])|(?<=\S  )(?= *[^\W\d][^:=]*[:=])", text
    )
    found = [""]
    for cell, after in itertools.pairwise([*cells, ""]):
        word = cell.strip(f" ,{marks}")
        has_value = re.search(r"[:=]| [-+.]?\d", word) or re.match(_NUMBER, after)
        is_key = word[:1].isalpha() and has_value and not _is_unit(word)
        if is_key and re.search(r"\d|[:=]\s*\w", found[-1]):
            found.append("")
        found[-1] += cell
    parts = (part.strip(f" ,{marks}") for whole in found for part in _split_at_keys(whole))
    return [re.sub(r"(?<=\d [^\W\d])\.$|(?<=/[^\W\d])\.$|(?<=Hz)\.$", "", part) for part in parts]


def _value(cells: list[str], dialect: Dialect) -> tuple[str, list[str]]:
    """A number with its unit, which may have a cell of its own, and the cells after those."""
    first, second, *others = [*cells, ""]
    if (
        dialect.delimiter == ","
        and re.fullmatch(r"\d+", first)
        and re.match(r"\d+ *[^\d\s.eE]", second)
    ):
        return f"{first},{second}", others
    if re.match(r" *[^\d\s.+-]", second) and not re.search(r"[^\d\s.,eE+-]", first):
        return f"{first} {second}".strip(), others
    return first.strip(), [second, *others]


def _entries(text: str, marks: str, dialect: Dialect) -> list[tuple[str, str]]:
    """Those of one statement, if its key is a known one."""
    for split in itertools.islice(re.finditer(rf"[:={marks},]| (?=[-+.]?\d)", text), 8):
        key, cells = (
            text[: split.start()],
            re.split(f"[{marks}]", text[split.end() :].lstrip(f" :={marks}")),
        )
        if re.fullmatch(r" *-?[\d.,]+ ?(K|°?C|℃) *", cells[0]) or re.search(
            r"[(\[](K|°?C)[)\]]", key
        ):
            # Its unit tells it from a time.
            key = re.sub(r"(?<![A-Za-z])T(?![A-Za-z])", "temp", key)
        identity = identify(key)
        if identity is None and (stem := identify(without_unit(key))) and kind(stem.fact):
            return [(key, cells[0].strip(" '"))]
        if identity is None:
            continue
        if not kind(identity.fact):
            return [(key, cells[0].strip(" '"))]
        if re.match(_NUMBER, cells[0]):
            value, others = _value(cells, dialect)
            # In a row of cells, further numbers belong to other channels.
            seconds = [c.strip() for c in others if split[0] in ":=" and re.match(_WITH_UNIT, c)]
            remarks = (c.strip() for c in others if not re.match(_NUMBER, c))
            value = " ".join([value, *(c for c in remarks if words.account(c, "").unclear)])
            return [(key, own) for own in (value, *seconds)]
        # A value in words is not understood, but is no title either.
        if split[0] in ":=" or re.search(r"(?:^|[\s~≈<>=])\d", cells[0].partition("(")[0]):
            return [(key, cells[0].strip())]
    return []


def entries(line: str, dialect: Dialect) -> list[tuple[str, str]]:
    """Each key and value of a line such as "Temperature: 25 C; fs: 5 MHz" whose key is known."""
    text = uncommented(line[:500].replace('"', "")).strip().lstrip("#%!\\ ")
    marks = "\t;|" + ("," if dialect.delimiter == "," else "")
    return [found for part in _statements(text, marks) for found in _entries(part, marks, dialect)]


def remarks(line: str) -> Iterator[tuple[str, str]]:
    """What a sentence says without a key. A temperature or a factor there may be anything's, and
    is only reported."""
    if count := words.sides(line[:500])[0]:
        yield "sides", str(count)
    if found := re.search(r"\bat (-?\d[\d.,]* ?(?:K|°C|℃))(?!\w)", line[:500]):
        yield "mentioned temperature", found[1]
    if found := re.search(_RESCALED, line[:500]):
        yield "multiplier", found[0]
