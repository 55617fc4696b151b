"""The cells of a small table that a person keeps, in a workbook or as text."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from . import limits
from .contents import require
from .source import Shared, is_the_systems
from .text.encoding import Text

_DELIMITERS = ",;\t|"

#: Cells beyond these rows and columns are not read. Formatting alone can make a sheet endless.
_MOST_ROWS, _MOST_COLUMNS = 20_000, 128


class Sheet(NamedTuple):
    #: Empty if it is the only one.
    name: str
    #: Each with its number, as a spreadsheet shows it.
    rows: list[tuple[int, list[str]]]


def _cell(cell: Any, formula: Any) -> str:
    """As it would be typed. `formula` is the same cell as it was entered."""
    value = cell.value
    if value is None and formula.data_type == "f":
        raise ValueError(
            f"row {cell.row}: the formula in {cell.coordinate} has no value yet; open the workbook "
            "and save it"
        )
    if isinstance(value, (int, float)) and not isinstance(value, bool):
        is_a_share = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format)
        return f"{100 * value:.15g}%" if is_a_share else f"{value:.15g}"
    return "" if value is None else str(value).strip()


def _worksheet(values: Any, formulas: Any) -> list[tuple[int, list[str]]]:
    size = {
        "max_row": min(values.max_row, _MOST_ROWS),
        "max_col": min(values.max_column, _MOST_COLUMNS),
    }
    both = zip(values.iter_rows(**size), formulas.iter_rows(**size), strict=True)
    cells = [list(map(_cell, *row)) for row in both]
    # A cell that is merged down a column holds for each of its rows.
    for merged in values.merged_cells.ranges:
        for row in (
            cells[merged.min_row : merged.max_row] if merged.min_col <= size["max_col"] else ()
        ):
            row[merged.min_col - 1] = cells[merged.min_row - 1][merged.min_col - 1]
    return list(enumerate(cells, start=1))


def _of_a_workbook(shared: Shared) -> list[Sheet]:
    import zipfile

    openpyxl = require("openpyxl", "openpyxl", "Excel workbooks")
    try:
        with zipfile.ZipFile(shared.file) as archive:
            limits.SHEET.check(sum(member.file_size for member in archive.infolist()))
        values, formulas = (
            openpyxl.load_workbook(shared.file, data_only=own) for own in (True, False)
        )
    except Exception as error:
        if is_the_systems(error) or type(error) is ValueError:
            raise
        raise ValueError(
            "it is no Excel workbook, or a damaged one; save it as .xlsx or CSV"
        ) from error
    shown = [own for own in values.worksheets if own.sheet_state == "visible"]
    return [
        Sheet(own.title * (len(shown) > 1), _worksheet(own, formulas[own.title])) for own in shown
    ]


def _of_text(shared: Shared) -> Iterator[Sheet]:
    try:
        text = Text(shared)
    except ValueError:
        raise ValueError(
            "it is neither text nor an Excel workbook; save it as .xlsx or CSV"
        ) from None
    whole = "".join(map(text.decoded, text.blocks()))
    for delimiter in _DELIMITERS:
        reader = csv.reader(
            io.StringIO(whole, newline=""), delimiter=delimiter, skipinitialspace=True, strict=False
        )
        try:
            yield Sheet("", [(reader.line_num, [cell.strip() for cell in row]) for row in reader])
        except csv.Error as error:
            raise ValueError(f"row {reader.line_num}: {error}") from None


def readings(path: str) -> list[list[Sheet]]:
    """The ways to read it: a workbook has one, and text one for each delimiter."""
    shared = Shared(open(path, "rb"))  # noqa: SIM115
    try:
        limits.SHEET.check(shared.size())
        if shared.bytes_at(0, 4) == b"PK\x03\x04":
            return [_of_a_workbook(shared)]
        return [[sheet] for sheet in _of_text(shared)] if shared.size() else []
    finally:
        shared.close()
