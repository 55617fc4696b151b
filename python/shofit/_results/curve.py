"""The fitted density, which the crate's model gives."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._common import checks
from .._instrument.instrument import Instrument
from . import format_2
from .data import FitData, Floats, SpectrumFit


def through_instrument(
    result: SpectrumFit,
    f: ArrayLike,
    psd: Callable[[Floats, Instrument], Floats],
) -> Floats:
    """What `psd` gives at `f` for the instrument behind a result, as it was averaged."""
    grid = np.array(checks.real_array("f", f), dtype=np.float64)
    if not result.success:
        return np.full(grid.shape, np.nan)[()]
    instrument = Instrument(
        response=result.response,
        fs=result.fs,
        aliasing=result.aliasing,
        window=result.window,
        stretch=result.window_stretch,
        spacing=result.resolution,
    )
    return result.averaging_factor * psd(grid.ravel(), instrument).reshape(grid.shape)[()]


def density(result: FitData, f: ArrayLike) -> Floats:
    terms = [(kind, [*values.items()]) for kind, values in result._terms or format_2.terms(result)]
    return through_instrument(result, f, lambda f, seen: _core.terms_psd(f, terms, seen))
