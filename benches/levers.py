"""Fits random levers with nothing given, and counts how often a fit is wrong without saying so."""

from __future__ import annotations

import argparse
import math
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

import shofit
from machine import table
from records import NAMES, Lever
from targets import conclude, require_rate


@dataclass(frozen=True)
class Case:
    lever: Lever
    n: int
    fs: float
    tones: list[tuple[float, float]]
    second: Lever | None


def draw(seed: int, longest: int = 6_000_000) -> Case:
    """f0 1 kHz to 2 MHz, Q 1 to 50,000, a peak 3 to 1e6 times the floor, and a Cramér-Rao error
    of Q from 2 % to 15 %. Half have tones taller than the peak, and half a second mode."""
    rng = np.random.default_rng(seed)

    def between(lo: float, hi: float) -> float:
        return math.exp(rng.uniform(math.log(lo), math.log(hi)))

    while True:
        lever = Lever(k=between(0.01, 100), f0=between(1e3, 2e6), Q=between(1, 5e4), white=0.0)
        lever = replace(lever, white=lever.psd(lever.f0) / between(3, 1e6))
        second = (
            replace(lever, k=39.3 * lever.k, f0=6.27 * lever.f0, Q=3 * lever.Q, white=0.0)
            if seed % 2
            else None
        )
        fs = (second or lever).f0 * between(2.5, 4 if second else 25)
        duration = (lever.cramer_rao(1.0)[2] / between(0.02, 0.15)) ** 2
        if duration * fs < longest:
            break
    tones = []
    for _ in range(rng.integers(1, 4) if seed % 4 >= 2 else 0):
        near = lever.f0 * (1 + rng.uniform(-3, 3) / max(lever.Q, 4))
        frequency = near if rng.random() < 0.5 else rng.uniform(0.02, 0.98) * fs / 2
        tones.append((min(frequency, 0.49 * fs), lever.tone_amplitude(between(1, 1e4), duration)))
    return Case(lever, math.ceil(duration * fs), fs, tones, second)


def fit(case: Case, seed: int) -> shofit.SHOResult:
    x = case.lever.record(case.n, case.fs, seed, case.tones)
    if case.second is not None:
        x += case.second.record(case.n, case.fs, seed + 2**32)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", shofit.FitWarning)
        return shofit.fit_sho(x, case.fs, temperature=case.lever.temperature, workers=1)


def verdict(seed: int, longest: int = 6_000_000) -> str:
    case = draw(seed, longest)
    result = fit(case, seed)
    if not result.success:
        return "failed, and said so"
    off = max(
        abs(getattr(result, name) - getattr(case.lever, name)) / result.stderr[name]
        for name in NAMES
    )
    return ("within 4 standard errors" if off <= 4 else "further off") + (
        ", with a warning" if result.warnings else ""
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--levers", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.levers)
    with ProcessPoolExecutor() as pool:
        verdicts = list(pool.map(verdict, seeds, chunksize=5))
    rows = []
    for name in sorted(set(verdicts), reverse=True):
        found = [seed for seed, other in zip(seeds, verdicts, strict=True) if other == name]
        rows.append([name, len(found), " ".join(map(str, found)) if len(found) <= 40 else ""])
    print(table(["Outcome", "Levers", "Seeds"], rows))
    require_rate("Found", [v.startswith("within") for v in verdicts], at_least=0.998)
    require_rate("Wrong with no warning", [v == "further off" for v in verdicts], at_most=5e-4)
    conclude()


if __name__ == "__main__":
    main()
