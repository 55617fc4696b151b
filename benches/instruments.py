"""Fits levers in liquid and behind real detectors, and prints the bias and the coverage of k."""

from __future__ import annotations

import argparse
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np

import measurements as m
from machine import table
from physics import Beam
from shofit import FitWarning, cantilever
from targets import conclude, require, require_rate

Make = Callable[[np.random.Generator], m.Measurement]

INSTRUMENTS: dict[str, Make] = {
    "One pole at 2.9 f0": partial(m.filtered, 2.9, 1, 2**17),
    "One pole at 1.4 f0": partial(m.filtered, 1.4, 1, 2**17),
    "Fourth order at 1.2 f0": partial(m.filtered, 1.2, 4, 2**17),
    "Mean over each sample, fs = 5 f0": partial(m.integrated, 5, 2**16),
    "Mean over each sample, fs = 2.5 f0": partial(m.integrated, 2.5, 2**15),
    "No anti-alias filter, fs = 1.6 f0": partial(m.folded, 1.6, 2**16),
    "Averaged in logarithms": partial(m.averaged, "log", 60),
    "Averaged in amplitude": partial(m.averaged, "amplitude", 60),
    "Median": partial(m.averaged, "median", 60),
    "Boxcar, a line of 3.8 points": partial(m.windowed, "boxcar", 3.8, 100),
    "Boxcar, 1 point": partial(m.windowed, "boxcar", 1, 300),
    "Hann, 1 point": partial(m.windowed, "hann", 1, 300),
    "Hann, 2 points": partial(m.windowed, "hann", 2, 150),
    "Flat top, 1 point": partial(m.windowed, "flattop", 1, 300),
    "A filter 13 points wide, a line of 12": partial(m.windowed, ("gaussian", 60), 12, 100),
}


def outcome(measurement: m.Measurement, remedied: bool, beam: Beam | None = None) -> list[float]:
    """The errors of k, Q and Sader's k, whether k's interval covers, and whether it is doubted."""
    result, truth = measurement.result(remedied), measurement.truth
    lo, hi = result.conf_int()["k"]
    sader = np.nan
    if beam is not None and result.success:
        size: dict[str, Any] = {"length": beam.length, "width": beam.width, "fluid": beam.fluid}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FitWarning)
            sader = cantilever.derive(result, **size)["k_sader"].value
    errors = [result.k / truth.k - 1, result.Q / truth.Q - 1, sader / truth.k - 1]
    return [*errors, lo < truth.k < hi, bool(result.warnings) or not result.success]


def in_liquid(beam: Beam, cycles: int, seed: int) -> list[float]:
    return outcome(m.in_liquid(beam, cycles, np.random.default_rng(seed)), False, beam)


def through(make: Make, seed: int) -> list[float]:
    measurement = make(np.random.default_rng(seed))
    return outcome(measurement, False) + outcome(measurement, True)


def bias(values: Any) -> str:
    values = 100 * values[np.isfinite(values)]
    return f"{values.mean():+.1f} ± {values.std() / len(values) ** 0.5:.1f}"


def share(values: Any) -> str:
    return f"{100 * values.mean():.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=100)
    count = parser.parse_args().records
    with ProcessPoolExecutor() as pool:

        def run(work: Callable[[int], list[float]], count: int) -> Any:
            return np.array(list(pool.map(work, range(count), chunksize=10))).T

        rows = []
        for Q in (0.6, 1.2, 2, 4, 10):
            beam = m.beam_of(Q)
            long = run(partial(in_liquid, beam, 20_000), count)
            short = run(partial(in_liquid, beam, 1000), 10 * count)
            shares = map(share, (long[4], short[3], short[4]))
            rows.append([Q, bias(long[0]), bias(long[2]), bias(short[0]), *shares])
            require(f"Q {Q}: the bias of k", np.nanmean(long[0]), -0.015, 0.015)
            if Q > 1:
                require_rate(f"Q {Q}: coverage", short[3], 0.94, 0.96)
                require_rate(f"Q {Q}: doubted", short[4], at_most=0.005)
        titles = ["k", "Sader's k", "k, short", "Doubted", "Coverage, short", "Doubted, short"]
        print(table(["Q", *titles], rows), end="\n\n", flush=True)

        rows = []
        for name, make in INSTRUMENTS.items():
            bare, told = np.split(run(partial(through, make), count), 2)
            cells = [bias(bare[0]), share(bare[4]), bias(told[0]), bias(told[1])]
            rows.append([name, *cells, share(told[3]), share(told[4])])
            require(f"{name}: the bias of k", np.nanmean(told[0]), -0.025, 0.025)
            require_rate(f"{name}: coverage", told[3], 0.94, 0.96)
        titles = ["k, not told", "Doubted", "k", "Q", "Coverage", "Doubted"]
        print(table(["The instrument", *titles], rows))
    conclude()


if __name__ == "__main__":
    main()
