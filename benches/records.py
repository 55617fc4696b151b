"""The synthetic levers and records that the benchmarks share."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

import shofit
from physics import AIR, WATER, Beam, noise

BOLTZMANN = 1.380649e-23
NAMES = ("k", "f0", "Q")


@dataclass(frozen=True)
class Lever:
    k: float
    f0: float
    Q: float
    white: float
    pink_amplitude: float = 0.0
    pink_exponent: float = 1.0
    temperature: float = 298.0

    @property
    def band(self) -> tuple[float, float]:
        """The band of Yates, Labuda and Lysy: f0 ± f0/√2."""
        return self.f0 * (1 - math.sqrt(0.5)), self.f0 * (1 + math.sqrt(0.5))

    def psd(self, f: Any) -> Any:
        """Written out here, so that the peers and the bounds owe nothing to shofit."""
        u = f / self.f0
        scale = 2 * BOLTZMANN * self.temperature / (np.pi * self.k * self.f0 * self.Q)
        pink = self.pink_amplitude * f**-self.pink_exponent if self.pink_amplitude else 0.0
        return self.white + pink + scale / ((u * u - 1) ** 2 + (u / self.Q) ** 2)

    def tone_amplitude(self, height: float, duration: float) -> float:
        """Of a sine whose point, if it fell on the grid, is `height` times the peak."""
        return math.sqrt(2 * height * self.psd(self.f0) / duration)

    def record(self, n: int, fs: float, rng: Any, tones: Any = ()) -> NDArray[np.float64]:
        return shofit.simulate(n, fs, **vars(self), tones=tones, rng=rng)

    def cramer_rao(
        self, duration: float, band: tuple[float, float] | None = None
    ) -> NDArray[np.float64]:
        """The least relative standard deviations of k, f0 and Q, with the floor unknown."""
        lo, hi = band or self.band
        half = self.f0 / self.Q / 2
        edges = self.f0 + half * np.sinh(
            np.linspace(*np.arcsinh((np.array([lo, hi]) - self.f0) / half), 2000)
        )
        f = (edges[1:] + edges[:-1]) / 2

        def slope(name: str, step: float) -> Any:
            up, down = (
                replace(self, **{name: getattr(self, name) * (1 + s)}) for s in (step, -step)
            )
            return (up.psd(f) - down.psd(f)) / (2 * step * self.psd(f))

        steps = {"k": 1e-5, "f0": 1e-5 / max(self.Q, 1), "Q": 1e-5, "white": 0.1}
        jacobian = np.array([slope(name, step) for name, step in steps.items()])
        information = (jacobian * np.diff(edges) * duration) @ jacobian.T
        unit = 1 / np.sqrt(information.diagonal())
        return (unit * np.sqrt(np.linalg.inv(information * np.outer(unit, unit)).diagonal()))[:3]


#: The lever of the paper's simulation study, at Q = 100.
PAPER = Lever(k=0.172, f0=33_533.0, Q=100.0, white=3.8e-26)

#: The paper's real lever, over a floor a hundredth of its peak.
AC160 = Lever(k=57.2, f0=312_700.0, Q=594.0, white=9e-28)

#: Of about 68 kHz with Q 160, and 31 kHz with Q 3.6.
BEAMS = {"air": Beam(225e-6, 30e-6, 2.5e-6, AIR), "water": Beam(100e-6, 30e-6, 0.92e-6, WATER)}

#: The paper's real lever was sampled at so many times its f0.
USUAL_RATE = 16


def of_beam(beam: Beam, n: int, seed: int = 1) -> NDArray[np.float64]:
    """At the usual rate, over a floor a thousandth of its peak."""
    floor = 1e-3 * beam.psd(np.array(beam.f0))
    rng = np.random.default_rng(seed)
    return noise(lambda f: beam.psd(f) + floor, n, USUAL_RATE * beam.f0, rng)


def narrow(seed: int = 1) -> tuple[NDArray[np.float64], float, Lever]:
    """5 s at 10 MHz, with a tone on the peak and one in its tail."""
    tones = [(33_541.37, PAPER.tone_amplitude(300, 5)), (30_000.11, PAPER.tone_amplitude(100, 5))]
    return PAPER.record(50_000_000, 10e6, seed, tones), 10e6, PAPER


def wide() -> tuple[NDArray[np.float64], float, Lever]:
    """5 s at 5 MHz, with the paper's tones at 300.0 and 312.5 kHz."""
    tones = [(300_000.07, AC160.tone_amplitude(100, 5)), (312_500.13, AC160.tone_amplitude(300, 5))]
    return AC160.record(25_000_000, 5e6, 2, tones), 5e6, AC160


def three_modes(record: Any) -> tuple[NDArray[np.float64], float, list[Lever]]:
    """The `record` of `narrow`, with a beam's next two modes as an optical lever shows them."""
    x, fs, first = record.copy(), 10e6, PAPER
    higher = [
        replace(first, k=first.k * 0.8174 / factor, f0=first.f0 * ratio, Q=Q, white=0.0)
        for factor, ratio, Q in ((0.2511, 6.267, 280.0), (0.0863, 17.55, 450.0))
    ]
    for seed, mode in enumerate(higher, start=3):
        x += mode.record(len(x), fs, seed)
    return x, fs, [first, *higher]


def damped(h: float = 0.0) -> tuple[NDArray[np.float64], float, Lever]:
    """10 s at 2 MHz of a lever with Q = 3. With `h`, it has the liquid shape."""
    lever = Lever(k=0.5, f0=100e3, Q=3.0, white=2e-27)
    return shofit.simulate(20_000_000, 2e6, **vars(lever), h=h, rng=5), 2e6, lever
