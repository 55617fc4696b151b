"""The calibration of a record or a spectrum."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from numpy.typing import ArrayLike

from .. import _core
from .._common import checks
from .._common.frozen import Frozen
from .._common.progress import progress_bar
from .._common.wording import printable
from .._results.data import R
from .._results.diagnostics import FitWarning
from .._results.evidence import concluded
from . import records
from .result import Provenance, SHOResult, of_mode
from .settings import Settings
from .spectrum import Spectrum

T = TypeVar("T")


def call_crate(
    data: Any,
    fs: Any,
    settings: Settings,
    of_spectrum: Callable[[_core.Spectrum, object], T],
    of_record: Callable[[records.Record, float, object, Callable[[int], None]], T],
) -> tuple[T, Provenance]:
    """Hands a `Spectrum`, or samples at `fs` Hz, to the crate's function for it."""
    if settings.center is not None and (isinstance(data, Spectrum) or settings.aliasing):
        raise TypeError(
            "center goes with complex samples or arrays f and psd, and without aliasing"
        )
    if isinstance(data, Spectrum):
        if settings.segment is not None:
            raise TypeError("segment applies to a record of samples; got a spectrum")
        last = data._core.grid()[2]
        rate = data.fs or (2 * last if settings.aliasing else None)
        # Without a rate, a window's tails are followed to twice the last frequency.
        settings = settings.for_unit(data._unit).at_rate(rate or 4 * last)
        return of_spectrum(data._core, settings.for_crate()), Provenance(
            settings, rate, data.window, data.averaging
        )
    rate, record = checks.number("fs", fs), records.as_record(data, settings.center)
    # A lock-in's input has no rate of its own.
    center, of_input = settings.center, rate if settings.center is None else None
    settings = settings.for_unit(record.unit).at_rate(4 * (center + rate / 2) if center else rate)
    with progress_bar(settings.progress, record.length, "sample") as update:
        read = [0]

        def report(samples: int) -> None:
            read[0] = max(read[0], samples)
            update(samples)

        fits = of_record(record, rate, settings.for_crate(), report)
    return fits, Provenance(settings, of_input, duration=(record.length or read[0]) / rate)


def run(data: Any, fs: Any, settings: Settings) -> list[SHOResult]:
    """Fits a `Spectrum`, or samples at `fs` Hz, without emitting warnings."""
    fits, made = call_crate(data, fs, settings, _core.fit_spectrum, _core.fit_record)
    return concluded([of_mode(fit, made, rank) for rank, fit in enumerate(fits)])


def announce(results: list[R]) -> list[R]:
    """Emits each failure and doubt, at the line that called the public function."""
    for result in results:
        prefix = f"{result.file}: " if result.file else ""
        failure = [f"the fit failed: {result.message}"] * (not result.success)
        for text in (*failure, *result.warnings):
            warnings.warn(printable(prefix + text), FitWarning, stacklevel=3)
    return results


def fit_sho(
    x: Any,
    fs: float,
    *,
    temperature: float = 298.15,
    sensitivity: float | None = 1.0,
    correction: float = 1.0,
    method: str = "lp",
    model: str = "auto",
    shape: str = "auto",
    response: Any = None,
    aliasing: bool = False,
    band: tuple[float, float] | None = None,
    bin_size: int | str = "auto",
    denoise: str | None = "subtract",
    significance: float = 0.01,
    tones: Iterable[float] = (),
    exclude: Iterable[tuple[float, float]] = (),
    exclude_times: Iterable[tuple[float, float]] = (),
    p0: Mapping[str, float] | None = None,
    fixed: Mapping[str, float] | None = None,
    segment: int | None = None,
    rng: Any = 0,
    workers: int = -1,
    progress: bool | None = None,
    from_file: Mapping[str, Any] | None = None,
    center: float | None = None,
    detector: str | None = None,
) -> SHOResult:
    """Calibrates a cantilever from its thermal motion.

    Parameters
    ----------
    x
        The samples: a 1-D array or sequence, a memory map, an h5py, Zarr or Dask array, or an
        iterator of chunks. It is read in blocks, and never changed or copied whole.
    fs
        The sampling rate in Hz.
    temperature
        In K.
    sensitivity
        Metres for each unit of `x`. With None it is unknown, and k is NaN.
    correction
        The mode and optical-lever factor on k; see `shofit.cantilever`. With 1 there is none, and
        the result's `answer` takes the likely one.
    method
        "lp" (log-periodogram), "mle" (Whittle's maximum likelihood) or "nls" (least squares).
    model
        The floor. "white" is flat; "pink" adds 1/f noise, and fits the frequencies below the band
        too; "smooth" is any smooth curve; "auto" takes the one that the data call for.
    shape
        "sho" for the simple oscillator, "liquid" for a lever in a viscous fluid, which has one
        more parameter, h, or "auto" for the liquid shape where the data call for it.
    response
        The amplitude gain of the detector and its filters: one from `shofit.response`, a table
        ``(f, gain)``, or a function of an array of frequencies. Complex gains are fine. The floor
        is then fitted on both sides of it, as `white` and `white_after`.
    aliasing
        True if there was no anti-alias filter. For a peak that was folded from above ``fs / 2``,
        give its true frequency roughly in `p0`.
    band
        The ``(lo, hi)`` to fit, in Hz. With None, the lever's first mode is found and a band is
        chosen around it. A peak keeps its mode number, whatever the band.
    bin_size
        Frequency points in each bin, or "auto" for narrow bins on the peak and wide ones beside it.
        "mle" uses no bins.
    denoise
        "subtract" fits each tone and subtracts it with its leakage; "replace" draws new values
        for the flagged points, as Yates, Labuda and Lysy do; None leaves tones in.
    significance
        The chance that a clean record is said to have a tone.
    tones
        Frequencies in Hz of tones to take out even if the test does not find them.
    exclude
        Ranges of ``(lo, hi)`` Hz to leave out.
    exclude_times
        Ranges of ``(start, stop)`` seconds to leave out, whatever they hold. Knocks, dropouts and
        padding are found and left out anyway; the result's `excluded_times` lists both.
    p0, fixed
        Starting values and held values, by parameter name. None are needed;
        ``p0={"f0": 150e3}`` picks the resonance nearest to 150 kHz. If that is a line which the
        resolution does not resolve, k is from its area.
    segment
        If given, the periodograms of segments of this many samples are averaged, in fixed
        memory. Their phase is lost, so tones are replaced.
    rng
        The seed or NumPy generator for ``denoise="replace"``.
    workers
        The most threads to use; -1 for all cores. The result does not depend on it.
    progress
        Whether to show a progress bar. With None, long work on a terminal gets one.
    from_file
        What `fit_file` knew besides these keywords, as it stands in its result's `options`.
    center
        The reference of a lock-in in Hz, whose complex samples X + iY are `x`. Their modulus is
        taken to be an rms, and their phase to grow for a signal above the reference; if f0 comes
        out mirrored, pass ``x.conj()``. Give its filter as ``response.lock_in``.
    detector
        "velocity" if `x` is the lever's velocity. The sensitivity is then in m/s for each unit.
        "lateral" fits the first torsional mode. The sensitivity is then in radians for each unit,
        k is NaN, and the result's `derived` has the thermal "k_torsion". "optical" and
        "displacement" change only the factor that the `answer` and `modal_k` take for want of one.

    Returns
    -------
    SHOResult
        A fit that fails has ``success=False``. Failures and doubts are among its
        `diagnostics`, and also emit `FitWarning`.

    Raises
    ------
    ValueError, TypeError
        If the input cannot be used.
    MemoryError
        If the band of so long a record cannot be held.

    Examples
    --------
    >>> from shofit import simulate
    >>> x = simulate(2_000_000, 1e6, k=0.2, f0=30e3, Q=40, white=1e-26, rng=1)
    >>> result = fit_sho(x, 1e6)
    >>> print(f"{result.k:.1f} N/m, {result.f0 / 1e3:.1f} kHz")
    0.2 N/m, 30.0 kHz
    """
    options = {name: value for name, value in locals().items() if name not in ("x", "fs")}
    if isinstance(x, Spectrum):
        raise TypeError("x must be a record of samples; got a Spectrum, which fit_psd takes")
    return announce(run(x, fs, Settings(**options)))[0]


def fit_psd(
    f: ArrayLike | Spectrum,
    psd: ArrayLike | None = None,
    *,
    averages: float | None = None,
    sides: int = 1,
    window: Any = None,
    averaging: str = "power",
    fs: float | None = None,
    center: float | None = None,
    **options: Any,
) -> SHOResult:
    """Calibrates a cantilever from a spectrum: ``fit_psd(f, psd)`` or ``fit_psd(spectrum)``.

    `options` are those of `fit_sho`, and the other arguments those of `Spectrum`.
    With `center`, `f` is the offset from that frequency, as on a zoomed spectrum.
    Tones can be subtracted only from the `Spectrum` that `periodogram` returns; from arrays they
    are cut out, and their leakage is taken off.

    >>> import scipy.signal
    >>> from shofit import simulate
    >>> x = simulate(2_000_000, 1e6, k=0.2, f0=30e3, Q=40, white=1e-26, rng=1)
    >>> result = fit_psd(*scipy.signal.welch(x, 1e6, nperseg=2**15))
    >>> print(f"{result.k:.1f} N/m, {result.correlation:.0f} points for each independent one")
    0.2 N/m, 2 points for each independent one
    """
    made: dict[str, Any] = {
        "averages": averages,
        "sides": sides,
        "window": window,
        "averaging": averaging,
        "fs": fs,
    }
    if isinstance(f, Spectrum):
        stated = (
            window is not None or averaging not in ("power", f.averaging) or fs not in (None, f.fs)
        )
        if psd is not None or sides != 1 or averages not in (None, f.averages) or stated:
            raise TypeError(
                "psd, averages, sides, window, averaging and fs go with an array f; got a "
                "Spectrum, which has its own"
            )
        return announce(run(f, None, Settings(center=center, **options)))[0]
    if psd is None:
        raise TypeError("fit_psd takes f and psd, or a Spectrum; got only f")
    if center is not None:
        f = checks.real_array("f", f) + checks.positive("center", center)
    spectrum = Spectrum(f, psd, **made)
    made |= {} if center is None else {"center": center}
    (result,) = run(spectrum, None, Settings(**options))
    made["window"] = spectrum.window
    return announce([replace(result, options=Frozen({**result.options, **made}))])[0]


def fit_modes(
    x: Any,
    fs: float | None = None,
    *,
    n_modes: int | None = None,
    zeta: float | None = None,
    **options: Any,
) -> list[SHOResult]:
    """Finds the eigenmodes of a record or a `Spectrum` and fits them, together where they overlap.

    Parameters
    ----------
    n_modes
        How many to fit, those with the most motion first, and never the room's vibration.
        With None, all that stand out.
    zeta
        If given, each higher mode's `modal_k` is ``k_1 * (f_n / f_1)**zeta``, from the first mode's
        own. It is 2 for an ideal beam. Where the fits' k follow that law too, as for the tip's own
        travel, they are tied by it, so that a weak mode borrows strength from the others.
    options
        Those of `fit_sho`. `correction` and ``p0["f0"]`` may hold a value for each mode. A
        `fixed` k, f0 or Q is that of the lowest mode.

    Returns
    -------
    list of SHOResult
        By rising f0, followed by a failed one for each mode that was asked for and not found.

    >>> from shofit import simulate
    >>> x = simulate(2_000_000, 1e6, k=0.2, f0=30e3, Q=40, white=1e-27, rng=1)
    >>> x += simulate(2_000_000, 1e6, k=8.0, f0=188e3, Q=120, rng=2)
    >>> [round(mode.f0 / 1e3) for mode in fit_modes(x, 1e6)]
    [30, 188]
    """
    return announce(run(x, fs, Settings.for_modes(n_modes=n_modes, zeta=zeta, **options)))
