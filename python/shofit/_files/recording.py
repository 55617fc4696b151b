"""A file's signal in SI units, with what the file says about it."""

from __future__ import annotations

import contextlib
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import IO, Any

import numpy as np

from .. import _checks, _core, _grid, _units
from .._result import Frozen
from .._spectrum import Spectrum
from . import formats, header
from .axis import Axis
from .binary import Shared, sample_type, stream_raw
from .choice import choose, unit_of
from .contents import Channel, Contents, Lazy, flag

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


@dataclass(frozen=True, kw_only=True, eq=False)
class Recording:
    """One channel of a file: samples `x` at `fs` Hz, or a `spectrum`."""

    #: The samples, which stay in the file until they are sliced; None for a spectrum.
    x: Any = None
    fs: float | None = None
    spectrum: Spectrum | None = None
    #: "m" or "V", or "m^2/Hz" or "V^2/Hz" for a spectrum; None if the data are in neither.
    units: str | None = None
    #: What the file says, in SI, under the names of `fit_file`'s keywords.
    settings: Mapping[str, Any] = field(default_factory=Frozen)
    #: The vendor's own k, f0 and Q.
    vendor: Mapping[str, float] = field(default_factory=Frozen)
    #: Where the channel, its units, its rate and its averages came from.
    sources: Mapping[str, str] = field(default_factory=Frozen)

    # What could not be understood, by the setting that would settle it.
    _doubts: Mapping[str, str] = field(default_factory=Frozen, repr=False)
    # Whether the spectrum is known not to be a density, so that its area means nothing.
    _unscaled: bool = field(default=False, repr=False)

    def _in(self, base: str) -> bool:
        return self.units is not None and self.units.startswith(base)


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
    request = _Request(
        channel,
        None if fs is None else _checks.positive("fs", _units.quantity("fs", fs, "frequency")),
        None if units is None else _stated_unit(units),
        axis_units,
        None if averages is None else _checks.number("averages", averages),
        sides,
    )
    sample, skip = None if dtype is None else sample_type(dtype), _checks.count("offset", offset, 0)
    name = os.fsdecode(path)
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
        return request.fulfil(
            formats.load(
                Shared(file),
                name,
                sample,
                skip,
                _checks.choice("decimal", decimal, (".", ",", None)),
            )
        )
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


@dataclass
class _Request:
    """The user's word on a file, which `fulfil` joins with the file's own."""

    channel: str | int | None
    fs: float | None
    unit: _units.DataUnit | None
    axis_units: str | None
    averages: float | None
    sides: int
    sources: dict[str, str] = field(default_factory=dict)
    doubts: dict[str, str] = field(default_factory=dict)

    def _rate(self, from_axis: float | None, facts: Mapping[str, float]) -> float:
        stated = facts.get("fs") or (1 / facts["dt"] if facts.get("dt", 1) != 1 else None)
        if stated and from_axis and abs(stated / from_axis - 1) > 1e-3:
            raise ValueError(
                f"its header gives a sampling rate of {stated:g} Hz and its time axis "
                f"{from_axis:g} Hz; "
                f"give the right one with {flag('fs')}"
            )
        rate = self.fs or stated or from_axis
        if rate is None:
            raise ValueError(
                "there is no sampling rate, in a header or as a time column with a unit; give "
                f"it with {flag('fs')}"
            )
        self.sources["fs"] = "given" if self.fs else "file"
        return float(f"{rate:.14g}")

    def _series_units(self, unit: _units.DataUnit | None) -> str | None:
        if unit and (unit.squared or unit.density):
            raise ValueError(
                f"a time series cannot be in the units of a spectrum; check {flag('units')}"
            )
        return unit.base if unit else None

    def piped(self, blocks: Iterator[Any]) -> Recording:
        scale = self.unit.scale if self.unit else 1
        self.sources["units"] = "given" if self.unit else "not in the file"
        x = blocks if scale == 1 else (scale * block.astype(float) for block in blocks)
        return Recording(
            x=x,
            fs=self._rate(None, {}),
            units=self._series_units(self.unit),
            sources=Frozen(self.sources),
        )

    def fulfil(self, contents: Contents) -> Recording:
        general = header.facts(contents.header, contents.decimal).numbers
        signal, column = choose(
            contents, self.channel, bool(self.fs or general.keys() & {"fs", "dt"})
        )
        if signal.defect:
            raise ValueError(f"{signal.name!r} cannot be fitted: {signal.defect}")
        facts = header.facts({**contents.header, **signal.header}, contents.decimal)
        self.doubts |= facts.doubts
        if len(contents.channels) > 2 or self.channel is not None:
            self.sources["channel"] = signal.name
        text = unit_of(signal) or facts.words.get("units", "")
        if self.unit is None and _units.is_logarithmic(text):
            raise ValueError(f"the spectrum is in {text}; export it on a linear scale")
        unit = self.unit or _units.data_unit(text)
        self.sources["units"] = (
            "given"
            if self.unit
            else "file"
            if unit
            else f"{text[:30]!r} is not understood"
            if text
            else "not in the file"
        )

        axis = Axis(signal, column, self.axis_units)
        if axis.kind is not None:
            is_spectrum = axis.kind == "frequency"
        elif unit and (unit.density or unit.squared):
            is_spectrum = True
        else:
            is_spectrum = not self.fs and axis.looks_like_frequency()
        data = (
            self._spectrum(signal, axis, unit, facts)
            if is_spectrum
            else self._series(signal, axis, unit, facts)
        )
        return Recording(
            **data,
            settings=_settings(facts),
            vendor=Frozen(
                {name: facts.numbers[name] for name in header.VENDOR if name in facts.numbers}
            ),
            sources=Frozen(self.sources),
            _doubts=Frozen(self.doubts),
        )

    def _series(
        self, signal: Channel, axis: Axis, unit: _units.DataUnit | None, facts: header.Facts
    ) -> dict[str, Any]:
        units, values = self._series_units(unit), signal.values
        rate = self._rate(None, {}) if self.fs else self._rate(axis.rate(), facts.numbers)
        if unit and units and unit.scale != 1:
            scale = unit.scale
            x = Lazy(
                len(values),
                float,
                lambda start, stop: np.multiply(values[start:stop], scale, dtype=float),
                getattr(values, "chunks", (1,))[0],
            )
            return {"x": x, "fs": rate, "units": units}
        return {"x": values, "fs": rate, "units": units}

    def _spectrum(
        self, signal: Channel, axis: Axis, unit: _units.DataUnit | None, facts: header.Facts
    ) -> dict[str, Any]:
        f, values = axis.frequencies(), np.asarray(signal.values[:], dtype=float)
        if values.min() < 0:
            raise ValueError(
                f"a spectrum is never negative, and {signal.name!r} reaches {values.min():g}; "
                "if it is in dB, export it on a linear scale"
            )
        amplitude = (
            not unit.squared
            if unit
            else bool(re.search(r"\b(asd|amplitude|magnitude)\b", signal.label.lower()))
        )
        with np.errstate(over="ignore"):
            psd = (values**2 if amplitude else values) * (
                unit.scale**2 if unit and unit.base else 1
            )
        if not axis.has_unit:
            self.sources["frequencies"] = "taken to be in Hz"
        averages = self.averages if self.averages is not None else facts.numbers.get("averages")
        self.sources["averages"] = (
            "given"
            if self.averages
            else f"estimated; the file says {averages:g}"
            if averages
            else "estimated"
        )
        core = _core.Spectrum(*_grid.regular(f, psd, self.sides), averages, self.averages is None)
        known = unit is not None and unit.base is not None and unit.density
        return {
            "spectrum": Spectrum._wrap(core),
            "units": f"{unit.base}^2/Hz" if unit and known else None,
            "_unscaled": bool(unit and not unit.density),
        }


def _settings(facts: header.Facts) -> Mapping[str, Any]:
    numbers = facts.numbers
    names = ("temperature", "sensitivity", "correction", "length", "width", "tilt")
    settings: dict[str, Any] = {name: numbers[name] for name in names if name in numbers}
    if "density" in numbers and "viscosity" in numbers:
        settings["fluid"] = (numbers["density"], numbers["viscosity"])
    elif "fluid" in facts.words:
        settings["fluid"] = facts.words["fluid"].lower()
    return Frozen(settings)
