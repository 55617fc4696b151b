"""Times the whole default fit against FFTW's transform alone, interleaved, on two threads."""

from __future__ import annotations

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np
import pyfftw
import scipy.optimize

import shofit
from machine import hardware, table
from physics import CORRECTION, Beam
from records import BEAMS, PAPER, USUAL_RATE, Lever, damped, narrow, of_beam, three_modes, wide

THREADS = 2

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


def fftw(x: Any, effort: str) -> Callable[[], object]:
    """Planned beforehand, in the data's precision; counts are transformed as single floats."""
    real, complex_ = ("f8", "c16") if x.dtype == np.float64 else ("f4", "c8")
    aligned = pyfftw.empty_aligned(len(x), real)
    out = pyfftw.empty_aligned(len(x) // 2 + 1, complex_)
    plan = pyfftw.FFTW(aligned, out, flags=[effort], threads=THREADS, planning_timelimit=30)
    aligned[:] = x
    return plan.execute


def fit(x: Any, fs: float, lever: Lever, **options: Any) -> Callable[[], None]:
    def task() -> None:
        result = shofit.fit_sho(x, fs, temperature=lever.temperature, workers=THREADS, **options)
        assert abs(result.k - lever.k) < 5 * result.stderr["k"], result

    return task


def fit_beam(x: Any, beam: Beam) -> Callable[[], None]:
    def task() -> None:
        result = shofit.fit_sho(x, USUAL_RATE * beam.f0, correction=CORRECTION, workers=THREADS)
        assert abs(result.k - beam.k) < 0.01 * beam.k + 5 * result.stderr["k"], result

    return task


def fit_modes(x: Any, fs: float, levers: list[Lever]) -> Callable[[], None]:
    def task() -> None:
        results = shofit.fit_modes(x, fs, temperature=levers[0].temperature, workers=THREADS)
        for result, lever in zip(results, levers, strict=True):
            assert abs(result.k - lever.k) < 5 * result.stderr["k"], result

    return task


def fit_custom(x: Any, fs: float, lever: Lever) -> Callable[[], None]:
    def formula(f: Any, **values: float) -> Any:
        return replace(lever, **values).psd(f)

    def task() -> None:
        start = {name: 1.2 * getattr(lever, name) for name in ("k", "Q", "white")}
        start["f0"] = lever.f0 * (1 + 0.5 / lever.Q)
        result = shofit.fit_custom(formula, x, fs, p0=start, band=lever.band, workers=THREADS)
        assert abs(result.values["k"] - lever.k) < 5 * result.stderr["k"], result

    return task


def groups() -> Iterator[tuple[Any, Tasks]]:
    """A record, and the fits that race against the transform of one like it."""
    longest = {medium: of_beam(beam, 2**24) for medium, beam in BEAMS.items()}
    for power in 16, 20, 22, 24:
        yield (
            longest["air"][: 2**power],
            {
                f"2^{power} at 16 f0, {medium}": fit_beam(x[: 2**power], BEAMS[medium])
                for medium, x in longest.items()
            },
        )
    x, fs, lever = narrow()
    given = {"band": lever.band}
    yield (
        x,
        {
            "narrow, float64, band given": fit(x, fs, lever, **given),
            "narrow, nothing given": fit(x, fs, lever),
            "narrow, band given, prime length": fit(x[: prime_below(len(x))], fs, lever, **given),
            "narrow, band given, mle": fit(x, fs, lever, method="mle", **given),
            "narrow, band given, fit_custom": fit_custom(x, fs, lever),
            "narrow, fit_modes": fit_modes(x, fs, [lever]),
            "narrow with three modes, fit_modes": fit_modes(*three_modes(x)),
        },
    )
    counts, singles = np.rint(x / 1e-13).astype("i2"), x.astype("f4")
    yield (
        singles,
        {
            "narrow, float32, band given": fit(singles, fs, lever, **given),
            "narrow, int16, band given": fit(counts, fs, lever, sensitivity=1e-13, **given),
        },
    )
    x, fs, lever = wide()
    yield (
        x,
        {
            "wide, band given": fit(x, fs, lever, band=lever.band),
            "wide, nothing given": fit(x, fs, lever),
        },
    )
    x, fs, lever = damped()
    yield (
        x,
        {
            "damped, nothing given": fit(x, fs, lever),
            "damped in liquid, nothing given": fit(*damped(h=0.85)),
        },
    )


def against_fftw(rounds: int, efforts: list[str]) -> Iterator[list[str]]:
    for x, fits in groups():
        with ThreadPoolExecutor(THREADS) as pool:
            peers: Tasks = {effort: fftw(x, effort) for effort in efforts}
            peers["read"] = lambda x=x, pool=pool: list(
                pool.map(np.max, np.array_split(x, THREADS))
            )
            # A short task feels the machine's moods the more.
            times = race(fits | peers, rounds * (5 if len(x) <= 2**22 else 1))
        for name in fits:
            own = times[name]
            ratios = (f"{times[effort] / own:.3g} ({times[effort]:.1f} ms)" for effort in efforts)
            yield [name, f"{own:.1f}", *ratios, f"{own / times['read']:.1f}"]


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
    parser.add_argument("--rounds", type=int, default=9)
    parser.add_argument("--estimate", action="store_true", help="do not let FFTW measure a plan")
    arguments = parser.parse_args()
    efforts = ["FFTW_ESTIMATE"] + ["FFTW_MEASURE"] * (not arguments.estimate)
    print(hardware("numpy", "scipy", "pyFFTW"), end="\n\n")
    titles = ["Record", "ms", *(f"{effort} / shofit" for effort in efforts), "Reads of memory"]
    print(table(titles, against_fftw(arguments.rounds, efforts)))
    spectrum = on_spectrum(arguments.rounds)
    print(
        f"fit_psd {spectrum['shofit']:.2f} ms, curve_fit {spectrum['curve_fit']:.2f} ms: "
        f"{spectrum['curve_fit'] / spectrum['shofit']:.1f} times"
    )
    print(f"import shofit after numpy: {import_cost(arguments.rounds):.0f} ms")


if __name__ == "__main__":
    main()
