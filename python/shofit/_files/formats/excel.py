"""Excel workbooks. Each sheet is read as the table of text that it would be saved as."""

from __future__ import annotations

import itertools
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ..._common.unsettled import unsettled
from ..._common.wording import flag
from .. import limits
from ..contents import Contents, joined, require
from ..source import Scratch, Shared
from ..text import statements
from ..text.dialect import Dialect
from ..text.reader import read_text

#: Excel's own limit; a damaged row number could otherwise stand for billions of empty rows.
_MOST_ROWS = 1 << 20

#: A sheet of settings has fewer lines than this, and no column as long as the shortest spectrum.
_MOST_SETTINGS = 500
_FEWEST_ROWS = 64


def _ungrouped(cell: str, before: str, decimal: str | None) -> str:
    """A number that was kept as text. One mark is known to group thousands by the cell `before`."""
    match = re.fullmatch(r"[1-9]\d{0,2}(?:([ .,'])\d{3})(?:\1\d{3})*", cell)
    if match is None or match[1] == decimal:
        return cell
    digits = cell.replace(match[1], "")
    follows = before.isdecimal() and len(before) < 16 and 0 < int(digits) - int(before) < 1000
    is_sure = decimal or follows or match[1] in " '" or cell.count(match[1]) > 1
    return digits if is_sure else cell


def _lines(sheet: Any, decimal: str | None) -> Iterator[str]:
    # The size that a sheet states for itself is often wrong.
    sheet.reset_dimensions()
    cells: list[str] = []
    for _, row in zip(range(_MOST_ROWS), sheet.iter_rows(values_only=True), strict=False):
        before = [*cells, *[""] * 256]
        cells = ["" if cell is None else " ".join(str(cell).split()) for cell in row[:256]]
        for n in (n for n, cell in enumerate(row[:256]) if isinstance(cell, str)):
            cells[n] = _ungrouped(cells[n], before[n], decimal)
            is_beside_numbers = any(isinstance(cell, float) for cell in row[:256])
            if (
                not decimal
                and is_beside_numbers
                and re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", cells[n])
            ):
                raise unsettled(
                    f"in {cells[n]!r} the mark may be the decimal one or group thousands; say "
                    f"which mark is the decimal one with {flag('decimal')}",
                    "decimal",
                )
        yield "\t".join(cells)


def _read_sheet(sheet: Any, shared: Shared, decimal: str | None) -> Contents:
    """A short sheet may hold nothing but settings."""
    table, lines = Scratch(shared), _lines(sheet, decimal)
    head = list(itertools.islice(lines, _MOST_SETTINGS))
    for line in itertools.chain(head, lines):
        table.append(line.encode() + b"\n")
    settings = Contents()
    for found in (own for line in head for own in statements.entries(line, Dialect("\t", ".,"))):
        settings.add_entries("", dict([found]))
    try:
        found_all = read_text(table, None, 1)
    except ValueError as error:
        settings.unread += [f"sheet {sheet.title!r}: {error}"] * (not settings.entries)
        return settings
    if (
        all(len(channel.values) < _FEWEST_ROWS for channel in found_all.channels)
        and len(head) < _MOST_SETTINGS
    ):
        found_all.entries += settings.entries
        found_all.channels = [] if found_all.entries else found_all.channels
    return found_all


def read_xlsx(shared: Shared, decimal: str | None = None) -> Contents:
    openpyxl = require("openpyxl", "openpyxl", "Excel workbooks")
    with zipfile.ZipFile(shared.file) as archive:
        limits.PIECE.check(sum(member.file_size for member in archive.infolist()))
    book = shared.keep(openpyxl.load_workbook(shared.file, read_only=True, data_only=True))
    contents = Contents()
    for sheet in book.worksheets:
        group = sheet.title if len(book.worksheets) > 1 else ""
        found = _read_sheet(sheet, shared, decimal)
        contents.unread += found.unread
        contents.add_channels(
            replace(c, name=joined(group, c.name), group=joined(group, c.group).rstrip("/"))
            for c in found.channels
        )
        contents.entries += (
            e._replace(scope=joined(group, e.scope).rstrip("/")) for e in found.entries
        )
    return contents
