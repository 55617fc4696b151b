"""What stands above a table: the names and units of its columns."""

from __future__ import annotations

import re

from ..._common import quantities
from ..contents import split_unit, unbracketed
from .dialect import Dialect
from .statements import entries, uncommented

#: What stands in a row of units for a column that has none.
_NO_UNIT = ("", "sequence", "n/a", "none")


def _is_measured(cell: str) -> bool:
    """A title may be a channel's number, but never a number with a fraction."""
    return re.fullmatch(r"[-+]?\d*[.,]\d+(?:[eE][-+]?\d+)?", cell[:40]) is not None


def _rows(line: str, dialect: Dialect) -> list[list[str]]:
    """The ways in which a line may divide into titles."""
    text = uncommented(line[:20_000])
    unlabelled = re.sub(
        r"^\W*(?:channels?|columns?|names?|units?) *: *", "", text, flags=re.IGNORECASE
    )
    if dialect.delimiter is not None and dialect.delimiter in unlabelled.strip():
        cells = dialect.cells(unlabelled)
        cells[0] = uncommented(cells[0])
        return [[cell.strip("'") for cell in cells]]
    quoted = re.findall(r"""'([^']*)'|"([^"]*)\"""", unlabelled)
    # A unit in brackets stays with the word before it.
    words = re.findall(r"\S+(?: +(?:\(\S{0,99}\)|\[\S{0,99}\]))?", unlabelled)
    parts = re.split(r"(?<=[)\]])\s+", unlabelled.strip())
    bracketed = [part for part in parts if part.endswith((")", "]"))]
    separated = [
        [cell.strip() for cell in re.split(marks, unlabelled.strip())]
        for marks in (r"\t*[,;]\t*|\t+", r"\s{2,}")
    ]
    return [["".join(pair) for pair in quoted], *separated, bracketed, words, [unlabelled.strip()]]


def titles(
    header: list[str], dialect: Dialect, columns: set[int], width: int
) -> tuple[list[str], list[str]]:
    """The row of names and the row of units, each with `width` cells or more."""
    names: list[str] = []
    units: list[str] = []
    lines = [line for line in header if re.search(r"\w", line)][:-13:-1]
    best = -1
    for distance, line in enumerate(lines):
        exact = dialect.delimiter is None or dialect.delimiter not in line
        fitting = (
            row
            for row in _rows(line, dialect)
            if (max(columns) < len(row) <= width if exact else max(columns) < len(row))
        )
        row = next(fitting, None)
        if row is None:
            continue
        cells = [row[i] for i in sorted(columns)]
        known = [quantities.is_unit(cell) and cell != "1" for cell in cells]
        # Settings may stand beside the titles.
        is_entry = bool(
            entries(
                line if exact else str(dialect.delimiter).join(row[: max(columns) + 1]), dialect
            )
        )
        if (
            any(known)
            and not units
            and all(
                unit or cell.strip("-[]() ").lower() in _NO_UNIT
                for unit, cell in zip(known, cells, strict=True)
            )
        ):
            units = [
                "" if cell.strip("-[]() ").lower() in _NO_UNIT else unbracketed(cell)
                for cell in row
            ]
        elif not (is_entry or any(map(_is_measured, cells))) and any(
            re.search(r"[^\W\d]", cell) and dialect.number(cell) is None for cell in cells
        ):
            # A remark may stand between the titles and the numbers; titles are the likelier to name
            # a unit.
            merit = sum(
                bool(split_unit(cell)[1] or re.match(r"(?i)\W*(time|freq)", cell)) for cell in cells
            )
            if merit > best and (merit or distance <= 2):
                names, best = row, merit
    return names + [""] * width, units + [""] * width
