"""The rates that a study must reach. One that is missed makes the study end with an error."""

from __future__ import annotations

import sys

import numpy as np
import scipy.stats
from numpy.typing import ArrayLike

#: A rate is missed if so poor a count has less than this chance at the rate that is claimed. A
#: study makes a few hundred such claims.
RARE = 1e-4

_missed: list[str] = []


def require(
    name: str, values: ArrayLike, at_least: float = -np.inf, at_most: float = np.inf
) -> None:
    found = np.asarray(values, dtype=float)
    if not np.all((at_least <= found) & (found <= at_most)):
        _missed.append(f"{name}: {found.round(4)} is not within {at_least:.4g} to {at_most:.4g}")


def require_rate(name: str, events: ArrayLike, at_least: float = 0.0, at_most: float = 1.0) -> None:
    """Of each column of `events`."""
    count = len(np.asarray(events))
    lo, hi = (
        scipy.stats.binom.ppf(RARE, count, at_least),
        scipy.stats.binom.isf(RARE, count, at_most),
    )
    require(name, np.mean(events, axis=0), lo / count, hi / count)


def conclude() -> None:
    if _missed:
        sys.exit("Missed:\n" + "\n".join(_missed))
