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
from .._common.foreign_units import Carried, carried
from .._common.progress import progress_bar
from .._instrument.window import AVERAGINGS, Window, as_window
from . import grid, records


class Spectrum:
    """A one-sided power spectral density. It unpacks as ``f, psd``.

    One from `periodogram` also holds the phase of its points, so that a fit can subtract
    tones. Pickling leaves the phase behind, and unpacking also all that is known of how it
    was made.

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
    window
        The window of its segments: one of SciPy's, such as "hann" or ``("kaiser", 8)``, or its
        samples. None has it estimated.
    averaging
        How the segments were combined: as the mean of their "power", of their "amplitude" or of
        their "log", or by their "median". `psd` is a power density in each case. SciPy corrects
        its own median, which therefore counts as "power".
    fs
        The sampling rate in Hz. Only `aliasing` needs it, and only if `f` does not run from 0 Hz
        to half of it.
    """

    def __init__(
        self,
        f: ArrayLike,
        psd: ArrayLike,
        *,
        averages: float | None = None,
        sides: int = 1,
        window: Any = None,
        averaging: str = "power",
        fs: float | None = None,
    ) -> None:
        self._core = described(f, psd, averages, False, sides, window, averaging, fs)
        self._unit = carried("psd", psd)

    @classmethod
    def _wrap(cls, core: _core.Spectrum, unit: Carried | None = None) -> Spectrum:
        self = cls.__new__(cls)
        self._core, self._unit = core, unit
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

    @property
    def window(self) -> Window | None:
        """The window's name or its taper, if it is known."""
        window = self._core.window
        return tuple(window) if isinstance(window, list) else window

    @property
    def averaging(self) -> str:
        """How its segments were combined."""
        return self._core.averaging

    @property
    def fs(self) -> float | None:
        """The sampling rate in Hz, if it is known."""
        return self._core.fs()

    def __iter__(self) -> Iterator[NDArray[np.float64]]:
        # Fresh arrays, which the caller may change as those from SciPy.
        return iter((self._core.f(), self._core.psd()))

    def __getstate__(self) -> tuple[Any, ...]:
        core = self._core
        start, step, _ = core.grid()
        made = (self.averages, core.nominal, self.window, self.averaging, self.fs, core.record())
        return start, step, core.psd(), *made, self._unit and tuple(self._unit)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        # It only grows: the unit is its tenth member.
        self._core = _core.Spectrum(*state[:9])
        self._unit = Carried(*state[9]) if any(state[9:]) else None

    def __repr__(self) -> str:
        return f"<Spectrum: {len(self.f)} points from {self.f[0]:g} to {self.f[-1]:g} Hz>"


def described(
    f: Any,
    psd: Any,
    averages: Any,
    nominal: bool,
    sides: Any,
    window: Any,
    averaging: Any,
    fs: Any,
) -> _core.Spectrum:
    """The arguments are those of `Spectrum`. A `nominal` number of averages is only a hint."""
    count = None if averages is None else checks.number("averages", averages)
    start, step, values = grid.regular(f, psd, sides)
    rate = None if fs is None else checks.positive("fs", fs)
    taper = as_window(
        window, rate / step if rate else grid.segment_length(start / step, len(values))
    )
    kind = checks.choice("averaging", averaging, AVERAGINGS)
    return _core.Spectrum(start, step, values, count, nominal, taper, kind, rate)


def _frozen(array: NDArray[np.float64]) -> NDArray[np.float64]:
    array.flags.writeable = False
    return array


def periodogram(
    x: Any,
    fs: float,
    *,
    center: float | None = None,
    band: tuple[float, float] | None = None,
    workers: int = -1,
    progress: bool | None = None,
) -> Spectrum:
    """The points of ``scipy.signal.periodogram(x, fs)`` that lie in `band`, ends included.

    Only the band is computed, in one pass and in memory proportional to it. `x` is anything that
    `fit_sho` takes, `fs` and `band` are in Hz. With `center`, `x` is a lock-in's X + iY, as for
    `fit_sho`, and the spectrum can reach `fs / 2` to each side of that.

    >>> import numpy as np
    >>> x = np.cos(2 * np.pi * 50 * np.arange(1000) / 1000)
    >>> f, psd = periodogram(x, 1000, band=(49, 51))
    >>> f.tolist(), psd.round(9).tolist()
    ([49.0, 50.0, 51.0], [0.0, 0.5, 0.0])
    """
    rate = checks.number("fs", fs)
    reference = None if center is None else checks.number("center", center)
    edges = None if band is None else checks.pair("band", band)
    record, threads = records.as_record(x, reference), checks.workers(workers)
    with progress_bar(progress, record.length, "sample") as update:
        core = _core.periodogram(record, (rate, reference), edges, threads, update)
    return Spectrum._wrap(core, record.unit)


class StreamingPeriodogram:
    """The periodogram of a band, from chunks of any size and a length not known in advance.

    Parameters
    ----------
    fs, band
        The sampling rate and the ``(lo, hi)`` to keep, in Hz.
    center
        The reference of a lock-in in Hz, whose X + iY the chunks are.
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
        center: float | None = None,
        segment: int | None = None,
        workers: int = -1,
    ) -> None:
        rate = checks.number("fs", fs)
        reference = None if center is None else checks.number("center", center)
        edges = None if band is None else checks.pair("band", band)
        length = None if segment is None else checks.count("segment", segment, 2)
        self._stream = _core.Stream((rate, reference), edges, length, checks.workers(workers))
        self._chunks = records.Chunks(is_complex=center is not None)
        # One thread may acquire while another looks at the spectrum.
        self._lock = threading.Lock()

    def push(self, chunk: ArrayLike) -> None:
        """Takes the next samples."""
        with self._lock:
            array = self._chunks.checked(chunk)
            # Between these pieces Python can act on Ctrl-C.
            for start in range(0, len(array), 1 << 24):
                for block in records.native_blocks(array[start : start + (1 << 24)]):
                    self._stream.push(block)

    def spectrum(self) -> Spectrum:
        """The spectrum of everything so far, or the mean over the complete segments."""
        with self._lock:
            return Spectrum._wrap(self._stream.spectrum(), self._chunks.unit)
