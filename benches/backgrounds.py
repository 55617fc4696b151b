"""Fits levers over floors that are not flat, and among a room's peaks, with nothing declared."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np

import floors
import rooms
from laboratory import VERDICTS, fit, verdict
from machine import table
from physics import CORRECTION
from targets import conclude, require_rate

RIVALS = {
    "f0/300 to f0/30": (1 / 300, 1 / 30),
    "f0/30 to f0/3": (1 / 30, 1 / 3),
    "f0/3 to 3 f0": (1 / 3, 3),
    "f0/300 to 3 f0": (1 / 300, 3),
}


def on_a_floor(name: str, seed: int) -> tuple[float, float, bool, str, str]:
    """k's error and its standard error, whether its interval covers, the verdict and the floor."""
    rng = np.random.default_rng([seed, 2])
    Q, floor = floors.NAMED.get(name) or (
        rng.choice([1.2, 1.5, 2, 3, 5]),
        floors.random_floor(rng, 1e-3),
    )
    beam = floors.wet_beam(Q)
    fs = beam.f0 * floors.between(rng, 8, 25)
    result = fit(rooms.Room(beam, fs, floors.over(beam, floor, 2**19, fs, rng), None, ()))
    lo, hi = result.conf_int()["k"]
    errors = result.k / beam.k - 1, result.stderr["k"] / beam.k
    return *errors, lo < beam.k < hi, verdict(beam.k, result), result.model


def among_rivals(span: tuple[float, float], seed: int) -> list[str]:
    """The verdicts in metres and in volts."""
    room = rooms.draw(seed, {"water": 0.4, "rivals": 1}, {"rivals": span})
    metres, volts = fit(room), fit(room, sensitivity=None)
    k = CORRECTION * 1.380649e-23 * volts.temperature / volts.mean_square
    own = k * volts._covariance.variance({"k": 1}) ** 0.5
    return [verdict(room.beam.k, metres), verdict(room.beam.k, volts, (k, own))]


def shares(verdicts: Any) -> list[str]:
    return [f"{100 * list(verdicts).count(name) / len(verdicts):.1f}" for name in VERDICTS]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=100, help="of each named floor")
    parser.add_argument("--only", choices=["floors", "rivals"])
    arguments = parser.parse_args()
    titles = [name.capitalize() for name in VERDICTS]
    with ProcessPoolExecutor() as pool:

        def run(work: Callable[[int], Any], times: int) -> list[Any]:
            seeds = range(times * arguments.records)
            return list(zip(*pool.map(work, seeds, chunksize=5), strict=True))

        rows = []
        for name in [*floors.NAMED, "Random"] * (arguments.only != "rivals"):
            off, errors, covers, verdicts, models = run(
                partial(on_a_floor, name), 5 if name == "Random" else 1
            )
            usual = max(set(models), key=models.count)
            sizes = [f"{100 * np.nanmean(off):+.1f}", f"{100 * np.nanmedian(errors):.1f}"]
            rows.append([name, usual, *sizes, f"{100 * np.mean(covers):.0f}", *shares(verdicts)])
            require_rate(f"{name}: silent", [v == "wrong, silent" for v in verdicts], at_most=0.01)
            if name == "Random":
                require_rate("Random: coverage", covers, at_least=0.9)
            elif not name.startswith("0.5"):
                require_rate(f"{name}: right", [v == "right" for v in verdicts], at_least=0.95)
        print(
            table(["Floor", "Usual model", "Bias", "Error", "Coverage", *titles], rows), flush=True
        )

        rows = []
        for name, span in list(RIVALS.items()) * (arguments.only != "floors"):
            both = run(partial(among_rivals, span), 4)
            for unit, verdicts in zip(("metres", "volts"), both, strict=True):
                rows.append([name, unit, *shares(verdicts)])
                if span != RIVALS["f0/3 to 3 f0"]:
                    silent = [v == "wrong, silent" for v in verdicts]
                    require_rate(f"{name}, {unit}", silent, at_most=0.01)
            if span == (1 / 300, 3):
                require_rate(f"{name}: right", [v.startswith("right") for v in both[0]], 0.85)
        print(table(["Rivals", "Data in", *titles], rows))
    conclude()


if __name__ == "__main__":
    main()
