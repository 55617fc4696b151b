"""Finds the header, the titles and the numbers of a table."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from typing import IO

import numpy as np

from ..binary import Shared
from ..contents import MOST_CHANNELS, Channel, Contents
from ..header import identify
from . import titles
from .dialect import Dialect, detect
from .encoding import open_text
from .rows import Rows

#: Characters read at a time; the first such block must reach the numbers.
_BLOCK = 1 << 20

_NUMERIC = re.compile(r"(?:^|[\s,;|\"])[-+−]?[.,]?\d")


def _blocks(file: IO[str]) -> Iterator[str]:
    """Whole lines. A last line without a line end comes as a block of its own."""
    rest = ""
    while text := file.read(_BLOCK):
        lines, end, rest = (rest + text).rpartition("\n")
        if len(rest) > _BLOCK:
            raise ValueError(
                "it has a line of over a million characters; a table needs a line for each sample"
            )
        if end:
            yield lines + end
    if rest.strip():
        yield rest


def _first_row(lines: list[str], dialect: Dialect, full: set[int]) -> int:
    """Where the numbers start: a line or two of a header may look like them, but not five."""
    start, run = 0, 0
    for i, line in enumerate(lines):
        if full <= dialect.numeric(line) and not line.lstrip().startswith(("#", "%")):
            start, run = start if run else i, run + 1
            if run == 5:
                break
        elif re.search(r"[^\W\d]{2}", line) and not (
            run and (line.lstrip().startswith(("#", "%")) or dialect.numeric(line))
        ):
            run = 0
    cells = [cell for cell in dialect.cells(lines[start]) if cell]
    # pandas numbers the columns that have no names.
    above = [cell for cell in dialect.cells(lines[start - 1]) if cell] if start else []
    is_titled = len(above) == len(cells) and not above[0].startswith(("#", "%"))
    numbered = not is_titled and cells == [str(n) for n in range(len(cells))]
    return start + (
        numbered
        and re.search(r"\d[.,]\d*[eE]|\d\.\d", "".join(lines[start + 1 : start + 3])) is not None
    )


def _sample(lines: list[str]) -> list[str]:
    """Lines that are surely rows: from the middle of the first block to near its end."""
    rows = [
        line
        for line in lines[:: max(len(lines) // 4000, 1) | 1]
        if len(line) < 10_000 and _NUMERIC.search(line)
    ]
    part = rows[len(rows) // 2 : len(rows) - len(rows) // 20]
    return part[:: max(len(part) // 100, 1)]


def _header(lines: list[str], start: int, dialect: Dialect, full: set[int]) -> dict[str, str]:
    # Tektronix puts its header beside the first rows.
    beside = (
        []
        if dialect.delimiter is None or min(full) < 2
        else [
            dialect.delimiter.join(dialect.cells(line)[: min(full)])
            for line in lines[start : start + 40]
        ]
    )
    entries = (titles.entry(line, dialect) for line in lines[:start][-2000:] + beside)
    return dict(filter(None, entries))


def read_text(shared: Shared, decimal: str | None) -> Contents:
    with open_text(shared) as file:
        blocks = _blocks(file)
        last = next(blocks, "")
        lines = last.split("\n")
        sample = _sample(lines)
        if not sample:
            raise ValueError("it holds no table of numbers")
        dialect = detect(
            sample,
            [line for line in lines[:200] if line.strip() and not _NUMERIC.match(line)],
            decimal,
        )
        counts = Counter(column for row in sample for column in dialect.numeric(row))
        full = {column for column, count in counts.items() if count >= 0.9 * max(counts.values())}
        if not full or max(counts.values()) < len(sample) / 3 or len(full) > MOST_CHANNELS:
            raise ValueError(
                f"it holds no table of numbers with up to {MOST_CHANNELS} columns and a line "
                "for each sample"
            )
        start = _first_row(lines, dialect, full)
        rows = Rows(dialect, sorted(full), start + 1)
        rows.feed("\n".join(lines[start:]))
        for last in blocks:
            rows.feed(last)
    if not last.endswith("\n") and any(
        line == rows.line - 1 for line, _ in rows.first_gap.values()
    ):
        raise ValueError(f"the file is truncated: it ends in the middle of line {rows.line - 1}")

    width = max(len(dialect.cells(row)) for row in [*sample, lines[start]])
    names, units = titles.titles(lines[:start], dialect, full, width)
    contents = Contents([], _header(lines, start, dialect, full), dialect.marks[-1])
    # Rigol puts its time step among the titles, with the value in the row of units.
    contents.header |= {
        name: unit
        for name, unit in zip(names, units, strict=False)
        if identify(name) and dialect.number(unit)
    }
    columns = rows.columns()
    filled = [len(values) - int(np.argmax(~np.isnan(values[::-1]))) for values in columns]
    # A row of totals under one column is no part of the table.
    length = filled[0] if len(columns[0]) - filled[0] <= 3 else len(columns[0])
    for column, values in zip(sorted(full), columns, strict=True):
        channel = Channel(names[column] or f"column {column + 1}", values[:length], units[column])
        if np.isnan(channel.values).any():
            line, cell = rows.first_gap[column]
            channel.defect = (
                f"line {line} has {repr(cell[:30]) if cell else 'nothing'} where a number should be"
            )
            channel.partial = bool(np.isnan(channel.values).mean() > 0.01)
        contents.channels.append(channel)
    return contents
