"""Times the whole default fit against other libraries' FFTs alone, interleaved, on two threads."""

from __future__ import annotations

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import ducc0
import numpy as np
import pyfftw
import scipy.fft
import scipy.optimize
import scipy.signal

import shofit
from machine import hardware, table
from records import PAPER, Lever, narrow, wide

THREADS = 2
FFTS = ("pyFFTW", "ducc0", "scipy.fft.rfft")

Tasks = dict[str, Callable[[], object]]


def race(tasks: Tasks, rounds: int) -> dict[str, float]:
    """The median milliseconds of each task, run in turn after one round to warm up."""
    times: dict[str, list[float]] = {name: [] for name in tasks}
    for _ in range(rounds + 1):
        for name, task in tasks.items():
            start = time.perf_counter()
            task()
            times[name].append(1e3 * (time.perf_counter() - start))
    return {name: statistics.median(values[1:]) for name, values in times.items()}


def curve_fit(lever: Lever, f: Any, psd: Any) -> object:
    """Least squares from the truth, in parameters that are all 1 there."""
    peak = lever.psd(lever.f0)

    def model(f: Any, k: float, f0: float, Q: float, white: float) -> Any:
        moved = replace(
            lever, k=k * lever.k, f0=f0 * lever.f0, Q=Q * lever.Q, white=white * lever.white
        )
        return moved.psd(f) / peak

    return scipy.optimize.curve_fit(model, f, psd / peak, p0=np.ones(4))


def prime_below(n: int) -> int:
    return next(m for m in range(n - 1, 2, -2) if np.all(m % np.arange(3, int(m**0.5) + 1, 2)))


def on_record(x: Any, fs: float, lever: Lever, rounds: int, effort: str) -> dict[str, float]:
    aligned = pyfftw.empty_aligned(len(x))
    plan = pyfftw.FFTW(
        aligned,
        pyfftw.empty_aligned(len(x) // 2 + 1, complex),
        flags=[effort],
        threads=THREADS,
        planning_timelimit=60,
    )
    aligned[:] = x
    prime = x[: prime_below(len(x))]

    def fit(record: Any = x, **options: Any) -> None:
        result = shofit.fit_sho(
            record, fs, temperature=lever.temperature, workers=THREADS, **options
        )
        assert abs(result.k - lever.k) < 4 * result.stderr["k"], result
        assert len(result.tones) >= 2, result

    def custom() -> None:
        def formula(f: Any, **values: float) -> Any:
            return replace(lever, **values).psd(f)

        start = {name: 1.2 * getattr(lever, name) for name in ("k", "Q", "white")}
        start["f0"] = lever.f0 * (1 + 0.5 / lever.Q)
        result = shofit.fit_custom(formula, x, fs, p0=start, band=lever.band, workers=THREADS)
        assert abs(result.values["k"] - lever.k) < 4 * result.stderr["k"], result

    def welch() -> object:
        f, psd = scipy.signal.welch(x, fs, nperseg=2**18)
        inside = (f > lever.band[0]) & (f < lever.band[1])
        return curve_fit(lever, f[inside], psd[inside])

    with ThreadPoolExecutor(THREADS) as pool:
        tasks: Tasks = {
            "shofit, band given": lambda: fit(band=lever.band),
            "pyFFTW": plan.execute,
            "shofit, nothing given": fit,
            "ducc0": lambda: ducc0.fft.r2c(x, nthreads=THREADS),
            "shofit, band given, prime length": lambda: fit(prime, band=lever.band),
            "scipy.fft.rfft": lambda: scipy.fft.rfft(x, workers=THREADS),
            "shofit, band given, mle": lambda: fit(band=lever.band, method="mle"),
            "shofit, band given, fit_custom": custom,
            "welch + curve_fit": welch,
            "one read of the array": lambda: list(pool.map(np.max, np.array_split(x, THREADS))),
        }
        return race(tasks, rounds)


def on_spectrum(rounds: int) -> dict[str, float]:
    """The mean over 20 spectra of 10,000 points, because the number of iterations varies."""
    f = np.linspace(*PAPER.band, 10_000)
    spectra = PAPER.psd(f) * np.random.default_rng(0).gamma(24, 1 / 24, (20, len(f)))
    tasks: Tasks = {
        "shofit": lambda: [shofit.fit_psd(f, psd) for psd in spectra],
        "curve_fit": lambda: [curve_fit(PAPER, f, psd) for psd in spectra],
    }
    return {name: total / len(spectra) for name, total in race(tasks, 3 * rounds).items()}


def import_cost(rounds: int) -> float:
    """With bytecode cached, as it is after `pip install`."""
    code = (
        "import time, numpy; t = time.perf_counter(); import shofit; print(time.perf_counter() - t)"
    )
    with tempfile.TemporaryDirectory() as cache:
        env = os.environ | {"PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
        times = [
            float(subprocess.check_output([sys.executable, "-c", code], env=env))
            for _ in range(3 * rounds + 1)
        ]
    return 1e3 * statistics.median(times[1:])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument("--estimate", action="store_true", help="do not let FFTW measure its plan")
    arguments = parser.parse_args()
    effort = "FFTW_ESTIMATE" if arguments.estimate else "FFTW_MEASURE"
    times = {make.__name__: on_record(*make(), arguments.rounds, effort) for make in (narrow, wide)}
    spectrum = on_spectrum(arguments.rounds)

    print(hardware("numpy", "scipy", "pyFFTW", "ducc0"), end="\n\n")
    names = sorted(times["narrow"], key=lambda name: not name.startswith("shofit"))
    print(
        table(
            ["ms", *times], ([name, *(f"{t[name]:.0f}" for t in times.values())] for name in names)
        )
    )
    given = "shofit, band given"
    ratios: dict[str, Callable[[dict[str, float]], float]] = {
        "fastest FFT / shofit, band given": lambda t: min(t[name] for name in FFTS) / t[given],
        "fastest FFT / shofit, nothing given": lambda t: (
            min(t[name] for name in FFTS) / t["shofit, nothing given"]
        ),
        "prime length / round length": lambda t: t[f"{given}, prime length"] / t[given],
        "fit_custom / fit_sho": lambda t: t[f"{given}, fit_custom"] / t[given],
        "mle / lp": lambda t: t[f"{given}, mle"] / t[given],
        "shofit, band given / one read": lambda t: t[given] / t["one read of the array"],
    }
    print(
        table(
            ["Ratio", *times],
            (
                [name, *(f"{ratio(t):.2f}" for t in times.values())]
                for name, ratio in ratios.items()
            ),
        )
    )
    print(
        f"fit_psd {spectrum['shofit']:.2f} ms, curve_fit {spectrum['curve_fit']:.2f} ms: "
        f"{spectrum['curve_fit'] / spectrum['shofit']:.1f} times"
    )
    print(f"import shofit after numpy: {import_cost(arguments.rounds):.0f} ms")


if __name__ == "__main__":
    main()
