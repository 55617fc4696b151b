"""Joins the user's word on a file with the file's own, into a recording."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._common import quantities
from .._common.frozen import Frozen
from .._common.quantities import DataUnit
from .._common.unsettled import reworded, unsettled
from .._common.wording import flag, plain
from .._fitting.spectrum import Spectrum, described
from .._instrument.window import as_window, known_name
from .._results.diagnostics import Diagnostic, diagnostic
from . import cues, descriptions, header, levels, limits, spectra, vendors
from .axis import Axis
from .choice import Roles, unit_of
from .contents import Channel, Contents, Scale
from .recording import Reading, Recording, question
from .stored_values import StoredValues

#: The keyword that overrides each of a file's settings of the lever.
_SETTLED_BY = (
    {name: name for name in ("temperature", "sensitivity", "length", "width", "tilt")}
    | dict.fromkeys(("correction", "kappa", "chi"), "correction")
    | dict.fromkeys(("density", "viscosity"), "fluid")
)


@dataclass
class Request:
    """The keywords of `read` that do not belong to one format."""

    channel: Any
    fs: float | None
    unit: DataUnit | None
    axis_units: str | None
    averages: float | None
    sides: int | None
    window: Any
    averaging: str | None
    center: float | None
    sources: dict[str, str] = field(default_factory=dict)

    def piped(self, blocks: Iterator[Any]) -> Reading:
        unit = self._unit("")
        scale = levels.series_scale(unit)
        x = (
            blocks
            if scale == 1
            else (scale * block.astype(np.result_type(block, float)) for block in blocks)
        )
        return self._series(x, unit, None, header.Facts())

    def fulfil(self, contents: Contents, roles: Roles) -> Reading:
        if contents.unread and contents.channels:
            more = len(contents.unread) - 1
            self.sources["not read"] = contents.unread[0] + f"; and {more} more" * (more > 0)
        try:
            return self._reading(contents, roles)
        except ValueError as error:
            if "not read" not in self.sources:
                raise
            message = f"{error} (not read: {self.sources['not read']})"
            raise reworded(error, message) from error.__cause__

    def _reading(self, contents: Contents, roles: Roles) -> Reading:
        chosen = roles.chosen(self.channel, self.fs is not None, self.center is not None)
        for signal in chosen:
            if problem := signal.defect or (self.unit is None and signal.unscaled):
                remedies = () if signal.defect else ("units",)
                raise unsettled(f"{signal.name!r} cannot be fitted: {problem}", *remedies)
        signal = chosen[0]
        if len(contents.channels) > 2 or self.channel is not None:
            self.sources["channel"] = " and ".join(dict.fromkeys(own.name for own in chosen))
        is_raw = self.unit is not None and self.unit.base is None
        parts = [StoredValues.of(own, roles, contents.decimal, is_raw=is_raw) for own in chosen]
        stored, facts = parts[0], parts[0].facts
        if "units" in facts.conflicts and not (self.unit or unit_of(signal)):
            raise question("units", facts.conflicts["units"])
        unit = self._unit(stored.unit)
        self._remark(signal.remark, *dict.fromkeys(own.remark for own in parts))

        column = roles.axis_of(signal)
        if column is None and signal.scale is None:
            signal = replace(signal, scale=_stated_scale(facts))
        along = StoredValues.of(column, roles, contents.decimal, is_axis=True) if column else None
        axis = Axis(signal, along, self.axis_units, facts.words.get("axis_units", ""))
        rate, sides = (
            _stated_rate(facts),
            descriptions.sides(stored) if self.sides is None else self.sides,
        )
        is_timed = bool(self.fs or (rate and axis.suits_rate(rate) and "dt" in facts.numbers))
        may_be_negative = bool(self.center) or sides == 2
        if len(parts) == 2 or signal.values.dtype.kind == "c":
            reading = self._series(self._quadratures(parts, unit), unit, axis, facts)
        elif cues.is_spectrum(
            replace(signal, values=stored.times()), axis, unit, rate, is_timed, may_be_negative
        ):
            reading = self._spectrum(stored, axis, unit, sides)
        elif self.center is not None:
            raise unsettled(
                f"{flag('center')} needs a lock-in's X and Y, as {flag('channel')} X,Y or a "
                "complex array; got one real channel",
                "center",
                "channel",
            )
        else:
            reading = self._series(stored.times(levels.series_scale(unit)), unit, axis, facts)

        found = [
            *signal.diagnostics,
            *self._doubts_of_titles(parts, axis, reading.recording.spectrum is None),
        ]
        is_counts = roles.looks[chosen[0]].is_whole and stored.factor == 1
        if is_counts and unit and unit.base and unit.scale == 1:
            found.append(diagnostic("unscaled_counts", unit=unit.base))
        if facts.numbers.get("gain", 1) != 1:
            facts.unclear["gain"] = facts.origins["gain"].entry.text
        if "gain" in facts.conflicts:
            facts.unclear["gain"] = facts.conflicts.pop("gain")
        if along and "factor" in along.facts.unclear:
            facts.unclear["factor"] = along.facts.unclear["factor"]
        kappa = vendors.included_kappa(facts, reading.recording.units == "m^2/Hz")
        stated = vendors.statements(facts)
        recording = replace(
            reading.recording,
            sources=Frozen(self.sources),
            settings=Frozen(vendors.as_settings(stated, kappa)),
            vendor=Frozen(vendors.own_fit(facts)),
        )
        return replace(
            reading,
            recording=recording,
            channel=signal.name,
            header=Frozen(stated),
            identity=Frozen(vendors.identity(facts)),
            included_kappa=kappa,
            unclear=Frozen(self._weighty(facts.unclear, reading, unit)),
            conflicts=Frozen(self._weighty(facts.conflicts, reading, unit)),
            diagnostics=tuple(found),
        )

    def _doubts_of_titles(
        self, parts: list[StoredValues], axis: Axis, is_series: bool
    ) -> Iterator[Diagnostic]:
        """The user's own units stand in a title's place."""
        is_real = is_series and self.center is None
        said = [descriptions.of_signal(own, axis, is_real) for own in parts if self.unit is None]
        if self.axis_units is None and not (is_series and self.fs):
            said.append(descriptions.Description(axis.title, axis.account, "axis_units"))
        if names := descriptions.names(said):
            self.sources["titles"] = f"taken for names: {names}"
        return descriptions.doubts(said)

    def _weighty(
        self, doubts: dict[str, str], reading: Reading, unit: DataUnit | None
    ) -> dict[str, str]:
        """Those that may bear on k, under the keyword that would settle each."""
        keywords = dict(_SETTLED_BY)
        if reading.recording.spectrum is not None:
            keywords |= {
                name: name for name in ("averaging", "center") if getattr(self, name) is None
            }
            if not (unit and unit.density):
                keywords |= dict.fromkeys(("bandwidth", "bins"), "bandwidth")
            if getattr(unit, "is_of_watts", False):
                keywords["impedance"] = "impedance"
        elif self.fs is None and self.sources.get("axis"):
            keywords |= dict.fromkeys(("fs", "dt"), "fs")
        if self.unit is None or self.unit.base is not None:
            keywords["factor"] = keywords["offset"] = "scale"
        if self.unit is None:
            keywords["gain"] = "gain"
        return {keywords[fact]: text for fact, text in doubts.items() if fact in keywords}

    def _quadratures(self, parts: list[StoredValues], unit: DataUnit | None) -> Any:
        if self.center is None:
            raise unsettled(
                f"{parts[0].channel.name!r} holds complex values; if they are a lock-in's X + iY, "
                f"give its reference with {flag('center')}",
                "center",
            )
        self.sources["lock-in"] = (
            f"at {plain(self.center, 'Hz', 7)}; |X + iY| is an rms, and Y leads above that"
        )
        units = [self.unit or quantities.data_unit(own.unit) or unit for own in parts]
        if len({its and its.base for its in units}) > 1:
            stated = " and ".join(repr(own.unit) for own in parts)
            raise ValueError(f"X and Y must be in units of one kind; got {stated}")
        if any(its and its.to_rms != 1 for its in units):
            self._remark("from peak to rms")
        scales = (levels.series_scale(its) * (its.to_rms if its else 1.0) for its in units)
        x, *y = (own.times(scale) for own, scale in zip(parts, scales, strict=True))
        return x.with_imaginary(y[0]) if y else x

    def _remark(self, *remarks: str | None) -> None:
        """Adds to what the report says of how the values were read."""
        if text := ", ".join(filter(None, (self.sources.get("values"), *remarks))):
            self.sources["values"] = text

    def _unit(self, stated: str) -> DataUnit | None:
        unit = quantities.data_unit(stated)
        if self.unit is not None:
            self.sources["units"] = "given"
            # Levels in plain dB stay levels, and the user's unit is their reference.
            if isinstance(unit, quantities.Decibels) and unit.base is None:
                return quantities.in_decibels(self.unit)
            return self.unit
        if unit is None and quantities.is_logarithmic(stated):
            raise unsettled(
                f"its values are in {stated[:30]!r}, a logarithmic unit that is not known; export "
                f"them on a linear scale, or name the unit with {flag('units')}",
                "units",
            )
        problem = f"{stated[:30]!r} is not understood" if stated else "not in the file"
        self.sources["units"] = "file" if unit else problem
        return unit or quantities.unknown_density(stated)

    def _series(
        self, x: Any, unit: DataUnit | None, axis: Axis | None, facts: header.Facts
    ) -> Reading:
        for name in ("window", "averaging"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, str) and value == "power"):
                raise unsettled(f"it holds a time series, and {flag(name)} is for a spectrum", name)
        self.sources["fs"] = "given" if self.fs else "file"
        fs, guessed = (self.fs, False) if self.fs else self._rate(axis, facts)
        if guessed:
            self.sources["axis"] = "taken to be in s"
        base = unit.base if unit else None
        return Reading(
            recording=Recording(x=x, fs=fs, units=base, sources=Frozen(self.sources)),
            signal_unit=base and base.removesuffix("/s"),
            center=self.center,
            guessed_axis="s" if guessed else None,
        )

    def _rate(self, axis: Axis | None, facts: header.Facts) -> tuple[float, bool]:
        """The file's sampling rate, and whether it rests on an axis without a unit."""
        from_axis, stated = axis.rate() if axis else None, _stated_rate(facts)
        if stated and from_axis and abs(stated / from_axis - 1) > 1e-3:
            if axis is None or not (axis.is_own and axis.has_unit):
                raise unsettled(
                    f"its header gives a sampling rate of {stated:g} Hz and its time axis "
                    f"{from_axis:g} Hz; give the right one with {flag('fs')}",
                    "fs",
                )
            self.sources["fs"] = f"the channel's own; the header says {plain(stated, 'Hz')}"
            stated = None
        rate = stated or from_axis
        if rate is None:
            if conflicts := facts.conflicts.get("fs") or facts.conflicts.get("dt"):
                raise question("fs", conflicts)
            raise unsettled(
                "there is no sampling rate, in a header or as a time column with a unit; give "
                f"it with {flag('fs')}",
                "fs",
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
        kind = spectra.way_of_averaging(signal, facts)
        if kind:
            self.sources["averaging"] = "file"
        return kind or "power"

    def _spectrum(
        self, stored: StoredValues, axis: Axis, unit: DataUnit | None, sides: int
    ) -> Reading:
        signal, facts = stored.channel, stored.facts
        limits.POINTS.check(len(signal.values))
        f = axis.frequencies()
        power = levels.power(stored, unit, spectra.bandwidth(facts, f))
        if self.unit and not (self.unit.density or self.unit.squared or power.is_density):
            raise unsettled(
                f"it holds a spectrum, so {flag('units')} must be like V^2/Hz or V/sqrt(Hz)",
                "units",
            )
        self._remark(*power.remarks, "two-sided, so doubled" * (sides == 2))
        if not axis.has_unit:
            self.sources["axis"] = "taken to be in Hz"
        elif axis.is_angular:
            self.sources["axis"] = "from rad/s"

        averages, self.sources["averages"] = self.averages, "given"
        if averages is None:
            averages = max(facts.numbers["averages"], 1) if "averages" in facts.numbers else None
            self.sources["averages"] = "estimated" + (
                f"; the file says {averages:g}" if averages else ""
            )
        window, averaging = self._window(facts), self._averaging(signal, facts)
        center = self.center or (0.0 if sides == 2 else spectra.center(axis, facts, f))
        if center:
            self.sources["axis"] = f"offsets from {plain(center, 'Hz', 7)}"
        if not self.fs and len(f) > 1 and f[1] != f[0] and (rate := _stated_rate(facts)):
            window = as_window(window, rate / abs(f[1] - f[0]))
        f, nominal = f + center, self.averages is None
        core = described(f, power.psd, averages, nominal, sides, window, averaging, self.fs)
        guessed = unit is None or not (power.is_density or isinstance(unit, quantities.Decibels))
        return Reading(
            recording=Recording(
                spectrum=Spectrum._wrap(core),
                units=power.base and f"{power.base.replace('m/s', '(m/s)')}^2/Hz",
                sources=Frozen(self.sources),
            ),
            signal_unit=power.base and power.base.removesuffix("/s"),
            is_density=power.is_density,
            guessed_kind=("power" if power.is_squared else "amplitude") if guessed else None,
            guessed_axis=None if axis.has_unit else "Hz",
        )


def _stated_rate(facts: header.Facts) -> float | None:
    """From the nearer of a rate and a time step."""
    number = facts.numbers.get
    rates = {"fs": number("fs")}
    # A step of 1 is what programs write when they know none.
    if (step := number("dt", 1.0) * (_unit_of_step(facts, "time") or 1.0)) != 1:
        rates["dt"] = 1 / step
    known = [fact for fact, rate in rates.items() if rate]
    return rates[min(known, key=lambda fact: facts.origins[fact].distance)] if known else None


def _unit_of_step(facts: header.Facts, kind: str) -> float | None:
    """The factor of an entry such as `XUnits`, for an increment that has no unit of its own."""
    step = facts.origins.get("dt")
    if step is None or step.entry.unit or step.identity.unit or step.entry.text[-1].isalpha():
        return None
    return quantities.factor(facts.words.get("axis_units", ""), kind)


def _stated_scale(facts: header.Facts) -> Scale | None:
    """An oscilloscope stores its FFT as it does a waveform, with the increment in Hz."""
    if not _unit_of_step(facts, "frequency"):
        return None
    return Scale(facts.numbers.get("x0", 0.0), facts.numbers["dt"], facts.words["axis_units"])
