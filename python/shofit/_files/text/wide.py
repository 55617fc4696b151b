"""Tables with a line for each channel, such as the CSV of Zurich Instruments' LabOne:

chunk;timestamp;size;fieldname
0;1125749;1024;frequency;100;200;...
"""

from __future__ import annotations

import re

import numpy as np

from ... import _core
from .. import limits
from ..contents import Channel, Contents, joined
from ..source import Column, Scratch
from .encoding import Text

_LABONE = re.compile(r'(?i)^"?chunk\W+timestamp\W+size\W+fieldname', re.MULTILINE)

#: A first row with more numbers than this holds a channel, and not one sample of each.
_WIDE = 4 * limits.MOST_COLUMNS


def _delimiter(line: str) -> str:
    return next((mark for mark in ";\t," if mark in line), " ")


def is_wide(head: str) -> bool:
    rows = [line for line in head.split("\n", 50)[:50] if re.match(r"[^#%].*\d", line[:200])]
    is_long = bool(rows) and all(
        len(re.findall(r"\d[;\t, ]", row[:10_000])) > _WIDE for row in rows
    )
    return is_long or _LABONE.search(head[:1000]) is not None


def _numbers(
    cells: bytes, delimiter: str, marks: str, before: int
) -> tuple[np.ndarray, str | None]:
    """Those of a line without the padding at its end, and its first bad cell."""
    cells = (
        b"\n".join(cells.split()) if delimiter == " " else cells.replace(delimiter.encode(), b"\n")
    )
    values, _, _ = _core.parse_rows(cells, "|", marks, [0])
    gaps = np.isnan(values)
    length = 0 if gaps.all() else len(values) - int(np.argmin(gaps[::-1]))
    if not gaps[:length].any():
        return values[:length], None
    first = int(np.argmax(gaps))
    cell = cells.split(b"\n", first + 1)[first].decode("cp1252", "replace").strip()
    return values[:length], f"{cell[:30]!r} in column {before + first + 1}"


def read_wide(text: Text, decimal: str | None) -> Contents:
    contents, scratch = Contents(format="text"), Scratch(text.shared)
    is_labone = _LABONE.search(text.head[:1000]) is not None
    lines = (line for block in text.blocks(limits.WIDE_LINE) for line in block.splitlines())
    for number, line in enumerate(lines, start=1):
        start = text.decoded(line[:1000])
        delimiter = _delimiter(start)
        cells = [cell.strip('" ') for cell in start.split(delimiter)]
        group, name, before = "", f"row {number}", 0
        if is_labone:
            if len(cells) < 5 or cells[0].lower().endswith("chunk"):
                continue
            group, name, before = f"chunk {cells[0]}", cells[3], 4
            if not re.match(r"\d", cells[0]):
                contents.unread.append(f"line {number}, which has {cells[0][:30]!r} in column 1")
                continue
        elif start.startswith(("#", "%")):
            continue
        elif re.match(r"[^\W\d]", cells[0]):
            name, before = cells[0], 1
        rest = line.split(delimiter.encode(), before)[-1]
        marks = "." if delimiter == "," else decimal or ".,"
        values, bad = _numbers(rest, delimiter, marks, before)
        if len(values) == 1:
            contents.add_entries(group, {name: values[0]})
        elif len(values):
            column = Column(scratch)
            column.extend(values)
            defect = bad and f"line {number} has {bad}, where a number should be"
            channel = Channel(joined(group, name), column.values(), group=group, defect=defect)
            contents.add_channels([channel])
    return contents
