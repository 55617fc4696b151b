"""One data set of the simulation study of Yates, Labuda and Lysy, and every fit of it."""

from __future__ import annotations

import warnings
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import scipy.optimize
import scipy.signal
from numpy.typing import NDArray

import shofit
from records import NAMES, PAPER, Lever

QUALITIES = (1, 10, 100, 500)
METHODS = ("nls", "lp", "mle")
HEIGHTS = (10, 100, 1000, 10_000)
DURATION = 5.0

#: The paper samples at 10 MHz; any rate that holds the band gives the same points.
FS = 2.0**17

Floats = NDArray[np.float64]


def log_before_binning(lever: Lever, spectrum: shofit.Spectrum) -> Floats:
    """Least squares on bin means of the log points, from the truth. Returns k, f0 and Q."""
    inside = np.flatnonzero((spectrum.f >= lever.band[0]) & (spectrum.f <= lever.band[1]))
    inside = inside[: len(inside) // 100 * 100].reshape(-1, 100)
    f, logs = (
        spectrum.f[inside].mean(axis=1),
        np.log(spectrum.psd[inside]).mean(axis=1) + np.euler_gamma,
    )
    truth = np.array([lever.k, lever.f0, lever.Q, lever.white])

    def residuals(ratios: Floats) -> Any:
        return np.log(np.abs(Lever(*(truth * ratios)).psd(f))) - logs

    return (truth * scipy.optimize.least_squares(residuals, np.ones(4), method="lm").x)[:3]


def trial(Q: float, skipped: Sequence[str], seed: int) -> dict[str, list[float]]:
    """For each way of fitting: k, f0 and Q over the truth, their standard errors likewise,
    whether the 95 % intervals cover, and whether there was a tone or a warning. A way
    whose label holds a word in `skipped` is not tried."""
    lever, n = replace(PAPER, Q=Q), int(FS * DURATION)
    rng = np.random.default_rng([seed, int(Q)])
    noise, frequency = int(rng.integers(2**62)), lever.f0 + rng.normal(0, 10)
    truth = np.array([lever.k, lever.f0, lever.Q])
    rows: dict[str, list[float]] = {}

    def fit(label: str, spectrum: shofit.Spectrum, **options: Any) -> None:
        if any(word in label for word in skipped):
            return
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", shofit.FitWarning)
            result = shofit.fit_psd(spectrum, temperature=lever.temperature, workers=1, **options)
        intervals = result.conf_int()
        covered = [intervals[name][0] < getattr(lever, name) < intervals[name][1] for name in NAMES]
        estimates = (
            np.array([[getattr(result, name), result.stderr[name]] for name in NAMES]).T / truth
        )
        rows[label] = [*estimates.ravel(), *covered, bool(result.tones), bool(result.warnings)]

    paper = {"band": lever.band, "bin_size": 100, "model": "white"}
    x = lever.record(n, FS, noise)
    clean = shofit.periodogram(x, FS, workers=1)
    for method in METHODS:
        fit(f"clean {method}", clean, method=method, denoise=None, **paper)
    fit("clean default, band given", clean, band=lever.band)
    fit("clean default", clean)
    for size in (50, 250):
        fit(f"clean bins of {size}", clean, band=lever.band, bin_size=size)
    rows["clean log first"] = [*(log_before_binning(lever, clean) / truth), *[np.nan] * 8]
    fit("welch default", shofit.Spectrum(*scipy.signal.welch(x, FS, nperseg=2**15)))

    sine = np.sin(2 * np.pi * (frequency / FS * np.arange(n) + rng.uniform()))
    for height in HEIGHTS:
        toned = shofit.periodogram(x + lever.tone_amplitude(height, DURATION) * sine, FS, workers=1)
        for method in METHODS if height == 100 else ["lp"]:
            fit(f"{height} ignored {method}", toned, method=method, denoise=None, **paper)
            fit(f"{height} replaced {method}", toned, method=method, denoise="replace", **paper)
        fit(f"{height} default", toned)
        if height == 10:
            fit("10 named", toned, tones=[frequency])

    pink = replace(lever, pink_amplitude=2e-23, pink_exponent=0.55)
    spectrum = shofit.periodogram(pink.record(n, FS, noise), FS, workers=1)
    for method in METHODS:
        fit(f"pink {method}", spectrum, method=method, **paper | {"model": "pink"})
    fit("pink default", spectrum, model="pink")
    fit("pink undeclared", spectrum)
    fit("pink ignored", spectrum, **paper)
    return rows


@dataclass(frozen=True)
class Cell:
    """The rows of `trial` for one way of fitting, over all data sets."""

    rows: Floats

    @property
    def ratios(self) -> Floats:
        return self.rows[:, :3]

    @property
    def errors(self) -> Floats:
        return self.rows[:, 3:6]

    @property
    def failures(self) -> int:
        return int(np.isnan(self.ratios[:, 0]).sum())

    @property
    def mse(self) -> Floats:
        return np.nanmean((self.ratios - 1) ** 2, axis=0)

    @property
    def coverage(self) -> Floats:
        return self.rows[:, 6:9].mean(axis=0)

    @property
    def toned(self) -> float:
        return float(self.rows[:, 9].mean())

    @property
    def warned(self) -> float:
        return float(self.rows[:, 10].mean())


def run(
    Q: float, seeds: range, processes: int | None = None, skipped: Sequence[str] = ()
) -> dict[str, Cell]:
    work = partial(trial, Q, skipped)
    if processes == 1:
        trials = list(map(work, seeds))
    else:
        with ProcessPoolExecutor(processes) as pool:
            trials = list(pool.map(work, seeds, chunksize=10))
    rows = defaultdict(list)
    for one in trials:
        for label, row in one.items():
            rows[label].append(row)
    return {label: Cell(np.array(values, dtype=float)) for label, values in rows.items()}
