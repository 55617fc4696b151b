"""Finds the header, the titles and the numbers of a table."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from ..._common import quantities
from ..._results.diagnostics import diagnostic
from ..contents import Contents, split_unit
from ..keys import identify, kind
from ..limits import MOST_COLUMNS
from ..source import Scratch
from . import statements, titles
from .dialect import Dialect, detect, is_unit
from .encoding import Text
from .rows import Field, Rows

_NUMERIC = re.compile(r"(?:^|[\s,;|\"(])[-+−]?[.,]?\d")

#: A column belongs to the table if this share of its cells hold a number.
_FULL = 0.9

#: Up to this many last rows without a first cell are totals or remarks.
_FOOTER = 20

#: Settings may stand beside this many first rows.
_BESIDE = 40

#: A column is a setting if its values differ by less than this share.
_STEADY = 0.02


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
    is_titled = 0 < len(above) == len(cells) and not above[0].startswith(("#", "%"))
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


def _header(
    lines: list[str], start: int, dialect: Dialect, full: set[int]
) -> Iterator[tuple[str, str]]:
    for line in lines[:start]:
        yield from statements.entries(line, dialect)
    if dialect.delimiter is None:
        return
    # Tektronix puts its header beside the first rows, and so do people in a spreadsheet.
    for n, line in enumerate(lines[max(start - 2, 0) : start + _BESIDE], start=max(start - 2, 0)):
        cells = dialect.cells(line)
        for side in (cells[: min(full)] if n >= start else [], cells[max(full) + 1 :]):
            text = dialect.delimiter.join(side).lstrip(dialect.delimiter)
            for found in statements.entries(text, dialect) if len(side) > 1 else ():
                # Above the rows, two words are the titles of further columns.
                yield from [found] * (n >= start or bool(re.match(r"[-+.]?\d", found[1])))


def _cells(rows: list[list[str]], column: int) -> list[str]:
    return [row[column] if column < len(row) else "" for row in rows]


def _setting(title: str, cells: list[str], dialect: Dialect) -> str | None:
    """The value of a column that holds only one, or the same one in every row."""
    identity, filled = identify(title), list(filter(None, cells))
    if identity is None or not filled:
        return None
    if not kind(identity.fact):
        return filled[0] if len(set(filled)) == 1 else None
    values = sorted((found[0], cell) for cell in filled if (found := dialect.quantity(cell)))
    is_steady = values and values[-1][0] - values[0][0] <= _STEADY * abs(values[0][0])
    return values[len(values) // 2][1] if is_steady else None


def _field(column: int, stated: str, rows: list[list[str]], dialect: Dialect) -> Field:
    """Its unit is the `stated` one, or else the one in its cells or in the cells beside them."""
    beside = [cell for cell in _cells(rows, column + 1) if cell and is_unit(cell)]
    has_unit_beside = len(beside) >= _FULL * len(rows)
    own = filter(None, map(dialect.quantity, _cells(rows, column)))
    units = Counter(beside if has_unit_beside else [unit for _, unit in own if unit])
    is_known = quantities.is_unit(stated)
    return Field(
        column,
        stated if is_known or not units else max(units, key=units.__getitem__),
        has_unit_beside,
    )


def _layout(lines: list[str], decimal: str | None) -> tuple[Dialect, set[int], list[str]]:
    """How it is written, its columns of numbers, and some of its rows."""
    sample = _sample(lines)
    if not sample:
        raise ValueError("it holds no table of numbers, at least in its first megabyte")
    worded = [line for line in lines[:200] if line.strip() and not _NUMERIC.match(line)]
    first_rows = [line for line in lines[:400] if len(line) < 1000 and _NUMERIC.match(line)]
    dialect = detect(sample, worded, decimal, first_rows)
    counts = Counter(column for row in sample for column in dialect.numeric(row))
    most = max(counts.values(), default=0)
    full = {column for column, count in counts.items() if count >= _FULL * most}
    if not full or most < len(sample) / 3 or len(full) > MOST_COLUMNS:
        raise ValueError(
            f"it holds no table of numbers with up to {MOST_COLUMNS} columns and a line for each "
            f"sample; one of its lines is {sample[0].strip()[:60]!r}"
        )
    return dialect, full, sample


def _unread(lines: list[str], start: int, dialect: Dialect, column: int) -> Iterator[str]:
    for n, line in enumerate(lines[start : start + 1000], start=start + 1):
        (cell,) = _cells([dialect.cells(line)], column)
        if re.search(r"\d", cell) and not dialect.quantity(cell):
            yield f"column {column + 1}, where line {n} has {cell[:30]!r}"
            return


def read_table(text: Text, decimal: str | None, workers: int) -> Contents:
    blocks = text.blocks()
    first = next(blocks, b"")
    lines = text.decoded(first).split("\n")
    dialect, full, sample = _layout(lines, decimal)
    start = _first_row(lines, dialect, full)
    some = [dialect.cells(row) for row in [lines[start], *sample]]
    width = max(map(len, some))
    names, units = titles.titles(lines[:start], dialect, full, width)
    above = lines[start - 1] if start else ""
    is_remark = above.lstrip().startswith(("#", "%")) or statements.entries(above, dialect)
    is_title = dialect.cells(above)[:1] in (names[:1], units[:1]) and any(names + units)
    is_bad_row = bool(dialect.numeric(above) & full) and not (is_remark or is_title)
    some += [dialect.cells(above)] * is_bad_row

    contents = Contents(decimal=dialect.marks[-1], format="text")
    for key, value in _header(lines, start, dialect, full):
        contents.add_entries("", {key: value})
    for line in lines[:start]:
        # What a column's title says is of that column alone.
        if not any(name in line for name in names if len(name) > 3):
            contents.add_entries("", dict(statements.remarks(line)))
    for column, (name, unit) in enumerate(zip(names, units, strict=False)):
        cells = _cells(some, column)
        if identify(name) and dialect.number(unit):
            # Rigol puts its time step among the titles, with the value in the row of units.
            contents.add_entries("", {name: unit})
        elif lone := _setting(title := f"{name} ({unit})" if unit else name, cells, dialect):
            contents.add_entries("", {title: lone})
        elif column not in full and sum(bool(re.search(r"\d", c)) for c in cells) > len(cells) / 2:
            contents.unread += _unread(lines, start, dialect, column)

    fields = [_field(c, units[c] or split_unit(names[c])[1], some, dialect) for c in sorted(full)]
    rows = Rows(text, Scratch(text.shared), dialect, fields, start + 1)
    rows.feed(first.split(b"\n", start)[start])
    rows.feed_all(blocks, workers)
    rows.check_ending()

    length = rows.filled[0] if rows.count - rows.filled[0] <= _FOOTER else rows.count
    found = list(rows.skipped(length))
    if is_bad_row:
        found.append(diagnostic("line_ignored", line=start, text=above.strip()[:40]))
    for n, field in enumerate(fields):
        name = names[field.column] or f"column {field.column + 1}"
        contents.channels.append(replace(rows.channel(n, name, length), diagnostics=tuple(found)))
    return contents
