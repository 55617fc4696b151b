"""Instruments' files: a format's reader gives channels, and one of them becomes a recording."""

from __future__ import annotations

import contextlib
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from typing import IO, Any

from .. import _checks, _units
from . import formats
from .binary import Shared, sample_type, stream_raw
from .recording import Recording
from .request import Request

__all__ = ["OPTIONS", "Recording", "read"]

#: The keywords of `read`.
OPTIONS = (
    "channel",
    "fs",
    "units",
    "axis_units",
    "averages",
    "sides",
    "dtype",
    "offset",
    "decimal",
)


def read(
    path: str | os.PathLike[str],
    *,
    channel: str | int | None = None,
    fs: float | str | None = None,
    units: str | None = None,
    axis_units: str | None = None,
    averages: float | None = None,
    sides: int = 1,
    dtype: Any = None,
    offset: int = 0,
    decimal: str | None = None,
) -> Recording:
    """Reads a time series or a spectrum. Each keyword overrides what the file says.

    Parameters
    ----------
    path
        A JPK, Nanosurf, Igor, TDMS, HDF5, MATLAB, NumPy, WAV, text or raw binary file; "-" is
        standard input.
    channel
        The column or dataset, by name or counted from 1, if there are several.
    fs
        The sampling rate, in Hz or as text such as "5MHz".
    units, axis_units
        Those of the data, such as "mV", "nm^2/Hz" or "pm/√Hz", and of its axis, such as "kHz".
    averages, sides
        As for `Spectrum`.
    dtype, offset
        For raw binary: the sample type, and the bytes before the first sample.
    decimal
        "." or ",", for a text file that could be read either way.

    Raises
    ------
    ValueError
        If the file is damaged or ambiguous; the message names the keyword that settles it.
    OSError, ImportError
        If it cannot be opened, or the library for its format is not installed.
    """
    if not isinstance(path, (str, os.PathLike)):
        raise TypeError(_checks.complaint("path", "the name of a file", path))
    request = Request(
        channel,
        None if fs is None else _checks.positive("fs", _units.quantity("fs", fs, "frequency")),
        None if units is None else _stated_unit(units),
        axis_units,
        None if averages is None else _checks.number("averages", averages),
        sides,
    )
    sample, skip = None if dtype is None else sample_type(dtype), _checks.count("offset", offset, 0)
    name, mark = os.fsdecode(path), _checks.choice("decimal", decimal, (".", ",", None))
    with contextlib.ExitStack() as stack:
        file: IO[bytes] = sys.stdin.buffer if name == "-" else stack.enter_context(open(name, "rb"))
        if name == "-" or not file.seekable():
            if sample is not None:
                return request.piped(_closing(stream_raw(file, sample, skip), stack.pop_all()))
            # Only raw samples can be understood as they pass; the rest is put on disk first.
            pipe, file = file, tempfile.TemporaryFile()  # noqa: SIM115
            shutil.copyfileobj(pipe, file)
            file.flush()
        else:
            stack.pop_all()
    try:
        return request.fulfil(formats.load(Shared(file), name, sample, skip, mark))
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from error.__cause__


def _closing(blocks: Iterator[Any], stack: contextlib.ExitStack) -> Iterator[Any]:
    with stack:
        yield from blocks


def _stated_unit(units: Any) -> _units.DataUnit:
    unit = _units.data_unit(units) if isinstance(units, str) else None
    if unit is None:
        raise ValueError(
            _checks.complaint(
                "units", "a unit such as V, nm, V^2/Hz, nm^2/Hz or pm/sqrt(Hz)", units
            )
        )
    return unit
