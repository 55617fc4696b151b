"""A table's numbers: the extension converts the plain rows, and the odd ones are read here."""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from ... import _core
from .dialect import Dialect

#: What programs write in place of a number that is missing.
_MISSING = re.compile(
    r"[-+]?(nan|inf|infinity|n/?a|null|none|#[a-z/0]+[!?]|#n/a|-+)", re.IGNORECASE
)


class Rows:
    """Collects `columns` of the lines that it is fed. A cell without a number becomes NaN."""

    def __init__(self, dialect: Dialect, columns: list[int], line: int) -> None:
        self._dialect, self._columns = dialect, columns
        self._blocks: list[NDArray[np.float64]] = []
        #: The number of the next line.
        self.line = line
        #: For each column, the number of the first line on which it has no number, and its cell.
        self.first_gap: dict[int, tuple[int, str]] = {}

    def feed(self, text: str) -> None:
        values, odd = _core.parse_rows(
            text, self._dialect.delimiter, self._dialect.marks, self._columns
        )
        block = values.reshape(-1, len(self._columns))
        start, self.line = self.line, self.line + len(block)
        if odd or np.isnan(values).any():
            lines = text.split("\n")
            is_row = np.asarray(~np.isnan(block).all(axis=1))
            for i in odd:
                row = self._odd(lines[i])
                is_row[i], block[i] = row is not None, row or np.nan
            for column, gaps in zip(self._columns, np.isnan(block.T) & is_row, strict=True):
                if gaps.any():
                    i = int(np.argmax(gaps))
                    self.first_gap.setdefault(column, (start + i, self._cells(lines[i])[column]))
            block = block[is_row]
        self._blocks.append(block)

    def _cells(self, line: str) -> list[str]:
        return self._dialect.cells(line.rstrip("\x1a")) + [""] * (self._columns[-1] + 1)

    def _odd(self, line: str) -> list[float] | None:
        """None for a remark or a repeated title."""
        if line.lstrip().startswith(("#", "%", "//", "!")) and not _MISSING.match(line.strip()):
            return None
        cells = self._cells(line)
        first = next(filter(None, (cells[column] for column in self._columns)), "")
        if not (re.match(r"[-+−.,]?\d", first) or _MISSING.fullmatch(first)):
            return None
        values = (self._dialect.number(cells[column]) for column in self._columns)
        return [np.nan if value is None else value for value in values]

    def columns(self) -> list[NDArray[np.float64]]:
        return [
            np.concatenate([block[:, i] for block in self._blocks])
            for i in range(len(self._columns))
        ]
