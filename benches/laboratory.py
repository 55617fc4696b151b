"""Fits measurements with a laboratory's ordinary troubles, and counts how often k is right."""

from __future__ import annotations

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

import shofit
from machine import table
from physics import CORRECTION
from rooms import Room, draw
from targets import conclude, require_rate

VERDICTS = ("right", "right, warned", "wrong, warned", "failed", "wrong, silent")

#: A measurement with none of these is plain.
HARD = {"rivals", "a bent floor", "a roll-off"}

#: The least share that is right, and the most that is wrong with no warning.
TARGETS = {"All": (0.85, 0.01), "Plain": (0.985, 0.002), "Plain, random options": (0.975, 0.002)}


def random_options(room: Room, seed: int) -> dict[str, Any]:
    """Options that a user could rightly give."""
    rng, f0 = np.random.default_rng([seed, 1]), room.beam.f0
    choices: dict[str, list[Any]] = {
        "method": ["mle", "nls"],
        "model": ["pink"],
        "p0": [{"f0": f0 * rng.uniform(0.95, 1.05)}],
        "band": [(0.3 * f0, 1.7 * f0), (0.15 * f0, 2.3 * f0)],
        "shape": ["liquid"],
        "significance": [1e-4, 0.05],
        "exclude": [[(1.4 * f0, 1.45 * f0)]],
    }
    given = (name for name in choices if rng.random() < 0.3)
    return {name: choices[name][rng.integers(len(choices[name]))] for name in given}


def fit(room: Room, **options: Any) -> shofit.SHOResult:
    options = {"correction": CORRECTION, "workers": 1} | options
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", shofit.FitWarning)
        if room.spectrum is not None:
            return shofit.fit_psd(*room.spectrum, **options)
        return shofit.fit_sho(room.x, room.fs, **options)


def verdict(
    truth: float, result: shofit.SHOResult, estimate: tuple[float, float] | None = None
) -> str:
    """Right is within 1 % plus 3 standard errors, with an error under 15 %."""
    if not result.success:
        return "failed"
    k, error = estimate or (result.k, result.stderr["k"])
    if abs(k - truth) < 0.01 * truth + 3 * error and error < 0.15 * k:
        return "right, warned" if result.warnings else "right"
    return "wrong, warned" if result.warnings else "wrong, silent"


def trial(seed: int) -> tuple[tuple[str, ...], str, str]:
    """The troubles, and the verdicts with nothing declared and with random options."""
    room = draw(seed)
    told = fit(room, **random_options(room, seed))
    return room.troubles, verdict(room.beam.k, fit(room)), verdict(room.beam.k, told)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--measurements", type=int, default=2000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.measurements)
    with ProcessPoolExecutor() as pool:
        trials = list(pool.map(trial, seeds, chunksize=5))
    groups = {"All": [t[1] for t in trials], "All, random options": [t[2] for t in trials]}
    plain = [t for t in trials if not HARD.intersection(t[0])]
    groups |= {"Plain": [t[1] for t in plain], "Plain, random options": [t[2] for t in plain]}
    for name in sorted({trouble for t in trials for trouble in t[0]}, key=str.lower):
        groups[f"With {name}"] = [t[1] for t in trials if name in t[0]]
    rows = [
        [name, len(found), *(f"{100 * found.count(v) / len(found):.1f}" for v in VERDICTS)]
        for name, found in groups.items()
    ]
    print(table(["%", "Measurements", *map(str.capitalize, VERDICTS)], rows))
    for name, (right, silent) in TARGETS.items():
        require_rate(f"{name}: right", [v.startswith("right") for v in groups[name]], right)
        require_rate(f"{name}: silent", [v == "wrong, silent" for v in groups[name]], 0, silent)
    conclude()


if __name__ == "__main__":
    main()
