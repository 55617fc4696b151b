"""The fitted density, which the crate's model gives."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._common import checks
from .._instrument.instrument import Instrument
from .data import FitData, Floats, SpectrumFit
from .parameters import BOLTZMANN, PINK


def through_instrument(
    result: SpectrumFit,
    f: ArrayLike,
    psd: Callable[[Floats, Instrument], Floats],
    white_after: float = 0.0,
) -> Floats:
    """What `psd` gives at `f` for the instrument behind a result, as it was averaged."""
    grid = np.array(checks.real_array("f", f), dtype=np.float64)
    if not result.success:
        return np.full(grid.shape, np.nan)[()]
    instrument = Instrument(
        response=result.response,
        fs=result.fs,
        aliasing=result.aliasing,
        white_after=white_after,
        window=result.window,
        stretch=result.window_stretch,
        spacing=result.resolution,
    )
    return result.averaging_factor * psd(grid.ravel(), instrument).reshape(grid.shape)[()]


def density(result: FitData, f: ArrayLike) -> Floats:
    def line(mean_square: float, f0: float, Q: float, **more: float) -> dict[str, float]:
        bare = {"white": 0.0, "pink_amplitude": 0.0, "pink_exponent": 1.0, "h": 0.0}
        return bare | {"k": BOLTZMANN / mean_square, "f0": f0, "Q": Q, "temperature": 1.0} | more

    fitted = {name: getattr(result, name) for name in result.parameters}
    own = {name: fitted[name] for name in ("white", "h", *PINK) if name in fitted}
    others = zip(result.neighbours, result.neighbour_h, strict=True)
    levers = [
        line(result.mean_square, result.f0, result.Q, **own),
        *(line(*n, h=h) for n, h in others),
    ]
    return through_instrument(
        result,
        f,
        lambda f, instrument: _core.psd(f, levers, instrument),
        fitted.get("white_after", 0.0),
    )
