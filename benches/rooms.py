"""Measurements in an ordinary laboratory, drawn at random. Nothing here uses shofit."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.fft
import scipy.signal

from floors import between, over, random_floor, rolled_off, vibration
from physics import AIR, WATER, Beam, Floats

Generator = np.random.Generator

#: The most samples in a record, which bounds the study's time.
LONGEST = 600_000


@dataclass(frozen=True)
class Room:
    beam: Beam
    fs: float
    x: Floats
    #: The Welch spectrum that is given in place of the samples, if any.
    spectrum: tuple[Floats, Floats] | None
    troubles: tuple[str, ...]
    #: The same noise over the same floor, with none of the other troubles.
    calm: Room | None = None


def _beam(rng: Generator, wet: bool) -> Beam:
    while True:
        length, k = between(rng, 50e-6, 450e-6), between(rng, 0.02, 40)
        width = between(rng, 15e-6, min(50e-6, length / 3))
        thickness = (4 * k * length**3 / (169e9 * width)) ** (1 / 3)
        beam = Beam(length, width, thickness, WATER if wet else AIR)
        if beam.Q > 1.2:
            return beam


def knock(x: Floats, fs: float, f0: float, Q: float, start: int, amplitude: float) -> None:
    """Adds the ring-down of a lever that was struck at sample `start`."""
    t = np.arange(min(len(x) - start, math.ceil(8 * Q * fs / f0))) / fs
    x[start : start + len(t)] += (
        amplitude * np.exp(-np.pi * f0 / Q * t) * np.sin(2 * np.pi * f0 * t)
    )


def _add_tones(x: Floats, fs: float, beam: Beam, height: float, rng: Generator) -> None:
    f0, t = beam.f0, np.arange(len(x)) / fs
    for _ in range(rng.integers(1, 4)):
        near = f0 * (1 + rng.uniform(-3, 3) / max(beam.Q, 4))
        frequency = near if rng.random() < 0.5 else rng.uniform(0.02, 0.98) * fs / 2
        amplitude = math.sqrt(2 * between(rng, 10, 1e4) * height / t[-1])
        x += amplitude * np.sin(2 * np.pi * (frequency * t + rng.random()))


CHANCES = {"water": 0.4, "vibration": 0.25, "rivals": 0.2, "tones": 0.35, "1/f": 0.3, "creep": 0.2}
CHANCES |= {"a bent floor": 0.25, "a roll-off": 0.25, "knock": 0.2, "dropout": 0.15, "Welch": 0.3}

#: Where the room's peaks lie, in units of f0.
SPANS = {"vibration": (1 / 300, 1 / 30), "rivals": (1 / 30, 3)}


def draw(
    seed: int,
    chances: Mapping[str, float] = CHANCES,
    spans: Mapping[str, tuple[float, float]] = SPANS,
) -> Room:
    rng = np.random.default_rng(seed)
    has = {name: rng.random() < chances.get(name, 0) for name in CHANCES}
    beam = _beam(rng, has["water"])
    f0, Q = beam.f0, beam.Q
    fs = f0 * between(rng, 5, 20)
    # k's statistical error is to be 1 to 4 %, as far as the record's length allows.
    n = int(np.clip(max(Q, 4) * fs / f0 / (np.pi * between(rng, 0.01, 0.04) ** 2), 2**15, LONGEST))
    n = scipy.fft.next_fast_len(n, real=True)
    height = float(beam.psd(np.array(f0)))
    flat, rms = 1 / between(rng, 30, 3000), math.sqrt(np.pi / 2 * height * f0 / Q)
    corner = has["1/f"] * between(rng, 0.01, 0.3)
    floor = random_floor(rng, flat) if has["a bent floor"] else lambda u: flat
    x = over(beam, lambda u: floor(u) + flat * corner / u, n, fs, rng)
    calm = x.copy()

    for name, (lo, hi) in spans.items():
        if has[name]:
            x += vibration(n, fs, (lo * f0, hi * f0), rms, rng)
    if has["tones"]:
        _add_tones(x, fs, beam, height, rng)
    if has["creep"]:
        x += rms * between(rng, 1, 300) * np.log1p(np.arange(n) / n * between(rng, 0.1, 30))
    if has["Welch"]:
        # A knock that is averaged into a spectrum cannot be told from thermal motion.
        has["knock"] = has["dropout"] = False
    for _ in range(has["knock"] * rng.integers(1, 4)):
        knock(x, fs, f0, Q, int(rng.integers(n)), rms * between(rng, 5, 300))
    if has["a roll-off"]:
        x = rolled_off(x, rng)
    if has["dropout"]:
        start = int(rng.integers(n))
        x[start : start + int(n * between(rng, 0.005, 0.2))] = 0
    welch: Any = None
    if has["Welch"]:
        size = 2 ** math.ceil(math.log2(max(between(rng, 3, 30) * Q * fs / f0, 2048)))
        welch = fs, str(rng.choice(["hann", "hann", "hamming", "blackman"])), min(size, n // 8)

    def room(x: Floats, calm: Room | None = None) -> Room:
        troubles = tuple(name for name in has if has[name])
        return Room(beam, fs, x, welch and scipy.signal.welch(x, *welch), troubles, calm)

    return room(x, room(calm))
