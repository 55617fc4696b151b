"""The flexural modes of a rectangular beam."""

from __future__ import annotations

import math

from .._common import checks


def _eigenvalue(mode: int) -> float:
    """The root of cos α cosh α = -1 that belongs to a flexural mode, counted from 1."""
    alpha = (checks.count("mode", mode) - 0.5) * math.pi
    for _ in range(8):
        sech = 1 / math.cosh(min(alpha, 700))
        alpha += (math.cos(alpha) + sech) / (math.sin(alpha) + sech * math.tanh(alpha))
    return alpha


def mode_factor(mode: int = 1) -> float:
    """The `correction` that gives the static stiffness from a mode's true tip displacement."""
    return 12 / _eigenvalue(mode) ** 4


def optical_lever_factor(mode: int = 1) -> float:
    """The `correction` that gives the static stiffness from a mode seen by an optical lever at the
    tip, whose sensitivity was measured statically on a hard surface."""
    alpha = _eigenvalue(mode)
    sine = math.sin(alpha)
    return 16 / (3 * alpha**2) * (sine / (1 + sine / math.sinh(min(alpha, 700)))) ** 2
