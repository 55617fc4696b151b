"""From the numbers in a file to a signal or a power density in SI units."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._common import quantities
from .._common.quantities import DataUnit
from .._common.wording import flag, plain
from .choice import Look
from .contents import Channel
from .header import Facts
from .source import Lazy

#: The load, in ohms, into which a power in dBm is taken to go unless the file names another.
_USUAL_LOAD = 50.0


class Packing(NamedTuple):
    """What takes the stored numbers to the channel's unit."""

    factor: float = 1.0
    offset: float = 0.0
    #: For the report.
    remark: str | None = None


def packing(facts: Facts, look: Look) -> Packing:
    """A step such as `YInc` is also written beside values that are scaled already, so it is for
    whole numbers. A `scale_factor` of the array itself holds for any, as in netCDF."""
    if "factor" in facts.conflicts:
        raise ValueError(
            f"two scales could apply to it, {facts.conflicts['factor']}; read it as it is stored, "
            f"with {flag('units')} counts"
        )
    factor = facts.numbers.get("factor")
    if factor is None or factor in (0, 1):
        return Packing()
    origin = facts.origins["factor"]
    name = f"{origin.entry.key.strip()} of {factor:g}"
    if look.is_whole or (facts.is_own("factor") and origin.identity.rank == 0):
        return Packing(factor, facts.numbers.get("offset", 0.0), f"times the file's {name}")
    return Packing(remark=f"not counts, so the file's {name} was not applied")


def series(signal: Channel, packed: Packing, unit: DataUnit | None) -> Lazy:
    scale = series_scale(unit)
    factor, offset = scale * packed.factor, scale * packed.offset
    if offset:
        return signal.values.mapped(lambda block: np.multiply(block, factor, dtype=float) + offset)
    if factor != 1:
        return signal.values.mapped(lambda block: np.multiply(block, factor, dtype=float))
    return signal.values


def series_scale(unit: DataUnit | None) -> float:
    if unit and (unit.squared or unit.density):
        raise ValueError(
            f"a time series cannot be in the units of a spectrum; check {flag('units')}"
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


def power(
    signal: Channel, packed: Packing, unit: DataUnit | None, facts: Facts, bandwidth: float | None
) -> Power:
    if unit is None:
        amplitude = re.search(r"\b(asd|amplitude|magnitude)\b", signal.label.lower())
        unit = DataUnit(None, 1.0, squared=amplitude is None, density=True)
    remarks, gain = [], (unit.scale * unit.to_rms) ** 2 if unit.base else 1.0
    if unit.to_rms != 1:
        remarks.append("from peak to rms")
    with np.errstate(all="ignore"):
        values = packed.factor * np.asarray(signal.values[:], dtype=float) + packed.offset
        if isinstance(unit, quantities.Decibels):
            values = 10 ** (values / 10)
            remarks.append("from dB")
            if unit.is_of_watts:
                load = facts.numbers.get("impedance", _USUAL_LOAD)
                gain *= load
                remarks.append(f"as power into {load:g} ohm")
        elif values.min() < 0:
            raise ValueError(
                f"a spectrum is never negative, and {signal.name!r} reaches {values.min():g}; if "
                f"it is in dB, say so with {flag('units')}, such as dB or dBV/sqrt(Hz)"
            )
        bandwidth = None if unit.density else bandwidth
        if bandwidth:
            gain /= bandwidth
            remarks.append(f"over the file's bandwidth of {plain(bandwidth, 'Hz')}")
        psd = gain * (values if unit.squared else values**2)
    is_density = unit.density or bool(bandwidth)
    return Power(psd, unit.base if is_density else None, is_density, unit.squared, remarks)
