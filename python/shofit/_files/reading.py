"""Opens a file or a pipe, and reads it as the user asks."""

from __future__ import annotations

import contextlib
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from typing import IO, Any

from .._common import checks, quantities
from . import formats
from .binary import Shared, sample_type, stream_raw
from .recording import Reading, Recording
from .request import Request

#: The keywords of `read`.
OPTIONS = (
    "channel",
    "fs",
    "units",
    "axis_units",
    "averages",
    "sides",
    "window",
    "averaging",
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
    window: Any = None,
    averaging: str | None = None,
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
    averages, sides, window, averaging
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
    return examine(
        path,
        channel=channel,
        fs=fs,
        units=units,
        axis_units=axis_units,
        averages=averages,
        sides=sides,
        window=window,
        averaging=averaging,
        dtype=dtype,
        offset=offset,
        decimal=decimal,
    ).recording


def examine(
    path: Any,
    *,
    channel: Any = None,
    fs: Any = None,
    units: Any = None,
    axis_units: Any = None,
    averages: Any = None,
    sides: Any = 1,
    window: Any = None,
    averaging: Any = None,
    dtype: Any = None,
    offset: Any = 0,
    decimal: Any = None,
) -> Reading:
    """As `read`, with what a calibration needs to know of how the file was understood."""
    if not isinstance(path, (str, os.PathLike)):
        raise TypeError(checks.complaint("path", "the name of a file", path))
    request = Request(
        channel,
        None if fs is None else checks.positive("fs", quantities.quantity("fs", fs, "frequency")),
        None if units is None else _stated_unit(units),
        axis_units,
        None if averages is None else checks.number("averages", averages),
        sides,
        window,
        averaging,
    )
    sample, skip = None if dtype is None else sample_type(dtype), checks.count("offset", offset, 0)
    name, mark = os.fsdecode(path), checks.choice("decimal", decimal, (".", ",", None))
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


def _stated_unit(units: Any) -> quantities.DataUnit:
    unit = quantities.data_unit(units) if isinstance(units, str) else None
    if unit is None:
        raise ValueError(
            checks.complaint("units", "a unit such as V, nm, V^2/Hz, nm^2/Hz or pm/sqrt(Hz)", units)
        )
    return unit
