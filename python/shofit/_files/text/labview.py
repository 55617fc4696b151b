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
from ..source import Lazy, Scratch
from . import statements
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

#: The header and the X column agree within this share.
_AGREES = 1e-3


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
    #: The rows that the header gives each segment, if it says.
    count: int
    segments: int = 1
    gap: str | None = None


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
            last.gap = last.gap or self._gap(last, found[0][1])
            return
        rows = Rows(self._text, self._scratch, self._dialect, list(map(Field, columns)), 0)
        self._runs.append(
            _Run(traces, rows, columns, [row[1] for row in found], ragged, max(lengths))
        )
        for _ in columns:
            self._contents.count_item()

    def _gap(self, run: _Run, start: str) -> str | None:
        """A segment that starts where the first did counts its own time."""
        texts = run.starts[0], start, run.traces[0].step
        first, own, step = (self._dialect.number(text) or 0.0 for text in texts)
        due = first + step * run.rows.count
        slack = 1.5 * step + _last_digit(start) + run.rows.count * _last_digit(texts[2]) / 2
        is_off = own > first and step != 1 and abs(own - due) > slack
        return (
            f"line {self._line} starts a segment at {own:g}, and not at {due:g}" if is_off else None
        )

    def _heading(self, line: str) -> None:
        tag, *_ = cells = self._dialect.cells(line.partition("\n")[0])
        if tag.lower() == "x_value":
            self._begin(cells)
            self._is_in_rows = True
        else:
            self._tags[tag.lower()] = cells
            is_per_channel = re.match(r"(?i)[xy]_|delta_x", tag)
            if not (is_per_channel or self._runs):
                for key, value in statements.entries(line, self._dialect):
                    self._contents.add_entries("", {key: value})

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
        columns: dict[int | None, Lazy | None] = {None: None}
        for trace, start in zip(run.traces, run.starts, strict=True):
            n = run.columns.index(trace.column)
            if not run.rows.filled[n]:
                continue
            if trace.x_column is not None and trace.x_column not in columns:
                x = run.rows.channel(run.columns.index(trace.x_column), "")
                columns[trace.x_column] = None if x.defect else x.values
            step, conflict = self._step(run, trace, columns[trace.x_column])
            yield replace(
                run.rows.channel(n, joined(group, trace.name)),
                unit=trace.unit,
                group=group,
                scale=Scale(self._dialect.number(start) or 0.0, step, trace.x_unit)
                if step
                else None,
                conflict=conflict or run.gap,
                diagnostics=tuple(found),
            )

    def _step(self, run: _Run, trace: _Trace, x: Lazy | None) -> tuple[float | None, str | None]:
        """The step, and what contradicts it. Delta_X may have as few as two digits, and the X
        column then gives more."""
        stated, is_spectrum = self._dialect.number(trace.step), trace.x_unit.lower().endswith("hz")
        if is_spectrum and 0 < run.count < run.rows.count:
            return stated, f"it has {run.rows.count} rows, and its header {run.count} frequencies"
        # A step of 1 is what LabVIEW writes for a series that has no timing.
        stated = None if stated == 1 and not is_spectrum else stated
        if x is not None and 1 < run.count < len(x) and x[run.count] == x[0]:
            # Each segment counts its own time.
            x = Lazy.of(x[: run.count])
        if x is None or len(x) < 2 or x[0] == x[-1]:
            return stated, None
        own = even_time_step(x)
        if own is None:
            return stated or 1.0, "its X column has gaps or uneven steps"
        if not stated or (own == 1 and not is_spectrum):
            return stated or (None if own == 1 and not is_spectrum else own), None
        if abs(own - stated) > max(0.51 * _last_digit(trace.step), _AGREES * stated):
            return stated, f"its header gives steps of {stated:g}, and its X column of {own:g}"
        return own if re.fullmatch(r"\d*[.,]\d{1,6}", trace.step) else stated, None


def _last_digit(number: str) -> float:
    """What one unit of it is worth."""
    match = re.fullmatch(r"[-+]?\d*(?:[.,](\d*))?(?:[eE]([-+]?\d{1,2}))?", number[:40])
    return 10.0 ** (int(match[2] or 0) - len(match[1] or "")) if match else 0.0


def _is_tag(line: str) -> bool:
    """Whether it is a line of a segment's header, and not a row with a bad first cell."""
    tags = r"\*\*\*|notes|test_|uut_|channels|samples|date|time|[xy]_|x0|delta_x"
    return re.match(rf'(?i)"?(?:{tags})', line) is not None


def read_labview(text: Text, decimal: str | None) -> Contents:
    return _Reader(text, decimal).read()
