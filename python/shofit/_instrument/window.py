"""Windows, by SciPy's names or as their samples."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import _core
from .._common import checks
from .._common.unsettled import unsettled
from .._common.wording import flag

#: One that the crate knows by name, or a taper.
Window = str | tuple[float, ...]

AVERAGINGS = ("power", "amplitude", "log", "median")

#: The crate holds a taper in this many steps.
_STEPS = 512

_SPELLINGS = {
    "hanning": "hann",
    "rect": "boxcar",
    "rectangular": "boxcar",
    "rectangle": "boxcar",
    "uniform": "boxcar",
}

#: SciPy's windows whose parameter is in samples, so that their shape depends on their length.
_IN_SAMPLES = ("gauss", "gss", "general_gauss", "ggs", "exponential", "poisson")

#: No segment that a window was computed for is longer.
_LONGEST = 1 << 24


def known_name(text: str) -> str | None:
    """The crate's name for a window such as "Hanning" or "Flat top"."""
    name = "".join(filter(str.isalpha, text.lower()))
    name = _SPELLINGS.get(name, name)
    # A Gaussian's name does not say how wide it is.
    return name if name != "gaussian" and _core.is_window(name) else None


def as_window(value: Any, length: float | None) -> Window | None:
    """`length` is that of a segment, if it is known."""
    if value is None:
        return None
    if isinstance(value, str) and (name := known_name(value)):
        return name
    parts = checks.items(value)
    if parts and isinstance(parts[0], str):
        from scipy.signal import get_window

        name, size = parts[0].lower().replace("general gauss", "general_gauss"), _STEPS
        if name.startswith(_IN_SAMPLES):
            if length is None:
                raise unsettled(
                    f"the window {value!r} has its width in samples, and a cropped spectrum does "
                    f"not tell a segment's length; give the sampling rate with {flag('fs')}",
                    "fs",
                )
            size = min(max(round(length), 8), _LONGEST)
        try:
            value = get_window((name, *parts[1:]) if len(parts) > 1 else name, size)
        except (ValueError, TypeError) as error:
            accepted = 'one of SciPy\'s, such as "hann" or ("kaiser", 8), or its samples'
            raise ValueError(f"{checks.complaint('window', accepted, value)} ({error})") from None
    taper = checks.real_array("window", value)
    checks.check_vector("window", taper.shape)
    if len(taper) > _STEPS:
        middles = (np.arange(_STEPS) + 0.5) * len(taper) / _STEPS - 0.5
        taper = np.interp(middles, np.arange(len(taper)), taper)
    return tuple(map(float, taper))
