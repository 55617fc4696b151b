"""Sader's method: the stiffness of a rectangular beam from the damping that a fluid gives it."""

from __future__ import annotations

import cmath
import math
import re

from .._common import checks
from .._results.diagnostics import Diagnostic, diagnostic

Fluid = str | tuple[float, float]
_ACCEPTED = '"air", "water" or (density, viscosity)'

#: The least Q for Sader's method, by the shape that was fitted. With the oscillator's, the method
#: assumes Q ≫ 1. With the liquid one it holds for ideal beams until the peak vanishes.
_LOWEST_Q = {"sho": 10, "liquid": 1}

#: Fluids with a density over this, in kg/m³, are liquids.
_DENSEST_GAS = 100

#: The theory is for a long beam; under this length over width, the flow around its end matters.
_SHORTEST = 3

#: The Reynolds numbers to which the rational functions below were fitted.
_REYNOLDS = (1e-6, 1e4)

# The rational functions of log10 Re that take a cylinder's hydrodynamic function to a thin
# blade's: numerator and denominator, by rising power.
_REAL = (
    (0.91324, -0.48274, 0.46842, -0.12886, 0.044055, -0.0035117, 0.00069085),
    (1, -0.56964, 0.48690, -0.13444, 0.045155, -0.0035862, 0.00069085),
)
_IMAGINARY = (
    (-0.024134, -0.029256, 0.016294, -0.00010961, 0.000064577, -0.000044510),
    (1, -0.59702, 0.55182, -0.18357, 0.079156, -0.014369, 0.0028361),
)


def _rational(coefficients: tuple[tuple[float, ...], ...], x: float) -> float:
    top, bottom = (sum(c * x**i for i, c in enumerate(row)) for row in coefficients)
    return top / bottom


def _air(kelvin: float) -> tuple[float, float]:
    """At one atmosphere: the ideal gas law and Sutherland's law, from the values at 25 °C."""
    ratio = kelvin / 298.15
    return 1.18 / ratio, 1.86e-5 * ratio**1.5 * (298.15 + 110.4) / (kelvin + 110.4)


def _water(kelvin: float) -> tuple[float, float]:
    """Thiesen's formula and Vogel's, from the values at 25 °C."""
    if not 273 <= kelvin <= 374:
        raise ValueError(checks.complaint("temperature", "that of liquid water, in K", kelvin))

    def density(t: float) -> float:
        return 1 - (t + 288.9414) * (t - 3.9863) ** 2 / (508929.2 * (t + 68.12963))

    viscosity = 8.9e-4 * 10 ** (247.8 / (kelvin - 140) - 247.8 / (298.15 - 140))
    return 997.0 * density(kelvin - 273.15) / density(25), viscosity


def is_liquid(fluid: Fluid) -> bool:
    if isinstance(fluid, str):
        return re.search(r"water|liquid|buffer|pbs|aqueous|h2o", fluid.lower()) is not None
    return checks.pair("fluid", fluid, _ACCEPTED)[0] > _DENSEST_GAS


class Beam:
    """A rectangular cantilever in a fluid."""

    def __init__(self, length: float, width: float, fluid: Fluid, temperature: float) -> None:
        self.length = checks.positive("length", length)
        self.width = checks.positive("width", width)
        if not 1e-9 < self.width <= self.length < 0.1:
            got = f"{self.length:g} and {self.width:g}"
            raise ValueError(
                f"length and width must be in metres, the length the larger; got {got}"
            )
        if isinstance(fluid, str):
            named = {"air": _air, "water": _water}
            fluid = named[checks.choice("fluid", fluid, named)](
                checks.positive("temperature", temperature)
            )
        density, viscosity = checks.pair("fluid", fluid, _ACCEPTED)
        self.density = checks.positive("the fluid's density", density)
        self.viscosity = checks.positive("the fluid's viscosity", viscosity)

    def _reynolds(self, f0: float) -> float:
        return self.density * 2 * math.pi * f0 * self.width**2 / (4 * self.viscosity)

    def stiffness(self, f0: float, Q: float) -> float:
        from scipy.special import kve

        reynolds = self._reynolds(f0)
        s, tau = cmath.sqrt(1j * reynolds), math.log10(reynolds)
        cylinder = 1 + 4j * complex(kve(1, -1j * s)) / (s * complex(kve(0, -1j * s)))
        gamma = complex(_rational(_REAL, tau), _rational(_IMAGINARY, tau)) * cylinder
        mass = 0.1906 * self.density * self.width**2 * self.length
        return mass * Q * gamma.imag * (2 * math.pi * f0) ** 2

    def slope(self, f0: float) -> float:
        """The derivative of ln k by ln f0."""
        return (
            math.log(
                self.stiffness(f0 * math.exp(1e-4), 1) / self.stiffness(f0 * math.exp(-1e-4), 1)
            )
            / 2e-4
        )

    def doubts(self, f0: float, Q: float, shape: str = "sho") -> list[Diagnostic]:
        """`shape` is that of the fit that gave `f0` and `Q`."""
        doubts, reynolds = [], self._reynolds(f0)
        if _LOWEST_Q[shape] > Q:
            doubts.append(diagnostic("sader_low_q", quality=Q, least=_LOWEST_Q[shape]))
        elif _LOWEST_Q["sho"] > Q:
            doubts.append(diagnostic("sader_in_liquid", quality=Q))
        if self.length < _SHORTEST * self.width:
            doubts.append(
                diagnostic("sader_short_beam", ratio=self.length / self.width, least=_SHORTEST)
            )
        if not _REYNOLDS[0] <= reynolds <= _REYNOLDS[1]:
            lo, hi = _REYNOLDS
            doubts.append(diagnostic("sader_reynolds", reynolds=reynolds, lo=lo, hi=hi))
        return doubts
