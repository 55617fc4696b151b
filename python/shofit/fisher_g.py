"""Fisher's g: the largest of K independent exponentials as a share of their sum.

The functions broadcast as those of `scipy.stats` do, and give NaN where K is not a whole number
from 2 up or a probability is outside [0, 1].

>>> print(f"{sf(0.01, 1000):.6f}", f"{isf(0.05, 1000):.6f}")
0.042760 0.009842
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._common import checks

__all__ = ["isf", "logsf", "sf"]


def _apply(function: str, name: str, values: ArrayLike, K: ArrayLike) -> NDArray[np.float64]:
    x, sizes = np.broadcast_arrays(checks.real_array(name, values), checks.real_array("K", K))
    valid = (sizes >= 2) & (sizes <= 2.0**53) & (sizes == np.floor(sizes))
    counts = np.where(valid, sizes, 0).astype(np.uint64)
    return _core.fisher_g(function, x.astype(np.float64).ravel(), counts.ravel()).reshape(x.shape)[
        ()
    ]


def sf(a: ArrayLike, K: ArrayLike) -> NDArray[np.float64]:
    """The probability that g exceeds `a`."""
    return _apply("sf", "a", a, K)


def logsf(a: ArrayLike, K: ArrayLike) -> NDArray[np.float64]:
    """The logarithm of `sf`, finite for every `a` below 1."""
    return _apply("logsf", "a", a, K)


def isf(p: ArrayLike, K: ArrayLike) -> NDArray[np.float64]:
    """The `a` at which `sf` is `p`."""
    return _apply("isf", "p", p, K)
