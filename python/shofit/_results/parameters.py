"""The names of a model's parameters, and their covariance by name."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, make_dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core

#: Of every parameter, in the order of the crate's table.
UNITS = dict(_core.parameters(True, True, True))
PARAMETERS = tuple(UNITS)
RESONANCE = ("k", "f0", "Q")

if TYPE_CHECKING:

    @dataclass(frozen=True, kw_only=True, eq=False, repr=False)
    class Estimates:
        """A type checker knows the usual ones."""

        k: float = math.nan
        f0: float = math.nan
        Q: float = math.nan
        white: float = math.nan
        pink_amplitude: float = math.nan
        pink_exponent: float = math.nan
        h: float = math.nan
        white_after: float = math.nan

else:
    Estimates = make_dataclass(
        "Estimates",
        [(name, "float", math.nan) for name in PARAMETERS],
        frozen=True,
        kw_only=True,
        eq=False,
        repr=False,
    )


@dataclass(frozen=True)
class Covariance:
    """The entries of k are those of ln k, which hold even while k is unknown."""

    names: tuple[str, ...] = ()
    rows: tuple[tuple[float, ...], ...] = ()

    @classmethod
    def from_matrix(cls, names: Sequence[str], matrix: ArrayLike) -> Covariance:
        square = np.asarray(matrix, dtype=float).reshape(len(names), len(names))
        return cls(tuple(names), tuple(map(tuple, square.tolist())))

    def of(self, rows: Sequence[str], columns: Sequence[str] | None = None) -> NDArray[np.float64]:
        """The matrix of these parameters; NaN for one that it lacks."""
        entries = {
            (a, b): value
            for a, row in zip(self.names, self.rows, strict=True)
            for b, value in zip(self.names, row, strict=True)
        }
        return np.array([[entries.get((a, b), np.nan) for b in columns or rows] for a in rows])

    def variance(self, slopes: Mapping[str, float]) -> float:
        """That of a quantity with these derivatives by the parameters."""
        gradient = np.array(list(slopes.values()))
        return abs(float(gradient @ self.of(list(slopes)) @ gradient))
