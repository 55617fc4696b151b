"""Puts a spectrum from elsewhere on the even, rising, one-sided grid that a fit needs."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._common import checks

Floats = NDArray[np.float64]

#: How far a frequency may lie from its place on the grid, in steps: text files round them.
_SLACK = 0.26


def _column(name: str, value: Any) -> Floats:
    array = checks.real_array(name, value)
    checks.check_vector(name, array.shape)
    return np.require(array, np.float64, ["C", "A"])


def _check_finite(name: str, column: Floats) -> None:
    finite = np.isfinite(column)
    if not finite.all():
        where = int(np.argmin(finite))
        got = "NaN" if np.isnan(column[where]) else "infinity"
        raise ValueError(f"{name} must be finite; got {got} at index {where}")


def even_step(values: Any) -> float | None:
    """The step of a rising sequence that is even but for rounding; None if it is not."""
    first, last = float(values[0]), float(values[-1])
    step = (last - first) / (len(values) - 1)
    if not 0 < step < math.inf:
        return None
    slack = _SLACK * step
    if values.dtype.kind == "f":
        slack = max(slack, 1.5 * float(np.finfo(values.dtype).eps) * max(abs(first), abs(last)))
    for start in range(0, len(values), 1 << 20):
        part = values[start : start + (1 << 20)]
        deviation = np.arange(start, start + len(part), dtype=float)
        deviation *= -step
        deviation += part
        if not (deviation.max() - first <= slack and first - deviation.min() <= slack):
            return None
    return step


def rounded_step(values: Floats) -> float | None:
    """As `even_step`, for values written with too few digits to tell each from the next."""
    step = float(values[-1] - values[0]) / (len(values) - 1)
    jumps = np.diff(values)
    if not step > 0 or jumps.min() < 0:
        return None
    coarsest = float(jumps.max())
    # The last digit written: the largest power of ten that divides the largest values.
    top = np.abs(values[np.abs(values) >= 0.99 * np.abs(values).max()][-64:])
    digit = 10.0 ** np.ceil(np.log10(coarsest))
    while digit > step / 20 and np.abs(top / digit - np.rint(top / digit)).max() > 1e-4:
        digit /= 10
    # With steps that are all whole multiples of that digit, a long one is a gap and not rounding.
    if coarsest > step + 1.001 * digit or np.ptp(jumps) < digit / 2:
        return None
    if jumps.min() > 0 and np.mean(jumps > 1.5 * jumps.min()) < 0.02:
        return None
    index = np.arange(len(values)) - (len(values) - 1) / 2
    step = float(index @ (values - values.mean()) / (index @ index))
    return step if np.abs(values - values.mean() - step * index).max() < 0.7 * digit else None


def _fill_gaps(f: Floats, psd: Floats) -> tuple[float, Floats]:
    """Rows that were deleted become zeros, which a fit takes as missing."""
    jumps = np.diff(f)
    usual = float(np.median(jumps))
    if jumps.min() > 0:
        step = float(np.mean(jumps[jumps < 1.5 * usual]))
        places = np.concatenate([[0], np.cumsum(np.rint(jumps / step))])
        step = float(f[-1] - f[0]) / places[-1]
        on_grid = np.abs(f - f[0] - places * step).max() <= _SLACK * step
        if on_grid and jumps.min() > step / 2 and places[-1] < 100 * len(f):
            filled = np.zeros(int(places[-1]) + 1)
            filled[places.astype(np.intp)] = psd
            return step, filled
    worst = int(np.argmax(np.abs(jumps - usual)) if jumps.min() > 0 else np.argmin(jumps))
    raise ValueError(
        "f must be evenly spaced, as an FFT's frequencies are; got uneven steps: "
        f"{jumps[worst]:g} Hz"
        f" after {f[worst]:g} Hz, where most are near {usual:g} Hz"
    )


def regular(f: Any, psd: Any, sides: Any) -> tuple[float, float, Floats]:
    """The first frequency, the step and the one-sided points."""
    f, psd = _column("f", f), _column("psd", psd)
    if len(f) != len(psd):
        raise ValueError(f"f and psd must have the same length; got {len(f)} and {len(psd)}")
    if isinstance(sides, bool) or sides not in (1, 2):
        raise ValueError(checks.complaint("sides", "1 or 2", sides))
    # The usual case; the crate checks the points.
    if sides == 1 and len(f) > 1 and f[0] >= 0 and (step := even_step(f)):
        return float(f[0]), step, psd
    _check_finite("f", f)
    _check_finite("psd", psd)
    if sides == 2:
        f, psd = f[f >= 0], 2 * psd[f >= 0]
    if len(f) < 2:
        got = "an empty spectrum" if len(f) == 0 else "one that is too short"
        raise ValueError(f"f and psd must hold a spectrum of many points; got {got}")
    if f.min() < 0:
        raise ValueError(f"f must not be negative unless sides=2; got {f.min():g} Hz")
    if f[0] > f[-1]:
        f, psd = f[::-1], np.ascontiguousarray(psd[::-1])
    step = even_step(f)
    if step is None:
        order = np.argsort(f, kind="stable")
        f, psd = f[order], psd[order]
        step = even_step(f) or rounded_step(f)
    if step is None:
        step, psd = _fill_gaps(f, psd)
    return float(f[0]), step, psd


def segment_length(first: float, count: int) -> int | None:
    """The samples behind `count` points from number `first` on, unless they look cropped. A whole
    spectrum starts at 0 Hz, and its segment has no large prime factor."""
    for length in (2 * (round(first) + count - 1), 2 * (round(first) + count)):
        if first < 1.5 and length > 0 and pow(30, 40, length) == 0:
            return length
    return None
