"""A spectrum as it was recorded. A fit's own lacks every line that it took for a tone, and where it
fails, one of those may be the lever."""

from __future__ import annotations

import numpy as np

from .._files.recording import Reading
from .._fitting.spectrum import periodogram
from .._results.data import Overview

#: The start of a longer record stands for all of it.
_MOST_SAMPLES = 1 << 22

#: They are equal on a logarithmic axis.
_BINS = 1500


def overview(reading: Reading) -> Overview | None:
    """In the data's own unit. None if the samples give no spectrum."""
    recording = reading.recording
    try:
        spectrum = recording.spectrum or periodogram(
            recording.x[:_MOST_SAMPLES], recording.fs or 0, center=reading.center
        )
    except ValueError:
        return None
    is_drawn = (spectrum.f > 0) & np.isfinite(spectrum.psd)
    f, psd = spectrum.f[is_drawn], spectrum.psd[is_drawn]
    if len(f) < 2 or not psd.any():
        return None
    starts = np.unique(np.searchsorted(f, np.geomspace(f[0], f[-1], _BINS, endpoint=False)))
    counts = np.diff(starts, append=len(f))
    return Overview(*(np.add.reduceat(values, starts) / counts for values in (f, psd)))
