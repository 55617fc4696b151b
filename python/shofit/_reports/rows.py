"""Results as CSV."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Iterable
from typing import Any

from .._common.wording import printable
from .._results.answer import AnswerData
from .._results.data import FitData
from . import columns


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        # A spreadsheet would run text that starts like a formula.
        text = printable(value)
        return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _line(cells: Iterable[Any]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="").writerow(cells)
    return text.getvalue()


TITLES = _line(columns.TITLES)


def line(result: FitData | AnswerData) -> str:
    return _line(map(_cell, columns.values(result).values()))


def file(results: Iterable[FitData | AnswerData]) -> bytes:
    """The whole table, with its titles."""
    return "".join(f"{own}\r\n" for own in (TITLES, *map(line, results))).encode()
