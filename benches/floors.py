"""Levers over bent floors, behind filters, and among rivals. Nothing here uses shofit."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import numpy as np
import scipy.signal

from physics import Beam, Floats, langevin, noise

Generator = np.random.Generator

#: In units of the peak, against f/f0.
Floor = Callable[[Floats], Floats]

#: Each with the Q of the beam in water that stands on it.
NAMED: dict[str, tuple[float, Floor]] = {
    "Flat": (1.5, lambda u: 0.001 + 0 * u),
    "0.001 + 0.01 u²": (1.5, lambda u: 0.001 + 0.01 * u**2),
    "0.001 + 0.03/u": (1.5, lambda u: 0.001 + 0.03 / u),
    "0.001 + 0.0025/u²": (2.3, lambda u: 0.001 + 0.0025 / u**2),
    "0.001 + 3/(1 + (u/0.037)²)": (1.5, lambda u: 0.001 + 3 / (1 + (u / 0.037) ** 2)),
    "0.5/(1 + (u/3)²)": (1.5, lambda u: 0.5 / (1 + (u / 3) ** 2)),
}

wet_beam = cache(Beam.with_quality)


def between(rng: Generator, lo: float, hi: float) -> float:
    return float(np.exp(rng.uniform(np.log(lo), np.log(hi))))


def random_floor(rng: Generator, flat: float) -> Floor:
    """`flat`, and one or two of a power law, a single pole and a broad hump, each 0.1 to 10 % of
    the peak at f0."""

    def part() -> Floor:
        kind, level, place = rng.integers(3), between(rng, 1e-3, 0.1), between(rng, 0.03, 5)
        power, width = rng.uniform(-2.2, 2), rng.uniform(1, 2)
        shapes: list[Floor] = [
            lambda u: u**power,
            lambda u: 1 / (1 + (u / place) ** 2),
            lambda u: np.exp(-((np.log(u / place) / width) ** 2) / 2),
        ]
        return lambda u: level * shapes[kind](u) / shapes[kind](np.ones(1))

    parts = [part() for _ in range(rng.integers(1, 3))]
    return lambda u: flat + sum(one(u) for one in parts)


def over(beam: Beam, floor: Floor, n: int, fs: float, rng: Generator) -> Floats:
    f0 = beam.f0
    height = float(beam.psd(np.array(f0)))
    return noise(lambda f: beam.psd(f) + height * floor(f / f0), n, fs, rng)


def rolled_off(x: Floats, rng: Generator) -> Floats:
    """Through a digital filter with its corner at 0.7 to 0.9 of the Nyquist frequency."""
    order, corner = int(rng.integers(4, 9)), rng.uniform(0.7, 0.9)
    if rng.random() < 0.5:
        stages = scipy.signal.butter(order, corner, output="sos")
    else:
        stages = scipy.signal.cheby1(order | 1, 0.01, corner, output="sos")
    settled = scipy.signal.sosfilt_zi(stages) * x[0]
    return np.asarray(scipy.signal.sosfilt(stages, x, zi=settled)[0])


def vibration(n: int, fs: float, span: tuple[float, float], rms: float, rng: Generator) -> Floats:
    """One to three peaks in this `span` of Hz, each with 0.1 to 10 times `rms` squared."""
    total = np.zeros(n)
    for _ in range(rng.integers(1, 4)):
        motion = langevin(
            1.0, min(between(rng, *span), 0.45 * fs), between(rng, 4, 100), n, fs, rng
        )
        total += rms * between(rng, 0.1, 10) ** 0.5 * motion / motion.std()
    return total
