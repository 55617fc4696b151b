"""What the fit of a user's own model found, as plain data."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from .._common.frozen import Frozen
from .data import Floats, SpectrumFit, half_width


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CustomData(SpectrumFit):
    """The attributes of `CustomResult`."""

    values: Mapping[str, float] = field(default_factory=Frozen)

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of the model's parameters, in the order of `cov`."""
        return tuple(self.values)

    @property
    def cov(self) -> Floats:
        """The covariance matrix of `parameters`."""
        return self._covariance.of(self.parameters)

    @property
    def stderr(self) -> Mapping[str, float]:
        """The standard error of each parameter; 0 for one that was held."""
        return Frozen(
            {name: math.sqrt(self._covariance.variance({name: 1})) for name in self.values}
        )

    def conf_int(self, level: float = 0.95) -> Mapping[str, tuple[float, float]]:
        """The ``(lo, hi)`` interval of each parameter, symmetric about its value."""
        z, errors = half_width(level), self.stderr
        return Frozen(
            {name: (v - z * errors[name], v + z * errors[name]) for name, v in self.values.items()}
        )
