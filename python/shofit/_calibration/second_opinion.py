"""A wrong scale leaves the spectrum's shape alone, and only a second k can show it."""

from __future__ import annotations

import math
from collections.abc import Iterator

from .._results.budget import Budget
from .._results.data import FitData
from .._results.diagnostics import Diagnostic, diagnostic

#: Two sound calibrations differ by less than this factor, whichever correction each has, and by
#: this many standard errors more.
_METHODS_DIFFER = 1.5
_ERRORS = 4

#: With stated errors, they differ by less than this many of those, which are taken with the usual
#: sizes of the rest and with this share for the methods themselves.
_STATED_ERRORS = 3
_OF_THE_METHODS = 0.03


def _others(result: FitData, has_known_k: bool) -> Iterator[tuple[str, float, Budget]]:
    """Each k that owes nothing to the result's own, with its name and its budget."""
    budget, is_thermal = result.budget, "k" not in result.sources
    for source, name in (("Sader's", "k_sader"), ("the scaled", "k_reference")):
        if name in result.derived and (is_thermal or has_known_k):
            yield source, result.derived[name].value, budget.independent
    if is_thermal and (known := Budget(result._budgets, "known")):
        yield "the given", known.value, known
    if result.vendor.get("k", 0) > 0 and not has_known_k:
        yield "the vendor's", result.vendor["k"], Budget({})


def disagreements(result: FitData, has_known_k: bool, has_errors: bool) -> Iterator[Diagnostic]:
    budget = result.budget
    for source, other, its in _others(result, has_known_k) if result.k > 0 else ():
        most = math.log(_METHODS_DIFFER) + _ERRORS * math.hypot(budget["fit"], its.get("fit", 0.0))
        if has_errors:
            stated = math.hypot(*budget.values(), *its.values())
            usual = math.hypot(*budget.not_included.values(), *its.not_included.values())
            most = min(
                most + _ERRORS * stated, _STATED_ERRORS * math.hypot(stated, usual, _OF_THE_METHODS)
            )
        # Sader's k is normal to the lever, and a force curve's is the vertical one.
        ratio = result.k / other
        tilt = result._setup["vertical_over_normal"] if source == "Sader's" else 1.0
        if abs(math.log(ratio / (tilt if result._setup["is_vertical"] else 1.0))) > most:
            yield diagnostic("k_disagrees", source=source, other=other, ratio=ratio)
