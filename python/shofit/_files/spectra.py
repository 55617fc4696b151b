"""What a file says of how its spectrum was made, where that bears on k."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .._common.unsettled import unsettled
from .._common.wording import flag, plain
from . import averaging
from .axis import Axis
from .contents import Channel
from .header import Facts
from .recording import question

#: No window's noise bandwidth is more frequency points than this.
_WIDEST = 5.0


def way_of_averaging(signal: Channel, facts: Facts) -> str | None:
    texts, traces = facts.texts.get("averaging", []), facts.texts.get("trace", [])
    if any(map(averaging.is_hold, [*texts, *traces, signal.title])):
        raise ValueError(
            "it holds a max-hold or min-hold trace, whose level depends on how long it ran and "
            "cannot give k; record an average"
        )
    ways = {}
    for text in [*traces, *texts]:
        way, is_clear = averaging.named(text)
        if text in texts and not is_clear:
            facts.unclear["averaging"] = text[:40]
        elif way:
            ways[way] = repr(text[:40])
    if len(ways) > 1:
        raise question("averaging", " and ".join(ways.values()))
    return next(iter(ways), None)


def bandwidth(facts: Facts, f: NDArray[np.float64]) -> float | None:
    """In Hz. An ENBW may be counted in frequency points."""
    step = float(np.median(np.abs(np.diff(f)))) if len(f) > 1 else 0.0
    if "bins" in facts.numbers:
        return facts.numbers["bins"] * step
    value, origin = facts.numbers.get("bandwidth"), facts.origins.get("bandwidth")
    if value is None or origin is None or origin.identity.rank > 0 or not 1 <= value < _WIDEST:
        return value
    if origin.entry.unit or origin.identity.unit or origin.entry.text[-1].isalpha():
        return value
    if 1 <= value / step < _WIDEST and not np.isclose(step, 1, rtol=1e-2):
        facts.unclear["bandwidth"] = origin.entry.text
        return None
    return value if value / step >= 1 and step > 1 else value * step


def center(axis: Axis, facts: Facts, f: NDArray[np.float64]) -> float:
    """Where the axis counts from. An analyser also states the middle of an absolute one."""
    stated = facts.numbers.get("center")
    if stated and (axis.is_an_offset() or f.min() < 0):
        return stated
    if axis.is_an_offset():
        raise unsettled(
            f"its frequencies are offsets; give the one that they count from with {flag('center')}",
            "center",
        )
    if stated and not f.min() <= stated <= f.max():
        facts.unclear["center"] = plain(stated, "Hz")
    return 0.0
