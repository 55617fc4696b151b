"""What to write down of a calibration, as plain data."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeVar

from .._common.frozen import Frozen
from . import budget
from .budget import Budget, Rows
from .plain import FORMAT_VERSION, check_version, damaged, frozen, number, plain

A = TypeVar("A", bound="AnswerData")

#: Those of an answer that are numbers.
NUMBERS = (
    "k",
    "k_error",
    "sensitivity",
    "sensitivity_error",
    "force_sensitivity",
    "force_sensitivity_error",
    "force_factor",
    "force_factor_error",
)


class Opinion(NamedTuple):
    """One of the estimates of k behind an answer."""

    #: "thermal", "sader", "reference" or "known".
    technique: str
    is_in_liquid: bool
    k: float
    #: The whole standard error.
    k_error: float
    #: Its share in the answer; 0 if it only checks the others, or disagrees with them.
    weight: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AnswerData:
    """The attributes of `Answer`, which adds the way to show them."""

    #: "good", "doubtful" or "bad".
    verdict: Literal["good", "doubtful", "bad"]
    #: One sentence on why, and one on what to do next. Their words may change.
    reason: str
    advice: str
    #: Which stiffness it is, what it follows from, and what was assumed.
    basis: str
    #: The force that k is for: "vertical", or "normal" to the lever. For the lateral channel it is
    #: "torsional", with k in N·m/rad and the sensitivity in rad/V.
    direction: str
    #: What to multiply forces by that were recorded with the file's own k and sensitivity.
    force_factor: float = math.nan
    force_factor_error: float = math.nan
    opinions: tuple[Opinion, ...] = ()

    #: Of a pool: its lever's label, the file of each result, and the indices of the results that it
    #: rests on and of those that were left out as outliers.
    label: str | None = None
    files: tuple[str | None, ...] = ()
    members: tuple[int, ...] = ()
    outliers: tuple[int, ...] = ()

    #: Names the reason: a diagnostic's code, or one from the crate's `verdict.rs` or `words.rs`.
    _code: str = ""
    _budgets: Mapping[str, Rows] = field(default_factory=Frozen)
    #: Whether the data are "volts", a "speed" or "metres"; and "V" if the sensitivity is known to
    #: be for each volt, or else "unit".
    _signal: str = "volts"
    _per: str = "unit"
    #: Two techniques whose k are beyond all their errors apart, the likelier to be wrong first.
    _clash: tuple[str, ...] = ()
    #: What the crate hands on of it; and for a pool, all that `k=` takes.
    _handed_on: Mapping[str, Any] = field(default_factory=Frozen)

    @classmethod
    def _of(cls: type[A], found: Mapping[str, Any], **own: Any) -> A:
        """From what the crate's bindings return, or from the stored form."""
        factor, error = map(number, found["force_factor"])
        return cls(
            **{name: found[name] for name in ("verdict", "reason", "advice", "basis", "direction")},
            force_factor=factor,
            force_factor_error=error,
            opinions=tuple(Opinion(*opinion) for opinion in found["opinions"]),
            _code=found.get("code", ""),
            _budgets=budget.frozen(found["budgets"]),
            _clash=tuple(found["clash"] or ()),
            _signal=found["signal"],
            _handed_on=frozen(plain(found["handed_on"])),
            **own,
        )

    def _whole(self, name: str) -> Budget:
        value, rows = self._budgets[name]
        # A budget with no source has no total, while a k that is given as exact has one of 0.
        shares = [(source, share, True) for source, share, _ in rows] or [("k", 0.0, True)]
        return Budget({name: (value, shares)}, name)

    @property
    def k(self) -> float:
        """The static stiffness in N/m."""
        return self._budgets["k"][0]

    @property
    def k_error(self) -> float:
        return self._whole("k").stderr

    @property
    def interval(self) -> tuple[float, float]:
        """The 95 % interval of k."""
        return self._whole("k").interval

    @property
    def sensitivity(self) -> float:
        """The tip's static travel in m, for each volt or other unit of the data."""
        return self._budgets["sensitivity"][0]

    @property
    def sensitivity_error(self) -> float:
        return self._whole("sensitivity").stderr

    @property
    def force_sensitivity(self) -> float:
        """The force on the tip in N, for each volt."""
        return self._budgets["force_sensitivity"][0]

    @property
    def force_sensitivity_error(self) -> float:
        return self._whole("force_sensitivity").stderr

    @property
    def budget(self) -> Mapping[str, float]:
        """The relative standard error that each source gives k, the largest first."""
        return Frozen({source: share for source, share, _ in self._budgets["k"][1]})

    @property
    def assumed(self) -> tuple[str, ...]:
        """The sources whose error was not stated, and counts at its usual size."""
        return tuple(source for source, _, is_stated in self._budgets["k"][1] if not is_stated)

    def to_dict(self) -> dict[str, Any]:
        """As plain values that JSON can hold, with None for NaN."""
        fields = {own.name.lstrip("_"): getattr(self, own.name) for own in dataclasses.fields(self)}
        # The numbers repeat the budgets, for a reader who wants only those.
        numbers = {name: getattr(self, name) for name in (*NUMBERS, "interval", "assumed")}
        return dict(plain({"format_version": FORMAT_VERSION} | numbers | fields))

    @classmethod
    def from_dict(cls: type[A], data: Mapping[str, Any]) -> A:
        """The answer that `to_dict` gave `data`."""
        check_version(data, "Answer")
        with damaged():
            opinions = [[own[name] for name in Opinion._fields] for own in data["opinions"]]
            factor = data["force_factor"], data["force_factor_error"]
            lists = {name: tuple(data[name]) for name in ("files", "members", "outliers")}
            found = {**data, "force_factor": factor, "opinions": opinions}
            return cls._of(found, label=data["label"], _per=data["per"], **lists)

    def __eq__(self, other: object) -> bool:
        return (
            self.to_dict() == other.to_dict() if isinstance(other, AnswerData) else NotImplemented
        )

    def __hash__(self) -> int:
        return hash((self.reason, repr(self.k)))
