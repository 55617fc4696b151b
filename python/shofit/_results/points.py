"""The binned spectrum of a fit, for a plot of the user's own."""

from __future__ import annotations

import numpy as np

from .data import Floats, SpectrumFit, Trace


class Points(dict[str, Floats]):
    """Columns of one length, which are also attributes: the `frequency` of each bin in Hz, its mean
    `psd` with the tones out, the fitted `model`, and the `residuals` in standard errors."""

    def __getattr__(self, name: str) -> Floats:
        if name not in self:
            raise AttributeError(f"the spectrum has no {name!r}, but {', '.join(self)}")
        return self[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]


def residuals(trace: Trace) -> Floats:
    """In standard errors."""
    count = trace.independent
    # Wilson and Hilferty's cube root makes a mean of few values close to normal.
    return np.asarray((np.cbrt(trace.psd / trace.model) - 1 + 1 / (9 * count)) * 3 * np.sqrt(count))


def points(result: SpectrumFit) -> Points:
    trace = result._trace or Trace(*np.empty((5, 0)))
    columns = {name: getattr(trace, name).copy() for name in ("frequency", "psd", "model")}
    return Points(columns, residuals=residuals(trace))
