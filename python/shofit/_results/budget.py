"""Where the uncertainty of a calibration comes from."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from .._common import checks
from .._common.frozen import Frozen
from .plain import number

#: A quantity's value; and for each source its name, the relative error that it gives, and whether
#: that was stated.
Rows = tuple[float, Sequence[tuple[str, float, bool]]]

#: The numbers of one flexural mode, and those of a torsional one.
MODAL = ("modal_k", "amplitude_sensitivity")
TORSIONAL = (
    "k_torsion",
    "angle_sensitivity",
    "k_lateral",
    "lateral_force_sensitivity",
    "k_torsion_sader",
)

#: Half of a 95 % interval, in standard errors.
_HALF_WIDTH = 1.959964


def log_interval(value: float, spread: float) -> tuple[float, float]:
    """From `value` over exp(spread) to `value` times that, which may be beyond any float."""
    factor = math.inf if spread > 700 else math.exp(spread)
    return value / factor, value * factor


@dataclass(frozen=True, eq=False, repr=False)
class Budget(Mapping[str, float]):
    """The relative standard uncertainty that each source gives k: "fit", and of "sensitivity",
    "temperature", "correction", "length", "width", "fluid" and "k" those that have a stated error.
    "mode shape" is what a liquid leaves open in the correction, and "point" what a pointed end does
    in Sader's k. A mode's own stiffness may have "zeta" or "beam model".
    """

    _all: Mapping[str, Rows]
    _name: str = "k"

    @property
    def value(self) -> float:
        """That of the quantity, in SI."""
        return self._all.get(self._name, (math.nan, ()))[0]

    def _shares(self, are_included: bool) -> dict[str, float]:
        rows = self._all.get(self._name, (math.nan, ()))[1]
        return {source: share for source, share, is_stated in rows if is_stated == are_included}

    @property
    def not_included(self) -> Mapping[str, float]:
        """The other sources, each with the relative uncertainty that it usually gives."""
        return Frozen(self._shares(False))

    @property
    def total(self) -> float:
        """The relative standard uncertainty from all that are included."""
        return math.hypot(*self.values()) if self else math.nan

    @property
    def stderr(self) -> float:
        """The same in the quantity's own unit."""
        return self.value * self.total

    @property
    def interval(self) -> tuple[float, float]:
        """The 95 % interval, which is symmetric in the logarithm."""
        return log_interval(self.value, _HALF_WIDTH * self.total)

    @property
    def sensitivity(self) -> Budget:
        """The same for the contact-free sensitivity; empty without one."""
        return Budget(self._all, "sensitivity")

    @property
    def independent(self) -> Budget:
        """The same for Sader's k, or the one that was scaled from a reference lever."""
        return Budget(self._all, "independent")

    def of(self, name: str) -> Budget:
        """The same for "modal_k", "amplitude_sensitivity", or what was `derived` of a torsional
        mode; empty for one that the result lacks."""
        return Budget(self._all, checks.choice("name", name, (*MODAL, *TORSIONAL)))

    def __getitem__(self, source: str) -> float:
        return self._shares(True)[source]

    def __iter__(self) -> Iterator[str]:
        return iter(self._shares(True))

    def __len__(self) -> int:
        return len(self._shares(True))

    def __repr__(self) -> str:
        return f"Budget({dict(self)}, not_included={dict(self.not_included)})"


def frozen(budgets: Mapping[str, Rows]) -> Mapping[str, Rows]:
    """From the crate's, or from the stored form, which has null for NaN."""

    return Frozen(
        {
            name: (
                number(value),
                tuple((source, number(share), is_stated) for source, share, is_stated in rows),
            )
            for name, (value, rows) in budgets.items()
        }
    )
