"""The estimates against the time."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._common import checks
from .._common.frozen import Frozen
from .._common.progress import progress_bar
from .._common.unsettled import options_of
from .._results.diagnostics import Diagnostic, FitWarning
from .._results.parameters import RESONANCE
from .._results.series import Series
from . import records
from .fit import run
from .result import SHOResult
from .settings import Settings

if TYPE_CHECKING:
    import os

    from matplotlib.figure import Figure

#: The fewest samples that the crate fits.
_SHORTEST = 64

#: A last piece is fitted if it has this share of the others' length.
_LAST_PIECE = 0.5

#: From one piece to the next, the lever is expected within this share of its frequency.
_FOLLOWED = 0.1


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Track(Series):
    """k, f0 and Q of consecutive pieces of a record. Those of a piece that failed are NaN."""

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """Draws them against the time; `path` is as in `SHOResult.plot`."""
        from .._reports.track import plot_track

        return plot_track(self, path)

    def __repr__(self) -> str:
        from .._reports.track import text

        return text(self)


def _pieces(record: records.Record, size: int, dtype: np.dtype[Any]) -> Iterator[NDArray[Any]]:
    """Each piece is valid until the next one is asked for."""
    _core.ensure_memory(dtype.itemsize * size)
    piece, filled = np.empty(size, dtype), 0
    for block in record.blocks(2**62):
        start = 0
        while start < len(block):
            part = block[start : start + size - filled]
            piece[filled : filled + len(part)] = part
            start, filled = start + len(part), (filled + len(part)) % size
            if filled == 0:
                yield piece
    if filled >= max(_LAST_PIECE * size, _SHORTEST):
        yield piece[:filled]


def _fit(piece: NDArray[Any], fs: float, settings: Settings) -> SHOResult | None:
    """None for a piece that is silent, or of which the excluded times leave too little."""
    try:
        return None if piece.min() == piece.max() else run(piece, fs, settings)[0]
    except ValueError as error:
        if "exclude_times" not in options_of(error):
            raise
        return None


def follow(
    x: Any,
    fs: float,
    duration: float,
    settings: Settings,
    finish: Callable[[SHOResult], SHOResult] = lambda result: result,
) -> Track:
    """`track`, without emitting warnings. Each piece's result goes through `finish`."""
    rate = checks.positive("fs", fs)
    size = round(checks.positive("duration", duration) * rate)
    record = records.as_record(x, settings.center)
    pieces = _pieces(record, size, np.dtype(float if settings.center is None else complex))
    length, unit = record.length, record.unit
    if not _SHORTEST <= size <= (size if length is None else length):
        accepted = f"in seconds, from {_SHORTEST} samples up to the record's length"
        raise ValueError(checks.complaint("duration", accepted, duration))
    progress, settings = settings.progress, settings.for_unit(unit).replace(progress=False)
    excluded, done = settings.exclude_times, 0
    for times in excluded:
        if not times[0] < times[1]:
            accepted = "a start before its stop, in seconds"
            raise ValueError(checks.complaint("each range of exclude_times", accepted, times))
    rows = []
    diagnostics: list[tuple[Diagnostic, ...]] = []
    with progress_bar(progress, length, "sample") as update:
        for piece in pieces:
            start, stop = done / rate, (done + len(piece)) / rate
            done += len(piece)
            row = [(start + stop) / 2, *[np.nan] * 8]
            own = tuple((a - start, b - start) for a, b in excluded if a < stop and b > start)
            result = _fit(piece, rate, settings.replace(exclude_times=own))
            result = result and finish(result)
            diagnostics.append(() if result is None else result.diagnostics)
            if result is not None:
                row[1:4] = result.k, result.f0, result.Q
                row[4:7] = (result.stderr[name] for name in RESONANCE)
                if settings.sensitivity is None:
                    row[7:] = result.derived.get("sensitivity", row[7:])
                if result.success and not result.warnings:
                    expected = result.f0 * (1 - _FOLLOWED), result.f0 * (1 + _FOLLOWED)
                    settings = settings.replace(expected_f0=expected)
            rows.append(row)
            update(done)
    if not rows:
        raise ValueError(checks.complaint("duration", "no longer than the record", duration))
    time, k, f0, Q, *errors, sensitivity, its_error = np.array(rows).T
    stderr = Frozen(dict(zip(RESONANCE, errors, strict=True)))
    found = (sensitivity, its_error) if np.isfinite(sensitivity).any() else None
    return Track(
        time=time,
        k=k,
        f0=f0,
        Q=Q,
        stderr=stderr,
        diagnostics=tuple(diagnostics),
        _sensitivity=found,
    )


def track(x: Any, fs: float, *, duration: float, **options: Any) -> Track:
    """Fits each `duration` seconds of a record on its own, in one pass and in one piece's memory.

    `options` are those of `fit_sho`. A last piece is fitted if it is at least half as long.

    Returns
    -------
    Track
        Arrays of `time` (each piece's middle, in s), `k`, `f0` and `Q`; `stderr` by name; each
        piece's `diagnostics`; and `plot()`. One `FitWarning` counts the pieces in doubt.

    >>> from shofit import simulate
    >>> x = simulate(2_000_000, 1e6, k=0.2, f0=30e3, Q=40, white=1e-26, rng=1)
    >>> (track(x, 1e6, duration=0.5).f0 / 1e3).round().tolist()
    [30.0, 30.0, 30.0, 30.0]
    """
    found = follow(x, fs, duration, Settings(**options))
    if doubts := [doubt for doubt in found.doubts() if doubt]:
        text = f"{len(doubts)} of {len(found.time)} pieces failed or are in doubt; the first: "
        warnings.warn(text + doubts[0][0].message, FitWarning, stacklevel=2)
    return found
