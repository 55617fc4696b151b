"""Joins the user's word on a file with the file's own, into a recording."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._common import quantities
from .._common.frozen import Frozen
from .._common.quantities import DataUnit
from .._common.wording import flag
from .._fitting.spectrum import Spectrum, described
from .._instrument.window import known_name
from . import header
from .axis import Axis
from .choice import choose, unit_of
from .contents import Channel, Contents, Lazy, Values
from .recording import Reading, Recording, Setup


@dataclass
class Request:
    """The keywords of `read` that do not belong to one format."""

    channel: str | int | None
    fs: float | None
    unit: DataUnit | None
    axis_units: str | None
    averages: float | None
    sides: int
    window: Any
    averaging: str | None
    sources: dict[str, str] = field(default_factory=dict)

    def piped(self, blocks: Iterator[Any]) -> Reading:
        unit = self._unit("")
        scale = _series_scale(unit)
        x = blocks if scale == 1 else (scale * block.astype(float) for block in blocks)
        return self._series(x, unit, None, {})

    def fulfil(self, contents: Contents) -> Reading:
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
            reading = self._spectrum(signal, axis, unit, facts)
        else:
            x = _scaled(signal.values, _series_scale(unit))
            reading = self._series(x, unit, axis, facts.numbers)
        setup = _setup(facts)
        vendor = {name: facts.numbers[name] for name in header.VENDOR if name in facts.numbers}
        recording = replace(
            reading.recording, settings=Frozen(setup.known()), vendor=Frozen(vendor)
        )
        return replace(reading, recording=recording, setup=setup, unclear=Frozen(facts.unclear))

    def _unit(self, stated: str) -> DataUnit | None:
        if self.unit is not None:
            self.sources["units"] = "given"
            return self.unit
        if quantities.is_logarithmic(stated):
            raise ValueError(f"the spectrum is in {stated}; export it on a linear scale")
        unit = quantities.data_unit(stated)
        problem = f"{stated[:30]!r} is not understood" if stated else "not in the file"
        self.sources["units"] = "file" if unit else problem
        return unit

    def _series(
        self, x: Any, unit: DataUnit | None, axis: Axis | None, facts: Mapping[str, float]
    ) -> Reading:
        for name in ("window", "averaging"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, str) and value == "power"):
                raise ValueError(f"it holds a time series, and {flag(name)} is for a spectrum")
        fs, guessed = (self.fs, False) if self.fs else self._rate(axis, facts)
        self.sources["fs"] = "given" if self.fs else "file"
        if guessed:
            self.sources["axis"] = "taken to be in s"
        base = unit.base if unit else None
        return Reading(
            recording=Recording(x=x, fs=fs, units=base, sources=Frozen(self.sources)),
            signal_unit=base,
            guessed_axis="s" if guessed else None,
        )

    @staticmethod
    def _rate(axis: Axis | None, facts: Mapping[str, float]) -> tuple[float, bool]:
        """The file's sampling rate, and whether it rests on an axis without a unit."""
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
        return float(f"{rate:.14g}"), axis is not None and not (stated or axis.has_unit)

    def _window(self, facts: header.Facts) -> Any:
        stated = facts.words.get("window", "")
        name = "boxcar" if stated.lower() in ("none", "off") else known_name(stated)
        if self.window is not None or name:
            self.sources["window"] = "file" if self.window is None else "given"
        return name if self.window is None else self.window

    def _averaging(self, signal: Channel, facts: header.Facts) -> str:
        if self.averaging is not None:
            self.sources["averaging"] = "given"
            return self.averaging
        stated = facts.words.get("averaging", "")
        if header.is_hold(stated) or header.is_hold(signal.title):
            raise ValueError(
                "it holds a max-hold or min-hold trace, whose level depends on how long it ran and "
                "cannot give k; record an average"
            )
        kind = header.averaging(stated)
        if kind:
            self.sources["averaging"] = "file"
        return kind or "power"

    def _spectrum(
        self, signal: Channel, axis: Axis, unit: DataUnit | None, facts: header.Facts
    ) -> Reading:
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
        guessed = unit is None or not unit.density
        if unit is None:
            amplitude = re.search(r"\b(asd|amplitude|magnitude)\b", signal.label.lower())
            unit = DataUnit(None, 1.0, squared=amplitude is None, density=True)
        with np.errstate(over="ignore"):
            psd = (values if unit.squared else values**2) * (unit.scale**2 if unit.base else 1)
        if not axis.has_unit:
            self.sources["axis"] = "taken to be in Hz"

        averages, self.sources["averages"] = self.averages, "given"
        if averages is None:
            averages = max(facts.numbers["averages"], 1) if "averages" in facts.numbers else None
            self.sources["averages"] = "estimated" + (
                f"; the file says {averages:g}" if averages else ""
            )
        window, averaging = self._window(facts), self._averaging(signal, facts)
        nominal = self.averages is None
        core = described(f, psd, averages, nominal, self.sides, window, averaging, self.fs)
        base = unit.base if unit.density else None
        return Reading(
            recording=Recording(
                spectrum=Spectrum._wrap(core),
                units=base and f"{base}^2/Hz",
                sources=Frozen(self.sources),
            ),
            signal_unit=base,
            is_density=unit.density,
            guessed_kind=("power" if unit.squared else "amplitude") if guessed else None,
            guessed_axis=None if axis.has_unit else "Hz",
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


def _setup(facts: header.Facts) -> Setup:
    number = facts.numbers.get
    density, viscosity = number("density"), number("viscosity")
    named = facts.words["fluid"].lower() if "fluid" in facts.words else None
    return Setup(
        temperature=number("temperature"),
        sensitivity=number("sensitivity"),
        correction=number("correction"),
        length=number("length"),
        width=number("width"),
        tilt=number("tilt"),
        fluid=(density, viscosity) if density and viscosity else named,
    )
