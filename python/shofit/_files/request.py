"""Joins the user's word on a file with the file's own, into a recording."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .. import _core, _grid, _units
from .._result import Frozen
from .._spectrum import Spectrum
from .._units import DataUnit
from . import header
from .axis import Axis
from .choice import choose, unit_of
from .contents import Channel, Contents, Lazy, Values, flag
from .recording import Recording


@dataclass
class Request:
    """The keywords of `read` that do not belong to one format."""

    channel: str | int | None
    fs: float | None
    unit: DataUnit | None
    axis_units: str | None
    averages: float | None
    sides: int
    sources: dict[str, str] = field(default_factory=dict)

    def piped(self, blocks: Iterator[Any]) -> Recording:
        unit = self._unit("")
        scale = _series_scale(unit)
        x = blocks if scale == 1 else (scale * block.astype(float) for block in blocks)
        return Recording(
            x=x,
            fs=self._rate(None, {}),
            units=unit.base if unit else None,
            sources=Frozen(self.sources),
        )

    def fulfil(self, contents: Contents) -> Recording:
        general = header.facts(contents.header, contents.decimal).numbers
        has_rate = bool(self.fs or general.keys() & {"fs", "dt"})
        signal, column = choose(contents, self.channel, has_rate)
        if signal.defect:
            raise ValueError(f"{signal.name!r} cannot be fitted: {signal.defect}")
        if len(contents.channels) > 2 or self.channel is not None:
            self.sources["channel"] = signal.name
        facts = header.facts({**contents.header, **signal.header}, contents.decimal)
        unit = self._unit(unit_of(signal) or facts.words.get("units", ""))

        axis = Axis(signal, column, self.axis_units)
        if axis.kind is not None:
            is_spectrum = axis.kind == "frequency"
        elif unit and (unit.density or unit.squared):
            is_spectrum = True
        else:
            is_spectrum = not self.fs and axis.looks_like_frequency()
        if is_spectrum:
            recording = self._spectrum(signal, axis, unit, facts.numbers)
        else:
            x = _scaled(signal.values, _series_scale(unit))
            recording = Recording(
                x=x, fs=self._rate(axis, facts.numbers), units=unit.base if unit else None
            )
        vendor = Frozen(
            {name: facts.numbers[name] for name in header.VENDOR if name in facts.numbers}
        )
        return replace(
            recording,
            settings=_settings(facts),
            vendor=vendor,
            sources=Frozen(self.sources),
            _doubts=Frozen(facts.doubts),
        )

    def _unit(self, stated: str) -> DataUnit | None:
        if self.unit is not None:
            self.sources["units"] = "given"
            return self.unit
        if _units.is_logarithmic(stated):
            raise ValueError(f"the spectrum is in {stated}; export it on a linear scale")
        unit = _units.data_unit(stated)
        problem = f"{stated[:30]!r} is not understood" if stated else "not in the file"
        self.sources["units"] = "file" if unit else problem
        return unit

    def _rate(self, axis: Axis | None, facts: Mapping[str, float]) -> float:
        if self.fs is not None:
            self.sources["fs"] = "given"
            return self.fs
        from_axis = axis.rate() if axis else None
        # A step of 1 is what programs write when they know none.
        stated = facts.get("fs") or (1 / facts["dt"] if facts.get("dt", 1) != 1 else None)
        if stated and from_axis and abs(stated / from_axis - 1) > 1e-3:
            raise ValueError(
                f"its header gives a sampling rate of {stated:g} Hz and its time axis "
                f"{from_axis:g} Hz; give the right one with {flag('fs')}"
            )
        rate = stated or from_axis
        if rate is None:
            raise ValueError(
                "there is no sampling rate, in a header or as a time column with a unit; give "
                f"it with {flag('fs')}"
            )
        self.sources["fs"] = "file"
        if axis and not (stated or axis.has_unit):
            self.sources["axis"] = "taken to be in s"
        return float(f"{rate:.14g}")

    def _spectrum(
        self, signal: Channel, axis: Axis, unit: DataUnit | None, facts: Mapping[str, float]
    ) -> Recording:
        if self.unit and not (self.unit.density or self.unit.squared):
            raise ValueError(
                f"it holds a spectrum, so {flag('units')} must be like V^2/Hz or V/sqrt(Hz)"
            )
        f, values = axis.frequencies(), np.asarray(signal.values[:], dtype=float)
        if values.min() < 0:
            raise ValueError(
                f"a spectrum is never negative, and {signal.name!r} reaches {values.min():g}; "
                "if it is in dB, export it on a linear scale"
            )
        if unit is None:
            amplitude = re.search(r"\b(asd|amplitude|magnitude)\b", signal.label.lower())
            unit = DataUnit(None, 1.0, squared=amplitude is None, density=True)
        with np.errstate(over="ignore"):
            psd = (values if unit.squared else values**2) * (unit.scale**2 if unit.base else 1)
        if not axis.has_unit:
            self.sources["axis"] = "taken to be in Hz"

        averages, self.sources["averages"] = self.averages, "given"
        if averages is None:
            averages = max(facts["averages"], 1) if "averages" in facts else None
            self.sources["averages"] = "estimated" + (
                f"; the file says {averages:g}" if averages else ""
            )
        core = _core.Spectrum(*_grid.regular(f, psd, self.sides), averages, self.averages is None)
        units = f"{unit.base}^2/Hz" if unit.base and unit.density else None
        return Recording(
            spectrum=Spectrum._wrap(core),
            units=units,
            _unscaled=not unit.density,
            _squared=not unit.squared,
        )


def _series_scale(unit: DataUnit | None) -> float:
    if unit and (unit.squared or unit.density):
        raise ValueError(
            f"a time series cannot be in the units of a spectrum; check {flag('units')}"
        )
    return unit.scale if unit and unit.base else 1.0


def _scaled(values: Values, scale: float) -> Values:
    def fetch(start: int, stop: int) -> Any:
        return np.multiply(values[start:stop], scale, dtype=float)

    return (
        values
        if scale == 1
        else Lazy(len(values), float, fetch, getattr(values, "chunks", (1,))[0])
    )


def _settings(facts: header.Facts) -> Mapping[str, Any]:
    numbers = facts.numbers
    names = ("temperature", "sensitivity", "correction", "length", "width", "tilt")
    settings: dict[str, Any] = {name: numbers[name] for name in names if name in numbers}
    if "density" in numbers and "viscosity" in numbers:
        settings["fluid"] = (numbers["density"], numbers["viscosity"])
    elif "fluid" in facts.words:
        settings["fluid"] = facts.words["fluid"].lower()
    return Frozen(settings)
