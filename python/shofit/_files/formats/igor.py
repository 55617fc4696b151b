"""Igor Pro's binary waves and packed experiments, which Asylum Research instruments write.

WaveMetrics' Technical Notes 003 and PTN003 describe them.
"""

from __future__ import annotations

import contextlib
import io
import math
import struct
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .. import keys, limits
from ..contents import Contents, Scale, as_text, joined, require
from ..source import Shared, check_size

# The records of an experiment. One with the top bit set was superseded by a later one.
_VARIABLES, _WAVE, _FOLDER, _FOLDER_END, _LONG_FOLDER = 1, 3, 9, 10, 101


class _Outline(NamedTuple):
    """What the start of a wave claims."""

    size: int
    points: int
    #: Empty for a wave of text.
    shape: tuple[int, ...]
    #: The bytes of its note, labels and other optional parts.
    text: int


def _outline(head: bytes) -> _Outline:
    """The library reserves whatever the header claims, so that is looked at first."""
    order = ">" if head[:1] == b"\0" else "<"
    version = struct.unpack_from(f"{order}h", head)[0]
    if version in (5, 7):
        # The wave's size, and those of the optional parts: version 7 ends with a long name.
        sizes = struct.unpack_from(f"{order}{13 + (version == 7)}I", head, 4)
        points, kind = struct.unpack_from(f"{order}IH", head, 76)
        shape = tuple(filter(None, struct.unpack_from(f"{order}4I", head, 132)))
        size = 64 + sum(sizes)
    elif version in (1, 2, 3):
        start = {1: 8, 2: 16, 3: 20}[version]
        kind, points = struct.unpack_from(f"{order}H40xI", head, start)
        sizes = struct.unpack_from(f"{order}{version}I", head, 2)
        size, shape = sum(sizes), (points,)
    else:
        raise ValueError("it is not an Igor binary wave of version 1, 2, 3, 5 or 7")
    # Types from 256 up are references to waves and folders.
    is_numeric = 0 < kind < 256 and points > 0
    return _Outline(max(size, points * is_numeric), points, shape * is_numeric, sum(sizes[1:]))


def is_wave(shared: Shared) -> bool:
    try:
        return 0 <= shared.size() - _outline(shared.bytes_at(0, 160)).size < 4096
    except (ValueError, struct.error):
        return False


def _scale(wave: dict[str, Any], axis: int) -> Scale | None:
    head = wave["wave_header"]
    if "sfA" in head:
        # Units of over three characters follow the data, those of all dimensions in one string.
        sizes = wave["bin_header"]["dimEUnitsSize"]
        long = wave["dimension_units"][sum(sizes[:axis]) : sum(sizes[: axis + 1])]
        step, start = head["sfA"][axis], head["sfB"][axis]
        unit = as_text(long) or as_text(head["dimUnits"][axis])
    else:
        step, start, unit = head["hsA"], head["hsB"], as_text(head["xUnits"])
    return Scale(float(start), float(step), unit) if unit or step != 1 else None


def _add_wave(contents: Contents, folder: str, shared: Shared, start: int, size: int) -> None:
    outline = _outline(shared.bytes_at(start, 160))
    check_size(outline.size, size)
    if not outline.shape:
        contents.unread.append("a wave is empty or holds text")
        return
    if math.prod(outline.shape) > limits.MOST_COLUMNS * max(outline.shape):
        contents.unread.append(f"a wave of {' by '.join(map(str, outline.shape))} is an image")
        return
    if math.prod(outline.shape) != outline.points:
        # The library would print all of its bytes.
        raise ValueError("its dimensions disagree with its number of points, so it is damaged")
    limits.PIECE.check(size)
    limits.NOTE.check(outline.text)
    library = require("igor2.binarywave", "igor2", "Igor waves")
    wave = library.load(io.BytesIO(shared.bytes_at(start, size)))["wave"]
    head, data = wave["wave_header"], np.asarray(wave["wData"])
    path = joined(folder, as_text(head["bname"]).replace("/", "_") or "wave")
    rows, columns, *_ = (
        list(map(as_text, labels[1:])) for labels in wave.get("labels") or [[], []]
    )
    if len(rows) == len(data) and sum(map(bool, rows)) > len(data) / 2:
        # Asylum keeps an experiment's settings in waves with a label for each row.
        contents.add_entries(
            folder, dict(zip(rows, data.reshape(len(data), -1)[:, 0], strict=True))
        )
        return
    long = int(np.argmax(data.shape))
    channels = contents.add_array(path, data.shape, data.dtype, data.__getitem__)
    for channel, label in zip(channels, columns if long == 0 else (), strict=False):
        channel.name = joined(path if folder else "", label) if label else channel.name
    for channel in channels:
        channel.unit = as_text(wave.get("data_units")) or as_text(head["dataUnits"])
        channel.scale, channel.scope = _scale(wave, long), path
    lines = (line.partition(":") for line in as_text(wave.get("note")).splitlines())
    contents.add_entries(path, {key: value for key, _, value in lines if keys.identify(key)})


def read_ibw(shared: Shared) -> Contents:
    contents = Contents()
    _add_wave(contents, "", shared, 0, shared.size())
    return contents


def _records(shared: Shared, order: str) -> Iterator[tuple[int, int, int]]:
    """The kind, the start and the length of each."""
    at, size = 0, shared.size()
    for _ in range(limits.ITEMS.most):
        if at == size:
            return
        check_size(at + 8, size)
        kind, length = struct.unpack(f"{order}H2xI", shared.bytes_at(at, 8))
        check_size(at + 8 + length, size)
        yield kind, at + 8, length
        at += 8 + length
    limits.ITEMS.check(limits.ITEMS.most + 1)


def _order(shared: Shared) -> str:
    """The kinds of record are small numbers, apart from their top bit."""
    return "<" if int.from_bytes(shared.bytes_at(0, 2), "little") & 0x7FFF in range(1, 128) else ">"


def is_experiment(shared: Shared) -> bool:
    try:
        return _WAVE in {kind for kind, _, _ in _records(shared, _order(shared))}
    except ValueError:
        return False


def _variables(data: bytes, order: str) -> dict[str, Any]:
    """The user's numbers and strings. The library fails on some, which then stay unread."""
    library, found = require("igor2.record", "igor2", "Igor experiments"), {}
    with contextlib.suppress(Exception):
        found = library.VariablesRecord({}, data, byte_order=order).namespace
    return {as_text(name): value for name, value in found.items() if isinstance(name, bytes)}


def read_pxp(shared: Shared) -> Contents:
    contents, order, folder = Contents(), _order(shared), ""
    for kind, start, length in _records(shared, order):
        if kind == _WAVE:
            _add_wave(contents, folder, shared, start, length)
        elif kind == _VARIABLES and length < limits.LINE.most:
            contents.add_entries(folder, _variables(shared.bytes_at(start, length), order))
        elif kind in (_FOLDER, _LONG_FOLDER):
            name = shared.bytes_at(start, min(length, 260))[4 * (kind == _LONG_FOLDER) :]
            folder = joined(folder, as_text(name.partition(b"\0")[0]).replace("/", "_") or "_")
            contents.count_item(folder)
        elif kind == _FOLDER_END:
            folder = folder.rpartition("/")[0]
    return contents
