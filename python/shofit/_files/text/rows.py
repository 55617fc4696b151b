"""A table's numbers: the extension converts the plain rows, and the odd ones are read here."""

from __future__ import annotations

import collections
import itertools
import os
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._common import quantities
from ..._results.diagnostics import Diagnostic, diagnostic
from ..contents import Channel
from ..source import Column, Scratch
from .dialect import Dialect
from .encoding import Text

#: What programs write in place of a number that is missing.
_MISSING = re.compile(
    r"[-+]?(nan|inf|infinity|n/?a|null|none|#[a-z/0]+[!?]|#n/a|-+)", re.IGNORECASE
)

#: Fewer blocks than this are converted sooner than threads are started.
_FEW = 4

#: More threads than this wait for the one that reads and stores.
_MOST_THREADS = 4

#: A column with more than this share of gaps is only partly filled.
_PARTIAL = 0.01

Parsed = tuple[NDArray[np.float64], list[int], bool]


class Field(NamedTuple):
    """A column of numbers."""

    column: int
    #: A cell with another unit of the same kind is converted to it.
    unit: str = ""
    #: Whether the next column holds each cell's unit.
    has_unit_beside: bool = False


class Place(NamedTuple):
    #: The rows before it.
    row: int
    line: int
    text: str


class Rows:
    """Collects `fields` of the lines that it is fed. A cell without a number becomes NaN."""

    def __init__(
        self, text: Text, scratch: Scratch, dialect: Dialect, fields: Sequence[Field], line: int
    ) -> None:
        self._text, self._dialect, self._fields = text, dialect, fields
        self._columns = [Column(scratch) for _ in fields]
        #: The number of the next line.
        self.line = line
        self.count = 0
        #: For each field, the values up to its last number.
        self.filled = [0] * len(fields)
        self._gaps = [0] * len(fields)
        self._first_gap: dict[int, Place] = {}
        self._first_remark: Place | None = None
        self._remarks = 0
        self._is_ended = True

    def _parse(self, block: bytes) -> Parsed:
        columns = [field.column for field in self._fields]
        return _core.parse_rows(block, self._dialect.delimiter, self._dialect.marks, columns)

    def feed_all(self, blocks: Iterator[bytes], workers: int) -> None:
        for block in itertools.islice(blocks, _FEW):
            self.feed(block)
        if (following := next(blocks, None)) is None:
            return
        from concurrent.futures import Future, ThreadPoolExecutor

        threads = min(workers or os.cpu_count() or 1, _MOST_THREADS)
        waiting: collections.deque[tuple[bytes, Future[Parsed]]] = collections.deque()
        with ThreadPoolExecutor(threads) as pool:
            for block in itertools.chain([following], blocks, [b""] * 2 * threads):
                waiting.append((block, pool.submit(self._parse, block)))
                if len(waiting) > 2 * threads:
                    oldest, future = waiting.popleft()
                    self._take(oldest, future.result(), None)

    def feed(self, block: bytes, lengths: Sequence[int] | None = None) -> None:
        """With `lengths`, each field has only so many first rows of every `max(lengths)`."""
        self._take(block, self._parse(block), lengths)

    def _take(self, block: bytes, parsed: Parsed, lengths: Sequence[int] | None) -> None:
        if not block:
            return
        values, odd, has_gaps = parsed
        table = values.reshape(len(self._fields), -1)
        numbers = self.line + np.arange(table.shape[1])
        start, self.line, self._is_ended = self.line, int(numbers[-1]) + 1, block.endswith(b"\n")
        lines: list[str] = []
        if any(field.has_unit_beside for field in self._fields):
            odd, has_gaps = list(range(len(numbers))), True
        if has_gaps:
            lines = self._text.decoded(block).split("\n")
            is_row = self._mend(table, odd, lines, start)
            table, numbers = table[:, is_row], numbers[is_row]
        for n, (column, own) in enumerate(zip(self._columns, table, strict=True)):
            places = numbers
            if lengths is not None:
                kept = (self.count + np.arange(len(own))) % max(lengths) < lengths[n]
                own, places = own[kept], numbers[kept]
            gaps = np.isnan(own) if has_gaps else np.False_
            if gaps.any():
                first = int(np.argmax(gaps))
                line = int(places[first])
                at, _, has_unit_beside = self._fields[n]
                cell = " ".join(self._cells(lines[line - start])[at : at + 1 + has_unit_beside])
                self._first_gap.setdefault(n, Place(len(column) + first, line, cell))
                self._gaps[n] += int(gaps.sum())
            if len(own) and not gaps.all():
                self.filled[n] = len(column) + len(own) - int(np.argmin(np.flip(gaps)))
            column.extend(own)
        self.count += table.shape[1]

    def _mend(
        self, table: NDArray[np.float64], odd: list[int], lines: list[str], start: int
    ) -> NDArray[np.bool_]:
        """Fills in the odd rows, and tells which lines are rows."""
        is_row = np.asarray(~np.isnan(table).all(axis=0))
        for i in odd:
            line = lines[i].strip(" \t\r\x1a")
            is_comment = line.startswith(("#", "%", "//", "!")) and not _MISSING.match(line)
            row = None if is_comment else self._odd(lines[i])
            is_row[i], table[:, i] = row is not None, row or np.nan
            if row is None and not is_comment and re.search(r"\w", line):
                self._remarks += 1
                if self._first_remark is None:
                    self._first_remark = Place(self.count + int(is_row[:i].sum()), start + i, line)
        return is_row

    def _cells(self, line: str) -> list[str]:
        return self._dialect.cells(line.rstrip("\x1a\r")) + [""] * (self._fields[-1].column + 2)

    def _odd(self, line: str) -> list[float] | None:
        """None for a remark or a repeated title."""
        cells = self._cells(line)
        values = [self._value(field, cells) for field in self._fields]
        first = next(filter(None, (cells[field.column] for field in self._fields)), "")
        is_row = values.count(None) < len(values) or re.match(r"[-+−.,]?\d", first)
        if not (is_row or _MISSING.fullmatch(first)):
            return None
        return [np.nan if value is None else value for value in values]

    def _value(self, field: Field, cells: list[str]) -> float | None:
        value, unit = self._dialect.quantity(cells[field.column]) or (None, "")
        unit = cells[field.column + 1] if field.has_unit_beside else unit
        ratio = quantities.ratio(unit, field.unit) if unit else 1.0
        return None if value is None or ratio is None else value * ratio

    def check_ending(self) -> None:
        """A footer has no number in its first cell."""
        last = {n for n, place in self._first_gap.items() if place.line == self.line - 1}
        is_number = 0 not in last or re.match(r"[-+.,]?\d", self._first_gap[0].text)
        if last and is_number and not self._is_ended:
            raise ValueError(
                f"the file is truncated: it ends in the middle of line {self.line - 1}"
            )

    def skipped(self, length: int) -> Iterator[Diagnostic]:
        """The lines with words on them that are not among the first `length` rows."""
        remark, gap = self._first_remark, self._first_gap.get(0)
        if remark and remark.row < length:
            yield diagnostic(
                "rows_skipped", line=remark.line, text=remark.text[:40], count=self._remarks
            )
        elif footers := [place for place in (remark, gap) if place and place.row >= length]:
            first = min(footers)
            yield diagnostic("line_ignored", line=first.line, text=first.text[:40])

    def channel(self, n: int, name: str, length: int | None = None) -> Channel:
        field, gap = self._fields[n], self._first_gap.get(n)
        channel = Channel(name, self._columns[n].values(length), field.unit)
        if gap and not gap.text and 0 < gap.row == self.filled[n] < len(channel.values):
            channel.partial = self._gaps[n] > _PARTIAL * len(channel.values)
            channel.values, channel.is_short = self._columns[n].values(gap.row), True
        elif gap and gap.row < len(channel.values):
            found = repr(gap.text[:30]) if gap.text else "nothing"
            wanted = f"a number in {field.unit}" if field.unit else "a number"
            where = f"in column {field.column + 1}, where {wanted} should be"
            channel.defect = f"line {gap.line} has {found} {where}"
            channel.partial = self._gaps[n] > _PARTIAL * len(channel.values)
        return channel
