"""A signal's sampling rate or frequencies."""

from __future__ import annotations

import math
import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .._common import quantities
from .._common.unsettled import unsettled
from .._common.wording import flag
from .._fitting import grid
from . import words
from .choice import axis_kind, look
from .contents import Channel
from .source import Lazy
from .stored_values import StoredValues

_OFFSET = r"(?<![a-z])(shift|offset|detuning|delta|rel|relative|df)(?![a-z])|δ"


class Axis:
    """The axis of `signal`: a column beside it, a scale in its header, or nothing."""

    def __init__(
        self, signal: Channel, stored: StoredValues | None, unit: str | None, in_header: str
    ) -> None:
        """`unit` is the user's, and the one `in_header` is for a column that has none."""
        column = replace(stored.channel, values=stored.times()) if stored else None
        if column and signal.is_short:
            column = replace(column, values=column.values.head(len(signal.values)))
        self._signal, self._column = signal, column
        own = stored.unit or in_header if stored else signal.scale.unit if signal.scale else ""
        is_known = any(quantities.factor(own, kind) for kind in ("frequency", "time"))
        title = column.title if column else ""
        #: What its title says besides, with a unit that is not understood.
        self.title = title if is_known or own in title else f"{title} ({own})".strip()
        self.account = words.account(self.title, own * is_known, "rel|relative")
        if self.account.is_angular and own in ("", "1/s"):
            own = "rad/s"
        elif self.account.is_angular and "rad" not in own.lower():
            self.account.unclear.append("angular")
        self._unit = unit or own
        #: Whether it is in radians for each second.
        self.is_angular = "rad" in self._unit.lower()
        kinds = (kind for kind in ("frequency", "time") if quantities.factor(self._unit, kind))
        #: "frequency" or "time", if a unit or a name says so.
        self.kind = next(kinds, axis_kind(column) if column else None)
        if unit and not (self.kind and quantities.factor(unit, self.kind)):
            raise unsettled(
                f"{flag('axis_units')} must be a unit of frequency or time, such as kHz or ms; "
                f"got {unit!r}",
                "axis_units",
            )
        if column and column.defect:
            raise ValueError(f"the axis {column.name!r} cannot be used: {column.defect}")
        #: Whether it only numbers the rows.
        self.counts = column is not None and self.kind is None and look(column).is_counter
        self.exists = bool(column or signal.scale)
        #: Whether it is the scale that the signal itself carries.
        self.is_own = column is None and signal.scale is not None
        #: Whether the unit is stated, and not just taken to be Hz or s.
        self.has_unit = self.kind is not None and bool(quantities.factor(self._unit, self.kind))

    def step(self) -> float:
        if self._column is not None:
            values = self._column.values
            steps = len(values) - 1
            return abs(float(values[-1]) - float(values[0])) / max(steps, 1) if steps >= 0 else 0.0
        return self._signal.scale.step if self._signal.scale else math.nan

    def suits_rate(self, rate: float) -> bool:
        """Whether it counts the samples, or times them at this rate in s, ms, µs or ns."""
        steps = (1.0, *(10.0**power / rate for power in (0, 3, 6, 9)))
        return any(math.isclose(self.step(), step, rel_tol=1e-2) for step in steps)

    def lowest(self) -> float:
        if self._column is not None:
            return min(float(self._column.values[0]), float(self._column.values[-1]))
        return self._signal.scale.start if self._signal.scale else math.nan

    def is_an_offset(self) -> bool:
        """Whether its name says that it counts from another frequency."""
        return self._column is not None and bool(re.search(_OFFSET, self._column.label.lower()))

    def frequencies(self) -> NDArray[np.float64]:
        if self._signal.conflict:
            raise ValueError(
                f"its frequencies are unclear: {self._signal.conflict}; "
                "save one spectrum in each segment"
            )
        factor = quantities.factor(self._unit, "frequency") or 1.0
        if self._column is not None:
            return factor * _ungrouped(np.asarray(self._column.values[:], dtype=float))
        if self._signal.scale is None:
            raise ValueError("it holds a spectrum without its frequencies; add a column of them")
        start, step, _ = self._signal.scale
        return factor * (start + step * np.arange(len(self._signal.values), dtype=float))

    def rate(self) -> float | None:
        """Samples a second, if the axis tells. Gaps in it are an error."""
        if self._signal.conflict:
            raise unsettled(
                f"its sampling rate is unclear: {self._signal.conflict}; if the samples are in "
                f"fact evenly spaced, give their rate with {flag('fs')}",
                "fs",
            )
        factor = quantities.factor(self._unit, "time") or 1.0
        # An axis that has no unit is in seconds only if that gives a rate that a lever could need.
        if not self.exists or self.counts or not (self.has_unit or self.step() < 0.01):
            return None
        step = self.step() if self._column is None else _time_step(self._column)
        if not 0 < step < math.inf:
            raise unsettled(
                f"its time step is {step:g}; give the sampling rate with {flag('fs')}", "fs"
            )
        return float(f"{1 / (step * factor):.12g}")


def _ungrouped(f: NDArray[np.float64]) -> NDArray[np.float64]:
    """Refuses an axis that runs 800, 1.000, 1.200 beside values that have a decimal point."""
    for n in np.flatnonzero(np.diff(f) < 0)[:1]:
        if n and math.isclose(1000 * f[n + 1] - f[n], f[n] - f[n - 1], rel_tol=0.1):
            raise ValueError(
                f"its frequencies go from {f[n]:g} to {f[n + 1]:g}, so one mark both groups "
                "thousands and is the decimal one; save it without grouping"
            )
    return f


def even_time_step(values: Lazy) -> float | None:
    """None if the steps are uneven beyond their rounding."""
    if len(values) < 2:
        return None
    with np.errstate(all="ignore"):
        step = grid.even_step(values)
        if step is not None:
            return step
        times = np.asarray(values[:], dtype=float)
        return grid.rounded_step(times) if np.isfinite(times).all() else None


def _time_step(column: Channel) -> float:
    if len(column.values) < 2:
        raise ValueError("it is too short: a single row has no time step")
    step = even_time_step(column.values)
    if step is not None:
        return step
    times = np.asarray(column.values[:], dtype=float)
    with np.errstate(all="ignore"):
        jumps = np.diff(times)
        usual = float(np.sort(jumps)[len(jumps) // 2])
        worst = int(np.argmax(np.abs(jumps - usual)))
    raise unsettled(
        f"the time column has gaps or uneven steps: {jumps[worst]:g} after {times[worst]:g} "
        f"(row {worst + 1}), "
        f"where most are {usual:g}; if the samples are in fact evenly spaced, give {flag('fs')}",
        "fs",
    )
