"""What a header's words say of how a spectrum was averaged."""

from __future__ import annotations

import re

from .._common import quantities
from .words import split

#: Each way, by the words that name it. An earlier one overrules a later, as in "log power" and
#: "rms amplitude".
_WAYS = {
    "log": r"log|logarithmic|video|db",
    "median": r"median",
    "power": r"rms|power|pwr|squared?|energy",
    "amplitude": r"amplitude|magnitude|mag|voltage|volts?",
}

#: Words that say whether, and with what weights, but not what was averaged.
_NEUTRAL = (
    r"average[ds]?|averaging|avg|mean|lin|linear|exp|exponential|weighted|weighting|running|on|off|"
    r"none|no|yes|true|false|enabled|disabled|auto|normal|repeat|continuous|finite|uniform|trace|of|"
    r"the|in|type|mode|spectra|spectrum|spectral|root|welch"
)

_HOLD = r"(max|maximum|peak|min|minimum)[ _-]*hold|\b(max|min)h\b"


def is_hold(text: str) -> bool:
    """Whether it names a trace that keeps each point's extreme."""
    return re.search(_HOLD, text.lower()) is not None


def named(text: str) -> tuple[str | None, bool]:
    """The way that `text` names, if any, and whether all of its words are understood."""

    def without_unit(match: re.Match[str]) -> str:
        return (
            " " if match[1].lower().startswith("db") and quantities.is_unit(match[1]) else match[0]
        )

    # In "Power (dBm)" the unit is that of the display.
    bare = re.sub(r"(?i)logp(?=ow|wr)", "log p", re.sub(r"[(\[]([^)\]]*)[)\]]", without_unit, text))
    bare = bare.replace("^2", " squared").replace("²", " squared")
    words = [word.lower() for word in split(bare)]
    ways = [way for way, own in _WAYS.items() if any(re.fullmatch(own, word) for word in words)]
    is_clear = all(re.fullmatch("|".join([*_WAYS.values(), _NEUTRAL]), word) for word in words)
    return next(iter(ways), None), is_clear and not ("rms" in words and "log" in ways)
