"""Simulated measurements in liquid and through real detectors, each with the call that fits it."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.signal

import shofit
from physics import CORRECTION, THERMAL_ENERGY, WATER, Beam, Floats, langevin, noise, segments

Generator = np.random.Generator


class Truth(NamedTuple):
    k: float
    f0: float
    Q: float

    def psd(self, f: Floats) -> Floats:
        stiffness = self.k * (1 - (f / self.f0) ** 2 - 1j * f / (self.f0 * self.Q))
        return 2 * THERMAL_ENERGY / (np.pi * f) * (1 / stiffness).imag

    @property
    def height(self) -> float:
        return float(self.psd(np.array(self.f0)))


class Measurement(NamedTuple):
    truth: Truth
    #: Takes keywords of a fit.
    fit: Callable[..., shofit.SHOResult]
    #: The keywords that describe the instrument.
    remedy: dict[str, Any]

    def result(self, remedied: bool = True, **options: Any) -> shofit.SHOResult:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", shofit.FitWarning)
            return self.fit(workers=1, **(self.remedy if remedied else {}) | options)


LEVER = Truth(k=2.0, f0=70e3, Q=50.0)

#: A fluid of 6 mPa s, such as half glycerol and half water.
VISCOUS = (1120.0, 6e-3)


def beam_of(Q: float) -> Beam:
    return Beam.with_quality(Q, WATER if Q > 1 else VISCOUS)


def in_liquid(beam: Beam, cycles: int, rng: Generator) -> Measurement:
    """The floor is 30 to 3000 times under the peak, and the rate 8 to 16 times f0."""
    truth = Truth(beam.k, beam.f0, beam.Q)
    floor, step = truth.height * 10 ** -rng.uniform(1.5, 3.5), int(rng.choice([8, 10, 16]))
    x = noise(lambda f: beam.psd(f) + floor, step * cycles, step * truth.f0, rng)
    return Measurement(
        truth, partial(shofit.fit_sho, x, step * truth.f0, correction=CORRECTION), {}
    )


def _of_record(x: Floats, fs: float, floor: float, rng: Generator, **remedy: Any) -> Measurement:
    """Adds the converter's noise, `floor` times the lever's peak."""
    x = x + rng.normal(0, np.sqrt(floor * LEVER.height * fs / 2), len(x))
    return Measurement(LEVER, partial(shofit.fit_sho, x, fs), remedy)


def filtered(corner: float, order: int, n: int, rng: Generator) -> Measurement:
    """A Butterworth filter at `corner` times f0, with noise before it and after it."""
    circuit = scipy.signal.butter(order, 2 * np.pi * corner * LEVER.f0, analog=True)

    def psd(f: Floats) -> Any:
        gain = scipy.signal.freqs(*circuit, 2 * np.pi * f)[1]
        return (LEVER.psd(f) + 1e-3 * LEVER.height) * np.abs(gain) ** 2

    fs, response = 5 * LEVER.f0, shofit.response.low_pass(corner * LEVER.f0, order)
    return _of_record(noise(psd, n, fs, rng), fs, 3e-4, rng, response=response)


def integrated(step: float, n: int, rng: Generator) -> Measurement:
    """Each sample is the mean over its interval, and there are `step` in a cycle."""
    fs = step * LEVER.f0
    x = langevin(*LEVER, 24 * n, 24 * fs, rng).reshape(n, -1).mean(axis=1)
    return _of_record(x, fs, 1e-3, rng, response=shofit.response.sample_average(fs))


def folded(step: float, n: int, rng: Generator) -> Measurement:
    """There is no anti-alias filter, and there are `step` samples in a cycle."""
    fs, guess = step * LEVER.f0, rng.uniform(0.97, 1.03) * LEVER.f0
    return _of_record(langevin(*LEVER, n, fs, rng), fs, 1e-3, rng, aliasing=True, p0={"f0": guess})


def _spectra(
    points: float, count: int, window: Any, rng: Generator, overlap: float = 0.0
) -> tuple[Truth, Floats, Floats]:
    """The line spans this many `points`, and lies anywhere between two of them."""
    size, fs = 2048, 5 * LEVER.f0
    f0 = LEVER.f0 + rng.uniform() * fs / size
    truth = LEVER._replace(f0=f0, Q=f0 * size / (points * fs))
    x = noise(lambda f: truth.psd(f) + 1e-4 * truth.height, size * count, fs, rng)
    return truth, *segments(x, fs, size, window, overlap)


_AVERAGES: dict[str, Callable[[Floats], Any]] = {
    "log": lambda psd: np.exp(np.log(psd).mean(axis=1)),
    "amplitude": lambda psd: np.sqrt(psd).mean(axis=1) ** 2,
    "median": lambda psd: np.median(psd, axis=1),
}


def averaged(averaging: str, count: int, rng: Generator) -> Measurement:
    truth, f, densities = _spectra(20, count, "hann", rng)
    fit = partial(shofit.fit_psd, f, _AVERAGES[averaging](densities))
    return Measurement(truth, fit, {"averaging": averaging})


def windowed(window: Any, points: float, count: int, rng: Generator) -> Measurement:
    """Tapered segments overlap by half."""
    truth, f, densities = _spectra(points, count, window, rng, 0 if window == "boxcar" else 0.5)
    return Measurement(
        truth, partial(shofit.fit_psd, f, densities.mean(axis=1)), {"window": window}
    )
