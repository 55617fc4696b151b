"""From a channel's values to a signal or a power density in SI units."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._common import quantities
from .._common.quantities import DataUnit
from .._common.unsettled import unsettled
from .._common.wording import flag, plain
from .stored_values import StoredValues

#: The load, in ohms, into which a power in dBm is taken to go unless the file names another.
_USUAL_LOAD = 50.0


def series_scale(unit: DataUnit | None) -> float:
    if unit and (unit.squared or unit.density):
        raise unsettled(
            f"a time series cannot be in the units of a spectrum; check {flag('units')}", "units"
        )
    return unit.scale if unit and unit.base else 1.0


class Power(NamedTuple):
    psd: NDArray[np.float64]
    #: "m" or "V", if it is known to be a density of one of those.
    base: str | None
    is_density: bool
    is_squared: bool
    #: For the report.
    remarks: list[str]


def power(stored: StoredValues, unit: DataUnit | None, bandwidth: float | None) -> Power:
    signal, facts = stored.channel, stored.facts
    if unit is None:
        amplitude = re.search(r"\b(asd|amplitude|magnitude)\b", signal.label.lower())
        unit = DataUnit(None, 1.0, squared=amplitude is None, density=True)
    remarks, gain = [], (unit.scale * unit.to_rms) ** 2 if unit.base else 1.0
    if unit.to_rms != 1:
        remarks.append("from peak to rms")
    with np.errstate(all="ignore"):
        values = np.asarray(stored.times()[:], dtype=float)
        if isinstance(unit, quantities.Decibels):
            values = 10 ** (values / 10)
            remarks.append("from dB")
            if unit.is_of_watts:
                load = facts.numbers.get("impedance", _USUAL_LOAD)
                gain *= load
                remarks.append(f"as power into {load:g} ohm")
        elif values.min() < 0:
            raise unsettled(
                f"a spectrum is never negative, and {signal.name!r} reaches {values.min():g}; if "
                f"it is in dB, say so with {flag('units')}, such as dB or dBV/sqrt(Hz)",
                "units",
            )
        bandwidth = None if unit.density else bandwidth
        if bandwidth:
            gain /= bandwidth
            remarks.append(f"over the file's bandwidth of {plain(bandwidth, 'Hz')}")
        psd = gain * (values if unit.squared else values**2)
    is_density = unit.density or bool(bandwidth)
    return Power(psd, unit.base if is_density else None, is_density, unit.squared, remarks)
