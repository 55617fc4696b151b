"""Levers and instruments from first principles. Nothing here uses shofit or its formulas."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import scipy.interpolate
import scipy.ndimage
import scipy.optimize
import scipy.signal
import scipy.special
from numpy.typing import NDArray

Floats = NDArray[np.float64]

THERMAL_ENERGY = 1.380649e-23 * 298.15

#: Density in kg/m³ and viscosity in Pa s.
AIR = (1.18, 1.86e-5)
WATER = (997.0, 8.9e-4)

#: The first roots of cos α cosh α = -1.
ROOTS = np.array([1.875104069, 4.694091133, 7.854757438, 10.99554073, 14.13716839])


@cache
def _blade(is_twisting: bool) -> Any:
    """Solves the oscillating Stokes flow around a thin blade, for a range of Reynolds numbers.

    The pressure across the blade is a sum of even Chebyshev polynomials over the root of 1 - x²,
    whose transforms are Bessel functions. Galerkin's method finds their weights. A blade that
    twists has the odd polynomials instead.
    """
    q = np.concatenate([np.geomspace(1e-6, 1, 400)[:-1], np.arange(1, 3000, 0.25)])
    bessel = scipy.special.jv(2 * np.arange(16)[:, None] + is_twisting, q)
    signs = (-1.0) ** np.arange(16)
    logs = np.linspace(math.log(1e-5), math.log(1e4), 46)
    values = []
    for reynolds in np.exp(logs):
        root = np.sqrt(q * q - 1j * reynolds)
        kernel = -1j * reynolds * q / (root * (root + q))
        beyond = -0.5j * reynolds / (math.pi * q[-1]) * np.outer(signs, signs)
        matrix = (bessel * kernel * np.gradient(q)) @ bessel.T + beyond
        values.append((1 / 4 if is_twisting else 2) * np.linalg.inv(matrix)[0, 0])
    return scipy.interpolate.CubicSpline(logs, np.log(values))


def hydrodynamic_function(reynolds: Any) -> Any:
    """The fluid's load on a blade, in masses of the fluid in a cylinder of the blade's width."""
    return np.exp(_blade(False)(np.log(np.clip(reynolds, 1e-5, 1e4))))


def torsional_function(reynolds: Any) -> Any:
    """The fluid's moment of inertia on a twisting blade of width b, over π ρ b⁴ / 8."""
    return np.exp(_blade(True)(np.log(np.clip(reynolds, 1e-5, 1e4))))


def seen_by_optical_lever(root: Any) -> Any:
    """A mode's mean square slope at the tip, over that of a spring of the static stiffness."""
    slope = np.sin(root) * np.sinh(root) / (np.sin(root) + np.sinh(root))
    return 16 / 3 * (slope / root) ** 2


#: The factor on k for the first mode.
CORRECTION = float(seen_by_optical_lever(ROOTS[0]))


@dataclass(frozen=True)
class Beam:
    """A rectangular silicon cantilever in a fluid, with five modes. Lengths are in metres."""

    length: float
    width: float
    thickness: float
    fluid: tuple[float, float] = WATER

    @property
    def k(self) -> float:
        return 169e9 * self.width * self.thickness**3 / (4 * self.length**3)

    def _mass(self, f: Any) -> Any:
        """A mode's effective mass. Its imaginary part is the drag."""
        density, viscosity = self.fluid
        load = hydrodynamic_function(density * 2 * np.pi * f * self.width**2 / (4 * viscosity))
        per_length = 2330 * self.width * self.thickness + np.pi / 4 * density * self.width**2 * load
        return self.length / 4 * per_length

    @property
    def f0(self) -> float:
        def balance(f: float) -> float:
            return float((2 * np.pi * f) ** 2 * self._mass(f).real - self.k * ROOTS[0] ** 4 / 12)

        return float(scipy.optimize.brentq(balance, 1.0, 1e8))

    @property
    def Q(self) -> float:
        mass = self._mass(self.f0)
        return float(mass.real / mass.imag)

    def psd(self, f: Floats) -> Floats:
        """In m²/Hz, by the fluctuation-dissipation theorem."""
        inertia, total = (2 * np.pi * f) ** 2 * self._mass(f), np.zeros(np.shape(f))
        for root in ROOTS:
            stiffness = self.k * root**4 / 12
            share = seen_by_optical_lever(root) * stiffness / self.k
            total += share * (1 / (stiffness - inertia)).imag
        return 2 * THERMAL_ENERGY / (np.pi * f) * total

    @classmethod
    def with_quality(cls, Q: float, fluid: tuple[float, float] = WATER) -> Beam:
        """One of 150 by 30 µm, as thick as gives this Q."""
        size = 150e-6, 30e-6
        thickness = scipy.optimize.brentq(lambda t: cls(*size, t, fluid).Q - Q, 1e-7, 3e-5)
        return cls(*size, thickness, fluid)


def noise(psd: Callable[[Floats], Floats], n: int, fs: float, rng: np.random.Generator) -> Floats:
    """Gaussian noise behind an ideal anti-alias filter: half of a periodic record."""
    f = np.arange(1, n + 1) * fs / (2 * n)
    amplitudes = np.sqrt(psd(f) * fs * n / 2) * rng.normal(size=2 * n).view(complex)
    return np.fft.irfft(np.concatenate([[0], amplitudes]))[:n]


def langevin(k: float, f0: float, Q: float, n: int, fs: float, rng: np.random.Generator) -> Floats:
    """Instantaneous positions of a damped mass on a spring, exact at any step."""
    omega = 2 * np.pi * f0
    pole = np.exp(omega * (-1 / (2 * Q) + 1j * math.sqrt(1 - 1 / (4 * Q * Q))) / fs)
    lags = np.arange(-3, 4)
    weight = 1 - 1j / math.sqrt(4 * Q * Q - 1)
    covariance = THERMAL_ENERGY / k * (weight * pole ** np.abs(lags)).real
    # What the recursion leaves unexplained is a moving average of two kicks.
    recursion = np.poly([pole, pole.conjugate()]).real
    rest = np.convolve(covariance, np.convolve(recursion, recursion[::-1]), "valid")
    total, difference = np.sqrt(rest[1] + 2 * rest[0] * np.array([1, -1]))
    kicks = np.array([total + difference, total - difference]) / 2
    settling = math.ceil(10 * Q * fs / f0)
    return scipy.signal.lfilter(kicks, recursion, rng.normal(size=n + settling))[settling:]


def analyser(
    psd: Callable[[Floats], Floats],
    f: Floats,
    sigma: float,
    averages: int,
    rng: np.random.Generator,
) -> Floats:
    """A trace at the even frequencies `f`, through a Gaussian filter of `sigma` points in power."""
    fine, margin = 4, math.ceil(32 * sigma)
    grid = f[0] + np.arange(-margin, fine * len(f) + margin) * (f[1] - f[0]) / fine
    parts = rng.normal(size=(2, averages, len(grid))) * np.sqrt(psd(grid) / 2)
    spread = math.sqrt(2) * fine * sigma
    powers = (scipy.ndimage.gaussian_filter1d(parts, spread) ** 2).sum(axis=0).mean(axis=0)
    return np.asarray(2 * math.sqrt(math.pi) * spread * powers[margin:-margin:fine])


def segments(x: Floats, fs: float, size: int, window: Any, overlap: float) -> tuple[Floats, Floats]:
    """The frequencies, and a column of densities for each segment."""
    f, _, densities = scipy.signal.spectrogram(
        x, fs, window, size, int(overlap * size), detrend=False
    )
    return f, densities
