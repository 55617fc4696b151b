"""The names of a model's parameters, and their covariance by name."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

BOLTZMANN = 1.380649e-23

RESONANCE = ("k", "f0", "Q")
PINK = ("pink_amplitude", "pink_exponent")
PARAMETERS = (*RESONANCE, "white", *PINK, "h", "white_after")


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

    def propagated(
        self, slopes: Mapping[str, Mapping[str, float]], added: Mapping[str, float]
    ) -> Covariance:
        """That of new parameters, some with these derivatives by the old and `added` variances."""
        jacobian = np.array(
            [[slopes.get(new, {new: 1}).get(old, 0) for old in self.names] for new in self.names]
        )
        matrix = jacobian @ self.of(self.names) @ jacobian.T
        matrix += np.diag([added.get(name, 0) for name in self.names])
        return self.from_matrix(self.names, (matrix + matrix.T) / 2)
