"""Files that are little more than arrays: raw binary, .npy, .npz and WAV."""

from __future__ import annotations

import math
import os
import re
import struct
import threading
import warnings
import weakref
import zipfile
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from .._common import checks
from .._common.wording import flag
from .._fitting.records import BLOCK
from .contents import MOST_CHANNELS, Channel, Contents, Scale, array_channels


class Shared:
    """An open file that closes once the last array that reads from it has gone."""

    def __init__(self, file: IO[bytes], parent: Shared | None = None) -> None:
        self.file, self._parent = file, parent
        self._lock = threading.Lock()
        weakref.finalize(self, file.close)

    def size(self) -> int:
        return os.fstat(self.file.fileno()).st_size

    def bytes_at(self, offset: int, count: int) -> bytes:
        with self._lock:
            self.file.seek(offset)
            return self.file.read(count)


def check_size(needed: int, size: int) -> None:
    if not 0 <= needed <= size:
        raise ValueError(
            f"the file is truncated or corrupt: its header claims {needed} bytes, and it has {size}"
        )


def _stored(
    name: str, shared: Shared, offset: int, shape: tuple[int, ...], dtype: np.dtype[Any]
) -> list[Channel]:
    """The channels of an array that lies at `offset` in C order."""
    shape = tuple(size for size in shape if size != 1) or (1,)
    if len(shape) > 2:
        return []

    def read(first: int, count: int) -> NDArray[Any]:
        data = shared.bytes_at(offset + first * dtype.itemsize, count * dtype.itemsize)
        if len(data) < count * dtype.itemsize:
            raise ValueError("the file is truncated: it ends before its data do")
        return np.frombuffer(data, dtype)

    def get(key: tuple[Any, ...]) -> NDArray[Any]:
        if isinstance(key[-1], slice):
            row = key[0] * shape[1] if len(shape) == 2 else 0
            return read(row + key[-1].start, key[-1].stop - key[-1].start)
        rows = read(key[0].start * shape[1], (key[0].stop - key[0].start) * shape[1])
        return rows[key[1] :: shape[1]]

    return array_channels(name, shape, dtype, get)


def sample_type(dtype: Any) -> np.dtype[Any]:
    """Little-endian unless it says otherwise."""
    accepted = "a type of real numbers such as int16, float32 or >i2 (big-endian)"
    try:
        result: np.dtype[Any] = np.dtype(
            dtype.lower() if isinstance(dtype, str) and len(dtype) > 3 else dtype
        )
    except (TypeError, ValueError, SyntaxError):
        raise ValueError(checks.complaint("dtype", accepted, dtype)) from None
    if result.kind not in "fiu":
        raise ValueError(checks.complaint("dtype", accepted, dtype))
    return result.newbyteorder("<") if result.byteorder == "=" else result


def read_raw(shared: Shared, dtype: np.dtype[Any], offset: int) -> Contents:
    count = (shared.size() - offset) // dtype.itemsize
    if count <= 0:
        raise ValueError(
            f"the file has {shared.size()} bytes, and no samples after {flag('offset')} of {offset}"
        )
    return Contents(_stored("", shared, offset, (count,), dtype))


def stream_raw(file: IO[bytes], dtype: np.dtype[Any], offset: int) -> Iterator[NDArray[Any]]:
    """The samples of a pipe."""
    while offset and (skipped := len(file.read(min(offset, BLOCK)))):
        offset -= skipped
    rest = b""
    while data := file.read(BLOCK):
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
        contents.doubts.append(
            f"{name or 'the array'} holds pickled Python objects, which are never loaded"
        )
        return
    offset = shared.file.tell()
    check_size(offset + math.prod(shape) * dtype.itemsize, size)
    if math.prod(shape) == 1 and name:
        contents.header[name] = np.frombuffer(shared.bytes_at(offset, dtype.itemsize), dtype)[0]
    elif math.prod(shape):
        contents.channels += _stored(name, shared, offset, shape[::-1] if fortran else shape, dtype)


def read_npy(shared: Shared) -> Contents:
    contents = Contents([])
    _add_npy(contents, "", shared, shared.size())
    return contents


def read_npz(shared: Shared) -> Contents:
    contents = Contents([])
    with zipfile.ZipFile(shared.file) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        if not members:
            raise ValueError("it is a zip archive without NumPy arrays; save a spreadsheet as CSV")
        for member in members[: 16 * MOST_CHANNELS]:
            # Deflate shrinks nothing by more than a factor of 1032.
            check_size(member.file_size // 1100, shared.size())
            _add_npy(
                contents,
                member.filename.removesuffix(".npy"),
                Shared(archive.open(member), shared),
                member.file_size,
            )
    return contents


def read_wav(shared: Shared) -> Contents:
    from scipy.io import wavfile

    head = shared.bytes_at(0, 4096)
    order = ">" if head.startswith(b"RIFX") else "<"
    if not head.startswith(b"RF64"):
        check_size(struct.unpack_from(f"{order}I", head, 4)[0], shared.size())
    # Samples of three bytes cannot be mapped, so those files are loaded whole.
    layout = re.search(rb"fmt .{18}(..)", head, re.DOTALL)
    packed = layout is not None and struct.unpack(f"{order}H", layout[1])[0] in (24, 40, 48, 56)
    shared.file.seek(0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wavfile.WavFileWarning)
        name = shared.file.name
        rate, data = wavfile.read(name if isinstance(name, str) else shared.file, mmap=not packed)
    if not isinstance(data, np.memmap):
        channels = array_channels("", data.shape, data.dtype, data.__getitem__)
    else:
        channels = _stored("", shared, data.offset, data.shape, data.dtype) if data.size else []
    for channel in channels:
        channel.scale = Scale(0.0, 1 / rate, "s")
    return Contents(channels)
