"""MATLAB's .mat up to version 7, by MathWorks' "MAT-File Format".

SciPy's reader is not used: it loads every variable whole, reserves whatever a header claims, and
ends the process on deeply nested cells.
"""

from __future__ import annotations

import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .. import limits
from ..contents import Contents, as_text, joined
from ..source import Scratch, Shared, check_size
from .arrays import add_stored

_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_STORED = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8"}
_STORED |= {13: "u8", _UTF8: "u1", 17: "u2", 18: "u4"}

# The classes of arrays, and their flags.
_CELL, _STRUCT, _OBJECT, _CHAR, _OPAQUE = 1, 2, 3, 4, 17
_NUMBERS = range(6, 16)
_COMPLEX, _LOGICAL = 0x800, 0x200


class _Element(NamedTuple):
    source: Shared
    order: str
    kind: int
    start: int
    length: int

    def parts(self) -> Iterator[_Element]:
        at, end = self.start, self.start + self.length
        while at < end:
            check_size(at + 8, end)
            kind, length = struct.unpack(f"{self.order}II", self.source.bytes_at(at, 8))
            if kind >> 16:
                # Up to four bytes share the tag's eight.
                check_size(kind >> 16, 4)
                yield self._replace(kind=kind & 0xFFFF, start=at + 4, length=kind >> 16)
                length = 0
            else:
                check_size(at + 8 + length, end)
                yield self._replace(kind=kind, start=at + 8, length=length)
            at += 8 + length + (0 if kind == _COMPRESSED else -length % 8)

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(self.order + _STORED[self.kind])

    def values(self) -> Any:
        """Of a part that describes an array, or holds a setting."""
        limits.ITEMS.check(self.length // 64)
        return self.source.array_at(self.start, self.length // self.dtype.itemsize, self.dtype)


def _unpacked(element: _Element, scratch: Scratch) -> _Element:
    inflater, end = zlib.decompressobj(), element.start + element.length
    start, room = scratch.size(), None
    for at in range(element.start, end, 1 << 16):
        packed = element.source.bytes_at(at, min(1 << 16, end - at))
        while data := inflater.decompress(packed, 1 << 22):
            if room is None:
                room = 8 + struct.unpack_from(f"{element.order}I", data, 4)[0]
                limits.UNPACKED.check(start + room)
            check_size(scratch.append(data) + len(data) - start, room + 8)
            packed = inflater.unconsumed_tail
    return next(
        element._replace(source=scratch, start=start, length=scratch.size() - start).parts()
    )


def _add_numbers(
    contents: Contents, path: str, data: _Element, shape: list[int], is_complex: bool
) -> None:
    check_size(math.prod(shape) * data.dtype.itemsize, data.length)
    if math.prod(shape) == 1:
        contents.add_value(path, None if is_complex else data.values()[0])
        return
    for channel in add_stored(contents, path, data.source, data.start, (*shape[::-1],), data.dtype):
        if is_complex:
            channel.defect = "it holds complex values, and must hold real numbers"


def _add_matrix(contents: Contents, matrix: _Element, path: str | None, depth: int) -> None:
    """A variable has its own name, and a member of one has the `path` that leads to it."""
    contents.count_item()
    limits.DEPTH.check(depth)
    if matrix.kind != _MATRIX:
        raise ValueError(f"it is corrupt: where an array should start, there is type {matrix.kind}")
    if matrix.length == 0:
        return
    parts = matrix.parts()
    flags = int(next(parts).values()[0])
    kind = flags & 0xFF
    shape = [] if kind == _OPAQUE else next(parts).values().tolist()
    name = as_text(next(parts).values().tobytes())
    path = name if path is None else path
    if min(shape, default=1) <= 0 or not path:
        return
    count = math.prod(shape)
    if kind in (_CELL, _STRUCT):
        # Each member takes a tag at least.
        fields = _fields(parts) if kind == _STRUCT else [""]
        check_size(8 * count * len(fields), matrix.length)
        for n in range(1, count + 1 if fields else 0):
            index = f"{{{n}}}" if kind == _CELL else f"({n})" * (count > 1)
            for field in fields:
                member = joined(path + index, field) if field else path + index
                _add_matrix(contents, next(parts), member, depth + 1)
    elif kind == _CHAR:
        data = next(parts)
        if data.length <= 4 * limits.LONGEST_SETTING and count == max(shape):
            codes = data.values()
            text = codes.tobytes() if data.dtype.itemsize == 1 else "".join(map(chr, codes))
            contents.add_value(path, text)
    elif kind in _NUMBERS and not flags & _LOGICAL:
        _add_numbers(contents, path, next(parts), shape, bool(flags & _COMPLEX))
    elif kind in (_OBJECT, _OPAQUE):
        contents.unread.append(f"{path} is a MATLAB object; save it as plain arrays or char")


def _fields(parts: Iterator[_Element]) -> list[str]:
    width, names = int(next(parts).values()[0]), next(parts).values().tobytes()
    starts = range(0, len(names), max(width, 1))
    return [as_text(names[at : at + width].partition(b"\0")[0]) for at in starts]


def _read_version_4(shared: Shared) -> Contents:
    """Oscilloscopes still write it: each matrix follows five integers and its name."""
    contents, at, size = Contents(), 0, shared.size()
    while at < size:
        contents.count_item()
        check_size(at + 20, size)
        head = shared.bytes_at(at, 20)
        order = "<" if int.from_bytes(head[:4], "little") < 1000 else ">"
        code, rows, columns, imaginary, name_length = struct.unpack(f"{order}5I", head)
        check_size(at + 20 + name_length, size)
        name = as_text(shared.bytes_at(at + 20, min(name_length, 200)))
        kind = (9, 7, 5, 3, 4, 2)[code // 10 % 10]
        length = rows * columns * int(_STORED[kind][1])
        data = _Element(shared, order, kind, at + 20 + name_length, length)
        at = data.start + length * (2 if imaginary else 1)
        check_size(at, size)
        if code % 10 == 0 and length:
            _add_numbers(contents, name, data, [rows, columns], bool(imaginary))
        elif code % 10 == 1 and rows == 1 and columns <= limits.LONGEST_SETTING:
            contents.add_value(name, "".join(chr(int(code)) for code in data.values()))
    return contents


def read_mat(shared: Shared) -> Contents:
    if 0 in shared.bytes_at(0, 4):
        return _read_version_4(shared)
    order = {b"IM": "<", b"MI": ">"}.get(shared.bytes_at(126, 2))
    if order is None:
        raise ValueError("its header is truncated or corrupt; if it is text, rename it to .txt")
    contents, scratch = Contents(), Scratch(shared)
    for element in _Element(shared, order, 0, 128, shared.size() - 128).parts():
        matrix = _unpacked(element, scratch) if element.kind == _COMPRESSED else element
        _add_matrix(contents, matrix, None, 0)
    return contents
