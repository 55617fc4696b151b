"""Whether a signal is a time series or a spectrum, from all the cues together."""

from __future__ import annotations

import numpy as np

from .._common.quantities import DataUnit
from .._common.unsettled import unsettled
from .._common.wording import flag
from .axis import Axis
from .contents import Channel

#: Without a unit, a step under this is in seconds, any other in Hz or in a fraction of a second.
_FINE = 0.01


def _shape(signal: Channel) -> tuple[bool, bool]:
    """Whether it is never negative, and whether it has a spectrum's long tail."""
    values = np.asarray(signal.values[: 1 << 20], dtype=float)
    if not np.isfinite(values).any():
        return False, False
    low, middle, high = np.percentile(values[np.isfinite(values)], [0, 50, 100])
    return bool(low >= 0), bool(high - middle > 3 * (middle - low))


def is_spectrum(
    signal: Channel,
    axis: Axis,
    unit: DataUnit | None,
    rate: float | None,
    is_timed: bool,
    may_be_negative: bool,
) -> bool:
    """`rate` is the header's. `is_timed` says that the user gave one, or the header a time step."""
    if axis.kind is not None:
        return axis.kind == "frequency"
    if unit and (unit.density or unit.squared):
        return True
    suits_rate = bool(rate and axis.suits_rate(rate))
    if not axis.exists or is_timed or (suits_rate and unit):
        return False
    is_positive, has_tail = _shape(signal)
    # A signal with an offset is never negative either, and a pretrigger starts before zero.
    if not is_positive or (axis.lowest() < 0 and not may_be_negative):
        return False
    if has_tail or unit or suits_rate or axis.counts or axis.step() < _FINE:
        return has_tail
    raise unsettled(
        "it could be a spectrum, or a time series with an offset; name the unit of its axis with "
        f"{flag('axis_units')}, such as Hz or us",
        "axis_units",
    )
