"""Excel workbooks. Each sheet is read as the table of text that it would be saved as."""

from __future__ import annotations

import zipfile
from dataclasses import replace
from typing import Any

from .. import limits
from ..contents import Contents, joined, require
from ..source import Scratch, Shared
from ..text.reader import read_text

#: Excel's own limit; a damaged row number could otherwise stand for billions of empty rows.
_MOST_ROWS = 1 << 20


def is_workbook(shared: Shared) -> bool:
    try:
        with zipfile.ZipFile(shared.file) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return False


def _as_table(sheet: Any, shared: Shared) -> Shared:
    # The size that a sheet states for itself is often wrong.
    sheet.reset_dimensions()
    table = Scratch(shared)
    for _, row in zip(range(_MOST_ROWS), sheet.iter_rows(values_only=True), strict=False):
        cells = ("" if cell is None else " ".join(str(cell).split()) for cell in row[:256])
        table.append("\t".join(cells).encode() + b"\n")
    return table


def read_xlsx(shared: Shared) -> Contents:
    openpyxl = require("openpyxl", "openpyxl", "Excel workbooks")
    with zipfile.ZipFile(shared.file) as archive:
        limits.PIECE.check(sum(member.file_size for member in archive.infolist()))
    book = shared.keep(openpyxl.load_workbook(shared.file, read_only=True, data_only=True))
    contents = Contents()
    for sheet in book.worksheets:
        group = sheet.title if len(book.worksheets) > 1 else ""
        try:
            found = read_text(_as_table(sheet, shared), None, 1)
        except ValueError as error:
            contents.unread.append(f"sheet {sheet.title!r}: {error}")
            continue
        contents.add_channels(
            replace(c, name=joined(group, c.name), group=joined(group, c.group).rstrip("/"))
            for c in found.channels
        )
        contents.entries += (
            e._replace(scope=joined(group, e.scope).rstrip("/")) for e in found.entries
        )
    return contents
