"""Ready-made responses of a detector, for the keyword `response`.

Each is an amplitude gain that is 1 at 0 Hz, or at a lock-in's reference. Call one with
frequencies in Hz, or multiply two to put them in series.

>>> chain = low_pass(100e3) * sample_average(1e6)
>>> print(f"{chain(100e3):.4f}")
0.6955
"""

from __future__ import annotations

from ._common import checks
from ._instrument.response import Response

__all__ = ["lock_in", "low_pass", "photodiode", "sample_average"]


def low_pass(corner: float, order: int = 1) -> Response:
    """A Butterworth filter whose power is halved at `corner` Hz. Order 1 is a single pole."""
    numbers = checks.number("corner", corner), float(checks.count("order", order))
    return Response((("low_pass", numbers),))


def sample_average(fs: float) -> Response:
    """Each sample is the mean over its interval, at a rate of `fs` Hz: the gain is sinc(f/fs)."""
    return Response((("sample_average", (checks.number("fs", fs),)),))


def photodiode(corner: float, alpha: float) -> Response:
    """A silicon photodiode in the infrared, whose squared gain is
    ``alpha**2 + (1 - alpha**2) / (1 + (f / corner)**2)``."""
    numbers = checks.number("corner", corner), checks.number("alpha", alpha)
    return Response((("photodiode", numbers),))


def lock_in(center: float, time_constant: float, order: int = 1) -> Response:
    """A lock-in whose reference is at `center` Hz, with `order` equal poles of this `time_constant`
    in s. Each pole is 6 dB an octave."""
    numbers = checks.number("center", center), checks.number("time_constant", time_constant)
    return Response((("lock_in", (*numbers, float(checks.count("order", order)))),))
