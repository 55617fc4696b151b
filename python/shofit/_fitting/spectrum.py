"""Spectra, and the periodogram of a band."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._common import checks
from .._common.progress import progress_bar
from . import grid, records


class Spectrum:
    """A one-sided power spectral density. It unpacks as ``f, psd``.

    One from `periodogram` also holds the phase of its points, so that a fit can subtract
    tones. Unpacking and pickling leave the phase behind.

    Parameters
    ----------
    f, psd
        Evenly spaced frequencies in Hz, and the density in the signal's unit squared per Hz.
        Missing rows and points of exactly zero are left out of fits.
    averages
        The number of independent periodograms in each point. None has it estimated, along
        with the correlation that a window or smoothing leaves between neighbours.
    sides
        2 if `psd` is two-sided; it is then doubled.
    """

    def __init__(
        self, f: ArrayLike, psd: ArrayLike, *, averages: float | None = None, sides: int = 1
    ) -> None:
        count = None if averages is None else checks.number("averages", averages)
        self._core = _core.Spectrum(*grid.regular(f, psd, sides), count, False)

    @classmethod
    def _wrap(cls, core: _core.Spectrum) -> Spectrum:
        self = cls.__new__(cls)
        self._core = core
        return self

    @cached_property
    def f(self) -> NDArray[np.float64]:
        """The frequencies in Hz; read-only."""
        return _frozen(self._core.f())

    @cached_property
    def psd(self) -> NDArray[np.float64]:
        """The density in the signal's unit squared per Hz; read-only."""
        return _frozen(self._core.psd())

    @property
    def averages(self) -> float | None:
        """The number of periodograms in each point, if it is known."""
        return self._core.averages()

    def __iter__(self) -> Iterator[NDArray[np.float64]]:
        # Fresh arrays, which the caller may change as those from SciPy.
        return iter((self._core.f(), self._core.psd()))

    def __getstate__(self) -> tuple[Any, ...]:
        step = (self.f[-1] - self.f[0]) / (len(self.f) - 1) if len(self.f) > 1 else 1.0
        return float(self.f[0]), float(step), self._core.psd(), self.averages, False

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._core = _core.Spectrum(*state)

    def __repr__(self) -> str:
        return f"<Spectrum: {len(self.f)} points from {self.f[0]:g} to {self.f[-1]:g} Hz>"


def _frozen(array: NDArray[np.float64]) -> NDArray[np.float64]:
    array.flags.writeable = False
    return array


def periodogram(
    x: Any,
    fs: float,
    *,
    band: tuple[float, float] | None = None,
    workers: int = -1,
    progress: bool | None = None,
) -> Spectrum:
    """The points of ``scipy.signal.periodogram(x, fs)`` that lie in `band`, ends included.

    Only the band is computed, in one pass and in memory proportional to it. `x` is anything that
    `fit_sho` takes, `fs` and `band` are in Hz.

    >>> import numpy as np
    >>> x = np.cos(2 * np.pi * 50 * np.arange(1000) / 1000)
    >>> f, psd = periodogram(x, 1000, band=(49, 51))
    >>> f.tolist(), psd.round(9).tolist()
    ([49.0, 50.0, 51.0], [0.0, 0.5, 0.0])
    """
    rate = checks.number("fs", fs)
    edges = None if band is None else checks.pair("band", band)
    record = records.as_record(x)
    with progress_bar(progress, record.length, "sample") as update:
        return Spectrum._wrap(
            _core.periodogram(record, rate, edges, checks.workers(workers), update)
        )


class StreamingPeriodogram:
    """The periodogram of a band, from chunks of any size and a length not known in advance.

    Parameters
    ----------
    fs, band
        The sampling rate and the ``(lo, hi)`` to keep, in Hz.
    segment
        If given, the periodograms of consecutive segments of this many samples are averaged,
        with no window and no overlap, in fixed memory.
    workers
        The most threads to use; -1 for all cores.

    >>> import numpy as np
    >>> stream = StreamingPeriodogram(1000, (100, 200), segment=500)
    >>> for chunk in np.random.default_rng(0).normal(size=(7, 300)):
    ...     stream.push(chunk)
    >>> stream.spectrum().averages
    4.0
    """

    def __init__(
        self,
        fs: float,
        band: tuple[float, float] | None,
        *,
        segment: int | None = None,
        workers: int = -1,
    ) -> None:
        rate = checks.number("fs", fs)
        edges = (0.0, rate / 2) if band is None else checks.pair("band", band)
        length = None if segment is None else checks.count("segment", segment, 2)
        self._stream = _core.Stream(rate, edges, length, checks.workers(workers))
        # One thread may acquire while another looks at the spectrum.
        self._lock = threading.Lock()

    def push(self, chunk: ArrayLike) -> None:
        """Takes the next samples."""
        with self._lock:
            array = records.vector(chunk, self._stream.samples())
            # Between these pieces Python can act on Ctrl-C.
            for start in range(0, len(array), 1 << 24):
                for block in records.native_blocks(array[start : start + (1 << 24)]):
                    self._stream.push(block)

    def spectrum(self) -> Spectrum:
        """The spectrum of everything so far, or the mean over the complete segments."""
        with self._lock:
            return Spectrum._wrap(self._stream.spectrum())
