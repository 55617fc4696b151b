"""Opens a file or a pipe, and reads it as the user asks."""

from __future__ import annotations

import contextlib
import io
import os
import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import IO, Any, cast

import numpy as np

from .._common import checks, quantities
from .._common.output import InMemory
from .._common.unsettled import reworded
from .choice import Roles
from .contents import Contents
from .formats.arrays import sample_type, stream_raw
from .formats.detection import Layout, load
from .recording import Reading, Recording
from .request import Request
from .source import Scratch, Shared

#: The formats whose samples `read` gives as a NumPy array.
_TABLES = ("text", "LabVIEW", "Excel")

#: A file of up to this many bytes is hashed unasked, which takes some hundredths of a second.
_HASHED_UNASKED = 40_000_000

#: The bytes that are read at a time.
_BLOCK = 1 << 20


def read(
    path: str | os.PathLike[str],
    *,
    channel: str | int | tuple[str | int, str | int] | None = None,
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
    center: float | str | None = None,
) -> Recording:
    """Reads a time series or a spectrum. Each keyword overrides what the file says.

    Parameters
    ----------
    path
        A JPK, Nanosurf, Igor, TDMS, HDF5, MATLAB, NumPy, WAV, Excel, text or raw binary file;
        "-" is standard input.
    channel
        The column or dataset, by name or counted from 1, if there are several.
    fs
        The sampling rate, in Hz or as text such as "5MHz".
    units, axis_units
        Those of the data, such as "mV", "nm^2/Hz" or "dBV/√Hz", and of its axis, such as "kHz".
    averages, sides, window, averaging
        As for `Spectrum`. With 1 for `sides`, the file may still say that it has two.
    dtype, offset
        For raw binary: the sample type, and the bytes before the first sample.
    decimal
        "." or ",", for a text file that could be read either way.
    center
        A lock-in's reference, whose X and Y are two channels, as "X,Y", or a complex array. For a
        spectrum, the frequency from which its axis is an offset.

    Raises
    ------
    ValueError
        If the file is damaged or ambiguous; the message names the keyword that settles it.
    OSError, ImportError
        If it cannot be opened, or the library for its format is not installed.
    """
    keywords = {name: value for name, value in locals().items() if name != "path"}
    if type(sides) is int and sides == 1:
        # The default leaves it to the file.
        del keywords["sides"]
    with contextlib.ExitStack() as stack:
        file = stack.enter_context(File(path, **keywords))
        recording = file.reading().recording
        if recording.x is None:
            return recording
        if file.contents and file.contents.format in _TABLES:
            return replace(recording, x=recording.x[:])
        stack.pop_all()
        return replace(recording, _close=file.close)


class File:
    """An open file, and the keywords of `read`."""

    def __init__(
        self,
        path: Any,
        *,
        channel: Any = None,
        fs: Any = None,
        units: Any = None,
        axis_units: Any = None,
        averages: Any = None,
        sides: Any = None,
        window: Any = None,
        averaging: Any = None,
        dtype: Any = None,
        offset: Any = 0,
        decimal: Any = None,
        center: Any = None,
        workers: int = 0,
    ) -> None:
        if not isinstance(path, (str, os.PathLike)):
            raise TypeError(checks.complaint("path", "the name of a file", path))
        rate = None if fs is None else quantities.quantity("fs", fs, "frequency")
        self._request = Request(
            channel,
            None if rate is None else checks.positive("fs", rate),
            None if units is None else _stated_unit(units),
            axis_units,
            None if averages is None else checks.number("averages", averages),
            sides,
            window,
            averaging,
            None
            if center is None
            else checks.positive("center", quantities.quantity("center", center, "frequency")),
        )
        self._layout = Layout(
            None if dtype is None else sample_type(dtype),
            checks.count("offset", offset, 0),
            checks.choice("decimal", decimal, (".", ",", None)),
            workers,
        )
        self.name = os.fsdecode(path)
        #: None for raw samples from a pipe, which are fitted as they pass.
        self.contents: Contents | None = None
        self.roles: Roles | None = None
        self._shared = _shared(path)
        try:
            with self.named_errors():
                self._load()
        except BaseException:
            self.close()
            raise

    def _load(self) -> None:
        pipe = self._shared
        if self.name == "-" or not pipe.file.seekable():
            if self._layout.dtype is not None and self._is_as_said(self._layout.dtype):
                return
            self._shared = copy = Scratch(pipe)
            while data := pipe.file.read(_BLOCK):
                copy.append(data)
        self.contents = load(self._shared, self.name, self._layout)
        self.roles = Roles(self.contents)

    def _is_as_said(self, dtype: np.dtype[Any]) -> bool:
        """Whether there is a reference for complex samples, and none for real ones."""
        return (dtype.kind == "c") == (self._request.center is not None)

    def reading(self) -> Reading:
        """The recording, with what a calibration needs to know of how it was understood."""
        with self.named_errors():
            if self.contents is not None and self.roles is not None:
                return self._request.fulfil(self.contents, self.roles)
            dtype, offset = np.dtype(self._layout.dtype), self._layout.offset
            return self._request.piped(stream_raw(self._shared, dtype, offset))

    def sha256(self, is_asked: bool | None) -> str | None:
        """That of the bytes that were read. Raw samples from a pipe have passed, and have none."""
        if is_asked is False or self.contents is None:
            return None
        if self._shared.size() > _HASHED_UNASKED and not is_asked:
            return None
        return _sha256(self._shared)

    @contextlib.contextmanager
    def named_errors(self) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            raise reworded(error, f"{self.name}: {error}") from error.__cause__

    def close(self) -> None:
        self._shared.close()

    def __enter__(self) -> File:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


class _Borrowed(io.RawIOBase):
    """Standard input, which is not ours to close."""

    def read(self, size: int = -1) -> bytes:
        return sys.stdin.buffer.read(size)


def _opened(name: str) -> IO[bytes]:
    return cast("IO[bytes]", _Borrowed()) if name == "-" else open(name, "rb")


def _shared(path: str | os.PathLike[str]) -> Shared:
    return Shared(
        io.BytesIO(path.data) if isinstance(path, InMemory) else _opened(os.fsdecode(path))
    )


def _sha256(shared: Shared) -> str:
    import hashlib

    digest = hashlib.sha256()
    for start in range(0, shared.size(), _BLOCK):
        digest.update(shared.bytes_at(start, _BLOCK))
    return digest.hexdigest()


def sha256_of(path: str | os.PathLike[str]) -> str:
    """That of a file which has been fitted without it."""
    with contextlib.closing(_shared(path)) as shared:
        return _sha256(shared)


def _stated_unit(units: Any) -> quantities.DataUnit:
    unit = quantities.data_unit(units) if isinstance(units, str) else None
    if unit is None:
        raise ValueError(
            checks.complaint("units", "a unit such as V, nm, V^2/Hz, nm^2/Hz or pm/sqrt(Hz)", units)
        )
    return unit
