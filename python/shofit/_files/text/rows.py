"""A table's numbers: by `numpy.loadtxt` wherever it can, and line by line around the rest."""

from __future__ import annotations

import re
import warnings

import numpy as np
from numpy.typing import NDArray

from .dialect import Dialect

#: So few lines that finding the odd one among them by halving would not pay.
_FEW = 64

#: What programs write in place of a number that is missing.
_MISSING = re.compile(
    r"[-+]?(nan|inf|infinity|n/?a|null|none|#[a-z/0]+[!?]|#n/a|-+)", re.IGNORECASE
)


class Rows:
    """Collects `columns` of the lines that it is fed. A cell without a number becomes NaN."""

    def __init__(self, dialect: Dialect, columns: list[int]) -> None:
        self._dialect, self._columns = dialect, columns
        self._blocks: list[NDArray[np.float64]] = []
        #: For each column, the number of the first line on which it has no number, and its cell.
        self.first_gap: dict[int, tuple[int, str]] = {}

    def feed(self, lines: list[str], number: int) -> None:
        """`number` is that of the first line."""
        block = self._fast(lines, number)
        if block is not None:
            self._blocks.append(block)
        elif len(lines) > _FEW:
            size = max(len(lines) // 16, _FEW)
            for start in range(0, len(lines), size):
                self.feed(lines[start : start + size], number + start)
        else:
            rows = (self._slow(line, n) for n, line in enumerate(lines, start=number))
            self._blocks.append(
                np.array([row for row in rows if row], dtype=float).reshape(-1, len(self._columns))
            )

    def _fast(self, lines: list[str], number: int) -> NDArray[np.float64] | None:
        dialect = self._dialect
        # A column that was only partly filled may have ended.
        present = dialect.numeric(lines[0]) | dialect.numeric(lines[-1])
        used = [column for column in self._columns if column in present] or self._columns
        source = lines
        if dialect.decimal == ",":
            # A point may group thousands, which the slow path knows.
            text = "\n".join(lines)
            if dialect.delimiter == "," or (
                "." in text
                and any(
                    "." in dialect.cells(line)[c]
                    for line in lines
                    if "." in line
                    for c in used
                    if c < len(dialect.cells(line))
                )
            ):
                return None
            source = text.replace(",", ".").split("\n")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                values = np.loadtxt(
                    source,
                    delimiter=dialect.delimiter,
                    usecols=used,
                    ndmin=2,
                    comments=None,
                    quotechar='"',
                )
        except ValueError:
            return None
        if len(values) < len(lines) - lines.count("") or not np.isfinite(values).all():
            return None
        if used == self._columns:
            return values
        block = np.full((len(values), len(self._columns)), np.nan)
        block[:, [self._columns.index(column) for column in used]] = values
        for column in set(self._columns) - set(used):
            self.first_gap.setdefault(column, (number, ""))
        return block

    def _slow(self, line: str, number: int) -> list[float] | None:
        """None for a blank line, a remark or a repeated title."""
        if line.lstrip().startswith(("#", "%", "//", "!")) and not _MISSING.match(line.strip()):
            return None
        cells = self._dialect.cells(line.rstrip("\x1a"))
        cells = [cells[column] if column < len(cells) else "" for column in self._columns]
        first = next(filter(None, cells), None)
        if first is None or not (re.match(r"[-+−.,]?\d", first) or _MISSING.fullmatch(first)):
            return None
        values = [self._dialect.number(cell) for cell in cells]
        for column, cell, value in zip(self._columns, cells, values, strict=True):
            if value is None:
                self.first_gap.setdefault(column, (number, cell))
        return [np.nan if value is None else value for value in values]

    def columns(self) -> list[NDArray[np.float64]]:
        return [
            np.concatenate([block[:, i] for block in self._blocks])
            for i in range(len(self._columns))
        ]
