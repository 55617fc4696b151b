"""The fitted density, which the crate's model gives."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._common import checks
from .data import FitData, Floats
from .parameters import BOLTZMANN, RESONANCE


def density(result: FitData, f: ArrayLike) -> Floats:
    grid = np.array(checks.real_array("f", f), dtype=np.float64)
    if not result.success:
        return np.full(grid.shape, np.nan)[()]

    def line(mean_square: float, f0: float, Q: float, **floor: float) -> Floats:
        lever = {"k": BOLTZMANN / mean_square, "f0": f0, "Q": Q, "temperature": 1.0}
        bare = {"white": 0.0, "pink_amplitude": 0.0, "pink_exponent": 1.0}
        return _core.sho_psd(grid.ravel(), lever | bare | floor)

    floor = {name: getattr(result, name) for name in result.parameters if name not in RESONANCE}
    total = line(result.mean_square, result.f0, result.Q, **floor)
    for neighbour in result.neighbours:
        total += line(*neighbour)
    return total.reshape(grid.shape)[()]
