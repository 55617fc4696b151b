"""LabVIEW's measurement files, by NI's "Specification for the LabVIEW Measurement File (.lvm)".

After the file's header come segments: a header with a cell for each channel, titles, and rows. A
loop that saves as it acquires writes one recording as many segments.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..._results.diagnostics import diagnostic
from ..axis import even_time_step
from ..contents import Channel, Contents, Scale, joined
from ..limits import MOST_COLUMNS
from ..source import Scratch
from . import titles
from .dialect import Dialect
from .encoding import Text
from .rows import Field, Rows

_TITLES = re.compile(r'^"?X_Value"?([\t,;])', re.MULTILINE | re.IGNORECASE)

#: A line of a header, and the lines of a block that only its writer understands.
_WORDED = re.compile(
    rb'^(?:"?\*\*\*Start_Special(?s:.*?)(?:End_Special|\Z).*|"?(?!nan|inf)[a-z*].*)\n?',
    re.MULTILINE | re.IGNORECASE,
)

#: What the specification takes a value without a label to be in.
_DEFAULT_UNITS = {"time": "s", "frequency": "Hz"}


def has_titles(head: str) -> bool:
    return _TITLES.search(head) is not None


class _Trace(NamedTuple):
    """One channel of a segment."""

    column: int
    name: str
    unit: str
    x_column: int | None
    x_unit: str
    #: As it is written, since its digits tell how far it was rounded.
    step: str


@dataclass
class _Run:
    """Segments that continue each other."""

    traces: tuple[_Trace, ...]
    rows: Rows
    columns: list[int]
    starts: list[str]
    lengths: list[int] | None
    segments: int = 1


def _unescaped(text: str) -> str:
    return re.sub(r"\\([0-9A-F]{2})", lambda code: chr(int(code[1], 16)), text)


class _Reader:
    def __init__(self, text: Text, decimal: str | None) -> None:
        match = _TITLES.search(text.head)
        delimiter = match[1] if match else "\t"
        # A spreadsheet that saves the file again leaves its Decimal_Separator as it was.
        is_quoted = re.search(r'"[-+]?\d+,\d', text.head)
        marks = decimal or ("." if delimiter == "," and not is_quoted else ".,")
        self._text, self._dialect = text, Dialect(delimiter, marks)
        self._scratch, self._line = Scratch(text.shared), 1
        self._tags: dict[str, list[str]] = {}
        self._runs: list[_Run] = []
        self._is_in_rows = False
        mark = "," if re.search(r"(?mi)^Decimal_Separator\W,", text.head) else "."
        self._contents = Contents(decimal=decimal or mark, format="LabVIEW")

    def _tag(self, name: str, column: int = 1) -> str:
        """Each channel's cell stands over its values, or with several X columns over those."""
        cells = self._tags.get(name, [])
        return _unescaped(cells[column]) if column < len(cells) else ""

    def _traces(self, names: list[str]) -> Iterator[tuple[_Trace, str, str]]:
        """With the first X and the count of each."""
        x_column = None
        for column, name in enumerate(names):
            if name.lower() == "x_value":
                x_column = None if self._tag("x_columns").lower() == "no" else column
            elif name and name.lower() != "comment":
                dimension = self._tag("x_dimension", column).lower() or "time"
                x_unit = self._tag("x_unit_label", column) or _DEFAULT_UNITS.get(dimension, "")
                unit, step = self._tag("y_unit_label", column), self._tag("delta_x", column)
                trace = _Trace(column, _unescaped(name), unit, x_column, x_unit, step)
                yield trace, self._tag("x0", column), self._tag("samples", column)

    def _begin(self, names: list[str]) -> None:
        found = [row for row in self._traces(names) if row[2] != "0"]
        if not 0 < len(found) <= MOST_COLUMNS:
            raise ValueError(f"line {self._line} must name from 1 to {MOST_COLUMNS} channels")
        traces, last = tuple(row[0] for row in found), self._runs[-1] if self._runs else None
        counts = {t.column: int(n) if n.isdecimal() and len(n) < 15 else 0 for t, _, n in found}
        for trace in traces:
            if trace.x_column is not None:
                counts[trace.x_column] = max(counts.get(trace.x_column, 0), counts[trace.column])
        columns = sorted(counts)
        lengths = [counts[column] for column in columns]
        ragged = lengths if 0 < min(lengths) < max(lengths) else None
        is_spectrum = any(trace.x_unit.lower().endswith("hz") for trace in traces)
        if last and (last.traces, last.lengths) == (traces, ragged) and not is_spectrum:
            last.segments += 1
            return
        rows = Rows(self._text, self._scratch, self._dialect, list(map(Field, columns)), 0)
        self._runs.append(_Run(traces, rows, columns, [row[1] for row in found], ragged))
        for _ in columns:
            self._contents.count_item()

    def _heading(self, line: str) -> None:
        tag, *_ = cells = self._dialect.cells(line.partition("\n")[0])
        if tag.lower() == "x_value":
            self._begin(cells)
            self._is_in_rows = True
        else:
            self._tags[tag.lower()] = cells
            is_per_channel = re.match(r"(?i)[xy]_|delta_x", tag)
            if not (is_per_channel or self._runs) and (entry := titles.entry(line, self._dialect)):
                self._contents.add_entries("", dict([entry]))

    def _rows(self, block: bytes) -> None:
        if self._runs:
            run = self._runs[-1]
            run.rows.line = self._line
            run.rows.feed(block, run.lengths)
        self._line += block.count(b"\n")

    def read(self) -> Contents:
        for block in self._text.blocks():
            at = 0
            for match in _WORDED.finditer(block):
                line = self._text.decoded(match[0])
                if self._is_in_rows and not _is_tag(line):
                    continue
                self._rows(block[at : match.start()])
                self._heading(line)
                at, self._line = match.end(), self._line + match[0].count(b"\n")
            self._rows(block[at:])
        runs = [run for run in self._runs if run.rows.count]
        for n, run in enumerate(runs, start=1):
            run.rows.check_ending()
            self._contents.add_channels(self._channels(run, f"segment {n}" * (len(runs) > 1)))
        return self._contents

    def _channels(self, run: _Run, group: str) -> Iterator[Channel]:
        found = list(run.rows.skipped(run.rows.count))
        if run.segments > 1:
            found.append(diagnostic("segments_joined", count=run.segments))
        times: dict[int | None, float | None] = {None: None}
        for trace, start in zip(run.traces, run.starts, strict=True):
            n = run.columns.index(trace.column)
            if not run.rows.filled[n]:
                continue
            if trace.x_column is not None and trace.x_column not in times:
                x = run.rows.channel(run.columns.index(trace.x_column), "")
                times[trace.x_column] = None if x.defect else even_time_step(x.values)
            step = self._step(trace.step, times[trace.x_column])
            yield replace(
                run.rows.channel(n, joined(group, trace.name)),
                unit=trace.unit,
                group=group,
                scale=Scale(self._dialect.number(start) or 0.0, step, trace.x_unit)
                if step
                else None,
                diagnostics=tuple(found),
            )

    def _step(self, text: str, of_column: float | None) -> float | None:
        """Delta_X may have as few as two digits, and the X column then gives more."""
        stated = self._dialect.number(text)
        # A step of 1 is what LabVIEW writes for data that have no timing.
        if not stated or stated == 1:
            return None if of_column == 1 else of_column
        decimals = re.fullmatch(r"\d*[.,](\d{1,6})", text)
        if decimals and of_column and abs(of_column - stated) < 10.0 ** -len(decimals[1]):
            return of_column
        return stated


def _is_tag(line: str) -> bool:
    """Whether it is a line of a segment's header, and not a row with a bad first cell."""
    tags = r"\*\*\*|notes|test_|uut_|channels|samples|date|time|[xy]_|x0|delta_x"
    return re.match(rf'(?i)"?(?:{tags})', line) is not None


def read_labview(text: Text, decimal: str | None) -> Contents:
    return _Reader(text, decimal).read()
