"""Results as CSV."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Iterable, Sequence
from typing import Any

from .._common.wording import printable
from .._results.answer import AnswerData
from .._results.data import FitData
from . import columns

#: What a row of the table stands for.
Row = FitData | AnswerData


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        # A spreadsheet would run text that starts like a formula.
        text = printable(value)
        return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _cells(result: Row) -> list[Any]:
    return [*map(_cell, columns.values(result).values())]


def _line(cells: Iterable[Any]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="").writerow(cells)
    return text.getvalue()


TITLES = _line(columns.TITLES)

#: Excel takes a file for UTF-8 only by this mark. A program that does not expect it reads it as
#: part of the first title, so that column is repeated at the end, where such a program finds it.
MARKED_START = f"\ufeff{TITLES},{columns.TITLES[0]}\r\n".encode()


def line(result: Row) -> str:
    return _line(_cells(result))


def marked(results: Sequence[Row]) -> bytes:
    """Their rows in a table that begins with `MARKED_START`."""
    return "".join(f"{_line([*cells, cells[0]])}\r\n" for cells in map(_cells, results)).encode()


def file(results: Sequence[Row]) -> bytes:
    """The whole table, with its titles. It is marked only if it is not all ASCII."""
    text = "".join(f"{own}\r\n" for own in (TITLES, *map(line, results)))
    return text.encode() if text.isascii() else MARKED_START + marked(results)
