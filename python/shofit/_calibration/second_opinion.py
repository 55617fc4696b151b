"""A wrong scale leaves the spectrum's shape alone, and only a second k can show it."""

from __future__ import annotations

import math
from collections.abc import Iterator

from .._results.budget import Budget
from .._results.data import FitData
from .._results.diagnostics import Diagnostic, diagnostic

#: A vendor's k has no budget. A sound one is within this factor, whichever correction it has, and
#: within this many standard errors more.
_METHODS_DIFFER = 1.5
_ERRORS = 4

#: With stated errors, it is within this many of those, which are taken with the usual sizes of the
#: rest and with this share for the methods themselves.
_STATED_ERRORS = 3
_OF_THE_METHODS = 0.03


def _disagreement(result: FitData, source: str, other: float) -> Diagnostic:
    return diagnostic("k_disagrees", source=source, other=other, ratio=result.k / other)


def of_the_vendor(result: FitData, has_errors: bool) -> Iterator[Diagnostic]:
    other = result.vendor.get("k", 0)
    if not (result.k > 0 and other > 0):
        return
    budget = result.budget
    most = math.log(_METHODS_DIFFER) + _ERRORS * budget["fit"]
    if has_errors:
        whole = math.hypot(budget.total, *budget.not_included.values(), _OF_THE_METHODS)
        most = min(most + _ERRORS * budget.total, _STATED_ERRORS * whole)
    if abs(math.log(result.k / other)) > most:
        yield _disagreement(result, "the vendor's", other)


def of_the_answer(result: FitData) -> Iterator[Diagnostic]:
    """The warning that goes with estimates which the answer found beyond all their errors apart."""
    clash = result._answer._clash if result._answer and result.k > 0 else ()
    others = {
        "sader": ("Sader's", result.derived.get("k_sader", (0.0,))[0]),
        "reference": ("the scaled", result.derived.get("k_reference", (0.0,))[0]),
        "known": ("the given", Budget(result._budgets, "known").value),
    }
    # The result's own k is the thermal one, or else the more trusted of the two.
    for source, other in (others[name] for name in [own for own in clash if own != "thermal"][:1]):
        if other > 0:
            yield _disagreement(result, source, other)
