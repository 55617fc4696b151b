"""WAV, in the converter's counts. SciPy's reader loads samples of 3 bytes whole, scales them to 4,
and refuses a file that was written as a stream."""

from __future__ import annotations

import struct
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import limits
from ..contents import Contents, Scale
from ..source import Shared, check_size

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE

#: A writer that cannot go back leaves the size at zero, or at about 2 or 4 GB.
_UNKNOWN_SIZES = 0x7FFF0000


class _Form(NamedTuple):
    order: str
    tag: int
    channels: int
    rate: int
    #: Bytes for each sample, and the bits of those that count, from the top.
    width: int
    bits: int


def _form(chunk: bytes, order: str) -> _Form:
    tag, channels, rate, _, frame, bits = struct.unpack_from(f"{order}HHIIHH", chunk)
    if tag == _EXTENSIBLE:
        valid, _, tag = struct.unpack_from(f"{order}HII", chunk, 18)
        bits = valid or bits
    if tag not in (_PCM, _FLOAT):
        raise ValueError(f"its samples are compressed (format {tag}); save them as PCM")
    width = frame // max(channels, 1)
    is_sound = width in (4, 8) if tag == _FLOAT else 0 < bits <= 8 * width <= 64
    if not (is_sound and rate and frame == width * channels):
        raise ValueError(f"its header is corrupt: {channels} channels of {bits} bits at {rate} Hz")
    return _Form(order, tag, channels, rate, width, bits)


def _true_length(shared: Shared, at: int, stated: int) -> int:
    """Samples run to the end of the file if their size is unknown, or has wrapped around."""
    rest = shared.size() - at
    if stated in (0, 0xFFFFFFFF) or 0 <= (rest - stated) % (1 << 32) <= 1 < rest - stated:
        return rest
    if _UNKNOWN_SIZES <= stated <= 0x80000000:
        is_followed = stated + 8 <= rest and shared.bytes_at(at + stated, 4) in (b"LIST", b"id3 ")
        return stated if is_followed else rest
    return stated


def _chunks(shared: Shared) -> tuple[_Form, int, int]:
    """The form of the samples, where they start, and their bytes."""
    order = ">" if shared.bytes_at(0, 4) == b"RIFX" else "<"
    at, size, form, long_length = 12, shared.size(), None, 0
    for _ in range(limits.ITEMS.most):
        check_size(at + 8, size)
        name, length = struct.unpack(f"{order}4sI", shared.bytes_at(at, 8))
        at += 8
        if name == b"fmt ":
            form = _form(shared.bytes_at(at, 40), order)
        elif name == b"ds64":
            long_length = struct.unpack("<8xQ", shared.bytes_at(at, 16))[0]
        elif name == b"data" and form is not None:
            length = long_length or _true_length(shared, at, length)
            check_size(at + length, size)
            return form, at, length
        at += length + length % 2
    raise ValueError("it is corrupt: it has no samples")


def _samples(raw: NDArray[np.uint8], form: _Form) -> NDArray[Any]:
    """From a row of bytes for each sample."""
    if form.tag == _FLOAT:
        return np.ascontiguousarray(raw).view(f"{form.order}f{form.width}")[:, 0]
    size = next(size for size in (2, 4, 8) if size >= form.width)
    if size == form.width:
        values = np.ascontiguousarray(raw).view(f"{form.order}i{size}")[:, 0]
    else:
        wide = np.zeros((len(raw), size), np.uint8)
        wide[:, size - form.width :] = raw if form.order == "<" else raw[:, ::-1]
        values = wide.view(f"<i{size}")[:, 0]
    if form.width == 1:
        # These have no sign.
        return np.asarray(values.view("<u2") >> (16 - form.bits), np.int16)
    return values >> (8 * size - form.bits) if form.bits < 8 * size else values


def read_wav(shared: Shared) -> Contents:
    form, offset, length = _chunks(shared)
    frame = form.channels * form.width

    def get(key: tuple[slice, int]) -> NDArray[Any]:
        rows, channel = key
        count = (rows.stop - rows.start) * frame
        raw = shared.array_at(offset + rows.start * frame, count, np.dtype(np.uint8))
        return _samples(raw.reshape(-1, form.channels, form.width)[:, channel], form)

    contents, frames = Contents(), length // frame
    if frames >= form.channels:
        for channel in contents.add_array(
            "", (frames, form.channels), get((slice(0, 1), 0)).dtype, get
        ):
            channel.scale = Scale(0.0, 1 / form.rate, "s")
            channel.remark = f"counts of {form.bits} bits" if form.tag == _PCM else None
    return contents
