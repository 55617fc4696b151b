"""Files that are little more than arrays: raw binary, .npy and .npz."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._common import checks
from ..._common.unsettled import unsettled
from ..._common.wording import flag
from ..._fitting.records import BLOCK
from .. import limits
from ..contents import Channel, Contents
from ..source import Shared, check_size


def add_stored(
    contents: Contents,
    path: str,
    shared: Shared,
    offset: int,
    shape: tuple[int, ...],
    dtype: np.dtype[Any],
) -> list[Channel]:
    """Adds the channels of an array that lies at `offset` in C order."""
    shape = tuple(size for size in shape if size != 1) or (1,)
    if len(shape) > 2:
        contents.unread.append(f"{path or 'the array'} has {len(shape)} dimensions")
        return []

    def read(first: int, count: int) -> NDArray[Any]:
        return shared.array_at(offset + first * dtype.itemsize, count, dtype)

    def get(key: tuple[Any, ...]) -> NDArray[Any]:
        if isinstance(key[-1], slice):
            row = key[0] * shape[1] if len(shape) == 2 else 0
            return read(row + key[-1].start, key[-1].stop - key[-1].start)
        # The other columns are dropped a piece at a time, so that they take no memory.
        (rows, column), step = key, BLOCK // shape[1]
        out = np.empty(rows.stop - rows.start, dtype)
        for at in range(0, len(out), step):
            part = out[at : at + step]
            part[:] = read((rows.start + at) * shape[1], len(part) * shape[1])[column :: shape[1]]
        return out

    return contents.add_array(path, shape, dtype, get)


def sample_type(dtype: Any) -> np.dtype[Any]:
    """Little-endian unless it says otherwise."""
    accepted = "a type of numbers such as int16, float32, complex64 or >i2 (big-endian)"
    try:
        result: np.dtype[Any] = np.dtype(
            dtype.lower() if isinstance(dtype, str) and len(dtype) > 3 else dtype
        )
    except (TypeError, ValueError, SyntaxError):
        raise ValueError(checks.complaint("dtype", accepted, dtype)) from None
    if result.kind not in "fiuc":
        raise ValueError(checks.complaint("dtype", accepted, dtype))
    return result.newbyteorder("<") if result.byteorder == "=" else result


def read_raw(shared: Shared, dtype: np.dtype[Any], offset: int) -> Contents:
    count = (shared.size() - offset) // dtype.itemsize
    if count <= 0:
        raise unsettled(
            f"the file has {shared.size()} bytes, and no samples after {flag('offset')} of "
            f"{offset}",
            "offset",
        )
    contents = Contents(format="raw binary")
    add_stored(contents, "", shared, offset, (count,), dtype)
    return contents


def stream_raw(pipe: Shared, dtype: np.dtype[Any], offset: int) -> Iterator[NDArray[Any]]:
    """The samples of a pipe."""
    while offset and (skipped := len(pipe.file.read(min(offset, BLOCK)))):
        offset -= skipped
    rest = b""
    while data := pipe.file.read(BLOCK):
        data = rest + data
        count = len(data) // dtype.itemsize
        rest = data[count * dtype.itemsize :]
        yield np.frombuffer(data, dtype, count)


def _add_npy(contents: Contents, name: str, shared: Shared, size: int) -> None:
    form = np.lib.format
    shared.file.seek(0)
    old = form.read_magic(shared.file) == (1, 0)
    shape, fortran, dtype = (form.read_array_header_1_0 if old else form.read_array_header_2_0)(
        shared.file
    )
    if dtype.hasobject:
        contents.unread.append(
            f"{name or 'the array'} holds pickled Python objects, which are never loaded"
        )
        return
    offset = shared.file.tell()
    check_size(offset + math.prod(shape) * dtype.itemsize, size)
    if math.prod(shape) > 1 or not name:
        add_stored(contents, name, shared, offset, shape[::-1] if fortran else shape, dtype)
    elif math.prod(shape) and 0 < dtype.itemsize <= 4 * limits.LONGEST_SETTING:
        value = shared.array_at(offset, 1, dtype)[0]
        if dtype.names:
            contents.add_entries(name, {member: value[member] for member in dtype.names})
        else:
            contents.add_value(name, value)


def read_npy(shared: Shared) -> Contents:
    contents = Contents()
    _add_npy(contents, "", shared, shared.size())
    return contents


def read_npz(shared: Shared) -> Contents:
    import zipfile

    contents, archive = Contents(), shared.keep(zipfile.ZipFile(shared.file))
    members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
    limits.ITEMS.check(len(members))
    for member in members:
        # Deflate shrinks nothing by more than a factor of 1032.
        check_size(member.file_size // 1100, shared.size())
        name, count = member.filename.removesuffix(".npy"), len(contents.channels)
        contents.count_item(name)
        file = archive.open(member)
        _add_npy(contents, name, Shared(file, shared), member.file_size)
        if len(contents.channels) == count:
            file.close()
    return contents
