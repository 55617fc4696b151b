"""How a table's rows are divided into cells and its numbers are written."""

from __future__ import annotations

import csv
import re
from dataclasses import dataclass
from functools import cached_property

from ..contents import flag

#: What stands between groups of three digits, for each decimal mark.
_GROUPING = {".": ",'’ \xa0\u202f", ",": ".'’ \xa0\u202f"}


@dataclass(frozen=True)
class Dialect:
    #: None for any run of white space.
    delimiter: str | None
    decimal: str

    @cached_property
    def _number(self) -> re.Pattern[str]:
        mark, group = re.escape(self.decimal), re.escape(_GROUPING[self.decimal])
        fraction = rf"(?:{mark}\d{'*' if self.decimal == '.' else '+'})?"
        digits = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+){fraction}|{mark}\d+"
        return re.compile(rf"[-+−]?(?:{digits})(?:[eEdD][-+−]?\d+)?", re.ASCII)

    @cached_property
    def _cleaning(self) -> dict[int, int | None]:
        return str.maketrans(f"−dD{self.decimal}", "-ee.", _GROUPING[self.decimal])

    def cells(self, line: str) -> list[str]:
        if self.delimiter is None:
            return [cell.strip('"') for cell in line.split()]
        quoted = '"' in line and len(line) < 10_000 and "\0" not in line
        cells = (
            next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))
            if quoted
            else line.split(self.delimiter)
        )
        return [cell.strip() for cell in cells]

    def number(self, cell: str) -> float | None:
        return float(cell.translate(self._cleaning)) if self._number.fullmatch(cell) else None

    def numeric(self, line: str) -> set[int]:
        """The columns of a line that hold a number."""
        return {i for i, cell in enumerate(self.cells(line)) if self._number.fullmatch(cell)}


def detect(rows: list[str], header: list[str], decimal: str | None) -> Dialect:
    """The dialect under which `rows` hold the most numbers and the least else."""

    def score(dialect: Dialect) -> int:
        numbers = (len(dialect.numeric(row)) for row in rows)
        filled = (sum(map(bool, dialect.cells(row))) for row in rows)
        return sum(
            3 * good - total if good else -100 for good, total in zip(numbers, filled, strict=True)
        )

    present = [mark for mark in "\t;|," if any(mark in row for row in rows)]
    dialects = [
        Dialect(delimiter, mark) for delimiter in [*present, None] for mark in decimal or ".,"
    ]
    if decimal == "," and not any('"' in row for row in rows):
        dialects = [dialect for dialect in dialects if dialect.delimiter != ","]
    best = max(dialects, key=score)
    if best.delimiter == "," and decimal is None and _is_one_column(rows, header):
        return Dialect(None, ",")
    return best


def _is_one_column(rows: list[str], header: list[str]) -> bool:
    """Whether "12,5" is a number with a decimal comma, and not two whole numbers."""
    matches = [re.fullmatch(r"([-+]?\d+)(?:,(\d+))?([eE][-+]?\d+)?", row.strip()) for row in rows]
    pairs = [match for match in matches if match]
    if len(pairs) < 0.9 * len(rows):
        return False
    if any(
        pair[3] or not pair[2] or pair[1] == "-0" or re.match(r"0\d", pair[2]) for pair in pairs
    ):
        return True
    firsts = [int(pair[1]) for pair in pairs]
    if firsts == sorted(set(firsts)) or any(
        re.search(r"[^\W\d]\W*,\W*[^\W\d]", line) for line in header[-1:]
    ):
        return False
    raise ValueError(
        f"a row such as {rows[-1].strip()!r} may be two columns or one number with a "
        "decimal comma; "
        f"say which mark is the decimal one with {flag('decimal')}"
    )
