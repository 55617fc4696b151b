"""Writes the seeded records that every platform fits into the current folder. It needs shofit."""

from __future__ import annotations

from typing import Any

import numpy as np

import shofit


def main() -> None:
    air: dict[str, Any] = {"k": 2.0, "f0": 31e3, "Q": 120.0, "white": 1e-27}
    tones = [(30_000.07, 3e-12), (31_050.13, 2e-11)]
    # Over two million samples are filtered in single precision; a prime count is resampled.
    long = shofit.simulate(4_400_021, 1e6, **air, tones=tones, rng=1)
    knocked = shofit.simulate(500_000, 1e6, **air, rng=2)
    knocked[100_000:130_000] = 0
    second = shofit.simulate(len(long), 1e6, k=78.0, f0=194e3, Q=300.0, rng=3)
    water = shofit.simulate(
        1 << 20,
        1e6,
        k=0.05,
        f0=9e3,
        Q=2.0,
        h=0.85,
        white=1e-26,
        pink_amplitude=1e-23,
        rng=4,
    )
    records = {
        "short": shofit.simulate(1 << 18, 1e6, **air, tones=tones, rng=5),
        "long": long,
        "dropout": knocked,
        "modes": long + second,
        "water": water,
    }
    for name, x in records.items():
        x.tofile(f"{name}.raw")
    np.rint(long[:2_200_000] / 1e-13).astype("<i2").tofile("counts.raw")


if __name__ == "__main__":
    main()
