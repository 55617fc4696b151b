"""`--settings`: a table with a row for each file or pattern, and a column for each option."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from .._common import quantities
from .._files import keys
from .._files.sheet import Sheet, readings
from .._options.table import OPTIONS
from .._physics.factors import is_known_lever
from . import words
from .words import Words

_FILE, _NOTE = "file", "note"

#: The titles of columns that are not called as their option is, in lower case and without marks.
_TITLES = {
    _FILE: r"(data)?(files?|paths?)(names?)?(orpatterns?|patterns?)?|patterns?|recordings?",
    "label": r"(canti)?levers?(label|id|number|no)",
    _NOTE: r"(notes?|comments?|remarks?|description|date|time|operator|user|sample)\d*",
}

#: The options that a column may also name as a file's header would, such as "InvOLS" or "Temp".
_AS_IN_HEADERS = ("temperature", "sensitivity", "length", "width", "tilt", "correction", "fs")

_OPTIONS = {
    keys.word(name): name for name in (*OPTIONS, "modes") if name not in ("progress", "sha256")
}

#: A cell with one of these says nothing.
_BLANKS = ("", "-", "–", "—", "n/a", "na")

#: A bare sensitivity over this many metres for each unit has lost its nm/V. Just 1 means metres.
_LARGEST_SENSITIVITY = 1e-2


class Row(NamedTuple):
    #: Such as "settings.csv, row 3".
    place: str
    pattern: str
    #: For each option that it states, its flag and values. No words take a switch back.
    flags: Mapping[str, Words]


class _Column(NamedTuple):
    #: An option's, `_FILE`, `_NOTE`, or None for a title that is not known.
    name: str | None
    #: The one that the title gives to bare numbers.
    unit: str = ""


def _column(title: str) -> _Column:
    title = unicodedata.normalize("NFKC", title)
    bracketed = re.fullmatch(r"([^(\[]*)[(\[](.*)[)\]]", title)
    name, unit = (bracketed[1], bracketed[2].strip()) if bracketed else (title, "")
    word = keys.word(name)
    known = _OPTIONS.get(word) or next(
        (own for own, its in _TITLES.items() if re.fullmatch(its, word)), None
    )
    if known:
        return _Column(known, unit)
    if title.startswith("#"):
        return _Column(_NOTE)
    identity = keys.identify(title)
    if (
        identity
        and identity.fact in _AS_IN_HEADERS
        and not (identity.is_qualified or identity.owner)
    ):
        return _Column(identity.fact, identity.unit.replace("_per_", "/"))
    return _Column(None)


def _header(sheet: Sheet) -> int | None:
    """The place of the row of titles, which may have a heading above it."""
    for place, (_, cells) in enumerate(sheet.rows):
        names = [_column(cell).name for cell in cells if cell]
        if _FILE in names and len(names) > 1:
            return place
    return None


def _flag(column: _Column, text: str, folder: str) -> Words:
    name = str(column.name)
    if words.is_a_switch(name):
        return words.of_switch(name, text)
    if name in ("k", "response") and os.path.isfile(path := os.path.join(folder, text)):
        return tuple(words.of_text(name, 1, path))
    at_a_time = words.count(OPTIONS[name])
    if column.unit and name != "label":
        numbers = [text] if at_a_time == 1 else text.split()
        if all(re.fullmatch(r"[-+−]?[\d.,]+([eE][-+]?\d+)?", own) for own in numbers):
            text = " ".join(own + column.unit for own in numbers)
    bare = quantities.parse(text, "number") if name == "sensitivity" else None
    if bare is not None and bare > _LARGEST_SENSITIVITY and bare != 1:
        raise ValueError(
            f"the sensitivity {text} needs its unit, such as nm/V, in the cell or in the title"
        )
    return tuple(words.of_text(name, at_a_time, text))


def _columns(titles: list[str], body: list[list[str]]) -> list[_Column]:
    columns = [_column(title) if title else _Column(None) for title in titles]
    for title, column in zip(titles, columns, strict=True):
        if title and column.name is None:
            raise ValueError(
                f"the column {title[:40]!r} is no option of `shofit fit`; correct it, or start a "
                "title with # to have its column passed over"
            )
    names = [own.name for own in columns]
    for name in set(names) - {None, _NOTE}:
        if names.count(name) > 1:
            raise ValueError(f"two columns state the {name}")
    # A column of levers that names no known kind of lever holds their labels.
    if "lever" in names and "label" not in names:
        at = names.index("lever")
        if not any(is_known_lever(cell) for cells in body for cell in cells[at : at + 1] if cell):
            columns[at] = _Column("label")
    return columns


def _row(cells: list[str], columns: list[_Column], folder: str) -> tuple[str, dict[str, Words]]:
    # A decimal comma shifts the cells after it, of which the last may be empty.
    if len(cells) > len(columns) and re.search(r"(^|\0)\d+\0\d", "\0".join(cells)):
        raise ValueError(
            "it has more cells than there are titles; in a file with commas between its cells, "
            "write decimals with a point"
        )
    pattern, flags = "", {}
    for n, text in enumerate(cells):
        column = columns[n] if n < len(columns) else _Column(None)
        if text.lower() in _BLANKS or column.name == _NOTE:
            continue
        if column.name is None:
            raise ValueError(f"{text[:40]!r} stands under no title")
        if column.name == _FILE:
            pattern = text
        else:
            flags[column.name] = _flag(column, text, folder)
    if flags and not pattern:
        raise ValueError("it names no file; write * for all")
    return pattern, flags


def _rows(sheet: Sheet, header: int, path: str) -> Iterator[Row]:
    (number, titles), body = sheet.rows[header], sheet.rows[header + 1 :]
    body = [row for row in body if row[1] != titles and not "".join(row[1]).startswith("#")]
    name = f"{path}, sheet {sheet.name}" if sheet.name else path
    try:
        columns = _columns(titles, [cells for _, cells in body])
        for number, cells in body:
            pattern, flags = _row(cells, columns, os.path.dirname(path))
            # A value that its flag refuses is a mistake also in a row that no file needs today.
            words.parsed(words.joined(flags))
            if pattern:
                yield Row(f"{name}, row {number}", pattern, flags)
    except ValueError as error:
        raise ValueError(
            f"{name}, row {number}: {str(error).removeprefix('argument --')}"
        ) from None


def read(path: str) -> list[Row]:
    try:
        ways = readings(path)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    for sheets in ways:
        headed = [(own, header) for own in sheets if (header := _header(own)) is not None]
        if headed:
            return [row for sheet, header in headed for row in _rows(sheet, header, path)]
    raise ValueError(
        f"{path}: it needs a row of titles, with one called file and others named after flags, "
        "such as label, sensitivity and temperature"
    )
