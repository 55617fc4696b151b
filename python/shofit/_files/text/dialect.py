"""How a table's rows are divided into cells and its numbers are written."""

from __future__ import annotations

import csv
import math
import re
from dataclasses import dataclass
from functools import cached_property

from ..._common import quantities
from ..._common.unsettled import unsettled
from ..._common.wording import flag

#: What may stand between groups of three digits, besides the other of point and comma.
_SPACERS = "'’ \xa0\u202f"

_LONGEST_CELL = 400


def is_unit(text: str) -> bool:
    """In a cell, these letters are more likely a mark than an ampere or a newton."""
    is_number = text[:1] in "0123456789+-.,;\t"
    return not is_number and text.lower() not in ("a", "n") and quantities.is_unit(text)


@dataclass(frozen=True)
class Dialect:
    #: None for any run of white space.
    delimiter: str | None
    #: The decimal marks in use: a spreadsheet converts only the cells that it took for numbers.
    #: If there is one, the other groups thousands.
    marks: str

    @cached_property
    def _grouping(self) -> str:
        return _SPACERS + "".join(mark for mark in ".," if mark not in self.marks)

    @cached_property
    def _number(self) -> re.Pattern[str]:
        whole = rf"[1-9]\d{{0,2}}(?:[{self._grouping}]\d{{3}}(?!\d))+|\d+"
        # "5." is a number, and "5," is one and a delimiter.
        fraction = rf"[{self.marks}]\d+"
        digits = rf"(?:{whole})(?:{fraction}|\.)?|{fraction}"
        return re.compile(rf"[-+−]?(?:{digits})(?:[eEdD][-+−]?\d+)?", re.ASCII)

    @cached_property
    def _cleaning(self) -> dict[int, int | None]:
        return str.maketrans("−dD,", "-ee.", self._grouping)

    def cells(self, line: str) -> list[str]:
        if self.delimiter is None:
            return [cell.strip('"') for cell in line.split()]
        quoted = '"' in line and len(line) < 10_000 and "\0" not in line and "\r" not in line
        cells = (
            next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))
            if quoted
            else line.split(self.delimiter)
        )
        return [cell.strip() for cell in cells]

    def number(self, cell: str) -> float | None:
        value, unit = self.quantity(cell) or (None, "")
        return None if unit else value

    def quantity(self, cell: str) -> tuple[float, str] | None:
        """A number, and the unit after it if there is one."""
        sign = 1
        # A spreadsheet's accounting formats.
        if cell[:1] + cell[-1:] == "()" or (cell.endswith("-") and cell[:1].isdigit()):
            sign, cell = -1, cell.removeprefix("(")[:-1]
        match = self._number.match(cell) if len(cell) < _LONGEST_CELL else None
        unit = cell[match.end() :].strip() if match else ""
        if match is None or (unit and not is_unit(unit)):
            return None
        value = float(match[0].translate(self._cleaning))
        return (sign * value, unit) if math.isfinite(value) else None

    def numeric(self, line: str) -> set[int]:
        """The columns of a line that hold a number."""
        return {i for i, cell in enumerate(self.cells(line)) if self.quantity(cell)}


def _counts_up(rows: list[str], dialect: Dialect, mark: str) -> bool:
    """Whether each column that has this `mark` rises, as an axis does."""
    table = [dialect.cells(row) for row in rows]
    columns = {i for cells in table for i, cell in enumerate(cells) if mark in cell}
    read = ([dialect.number(cells[i]) for cells in table if i < len(cells)] for i in columns)
    numbers = [[value for value in column if value is not None] for column in read]
    return bool(numbers) and all(len(own) > 1 and own == sorted(set(own)) for own in numbers)


def _grouping_mark(
    numbers: list[str], used: str, delimiter: str | None, rows: list[str]
) -> str | None:
    """The one of the marks that are `used` that groups an axis's thousands."""
    for mark in used:
        marked = [cell for cell in numbers if mark in cell]
        if not all(re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", cell) for cell in marked):
            continue
        as_groups = _counts_up(rows, Dialect(delimiter, ".,".replace(mark, "")), mark)
        if as_groups and (len(used) == 2 or not _counts_up(rows, Dialect(delimiter, mark), mark)):
            return mark
        if len(used) == 2:
            raise unsettled(
                f"in {marked[0]!r} the mark may be the decimal one or group thousands; say which "
                f"mark is the decimal one with {flag('decimal')}",
                "decimal",
            )
    return None


def detect(
    rows: list[str], header: list[str], decimal: str | None, first_rows: list[str]
) -> Dialect:
    """The dialect under which `rows` hold the most numbers and the least else."""

    def score(dialect: Dialect) -> int:
        numbers = (len(dialect.numeric(row)) for row in rows)
        filled = (sum(map(bool, dialect.cells(row))) for row in rows)
        return sum(
            3 * good - total if good else -100 for good, total in zip(numbers, filled, strict=True)
        )

    delimiters = [*(mark for mark in "\t;|," if any(mark in row for row in rows)), None]
    if decimal == "," and not any('"' in row for row in rows):
        delimiters = [delimiter for delimiter in delimiters if delimiter != ","]
    tabbed = Dialect("\t", ".,")
    if "\t" in delimiters and all(
        len(tabbed.numeric(row)) == row.strip().count("\t") + 1 for row in rows
    ):
        # The spaces in its cells group thousands.
        delimiters.remove(None)
    choices = [decimal] if decimal else [".,", ".", ","]
    best = max(
        (Dialect(delimiter, marks) for delimiter in delimiters for marks in choices), key=score
    )
    if decimal:
        return best
    if best.delimiter == "," and _is_one_column(rows, header):
        return Dialect(None, ",")
    numbers = [cell for row in rows for cell in best.cells(row) if best.quantity(cell)]
    used = "".join(mark for mark in best.marks if any(mark in cell for cell in numbers))
    if mark := _grouping_mark(numbers, used, best.delimiter, first_rows):
        return Dialect(best.delimiter, ".,".replace(mark, ""))
    return Dialect(best.delimiter, used or ".")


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
    raise unsettled(
        f"a row such as {rows[-1].strip()!r} may be two columns or one number with a "
        "decimal comma; "
        f"say which mark is the decimal one with {flag('decimal')}",
        "decimal",
    )
