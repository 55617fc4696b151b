"""A wrong scale leaves the spectrum's shape alone, and only a second k can show it."""

from __future__ import annotations

import math
from collections.abc import Iterator

from .._results.budget import Budget
from .._results.data import FitData
from .._results.diagnostics import Diagnostic, diagnostic
from .probe import Probe

#: Two sound calibrations differ by less than this factor, whichever correction each has, and by
#: this many standard errors more.
_METHODS_DIFFER = 1.5
_ERRORS = 4

#: With stated errors, they differ by less than this many of those, which are taken with the usual
#: sizes of the rest and with this share for the methods themselves.
_STATED_ERRORS = 3
_OF_THE_METHODS = 0.03


def disagreements(result: FitData, is_saders: bool, probe: Probe) -> Iterator[Diagnostic]:
    """`is_saders` tells that the result's own k came from Sader's method."""
    budget = result.budget
    by_damping = {"Sader's": "k_sader", "the scaled": "k_reference"}
    others = {
        source: (result.derived[name].value, budget.independent)
        for source, name in by_damping.items()
        if name in result.derived and not is_saders
    }
    if probe.k is not None and "k" not in result.sources:
        known = ("k", probe.error("k", probe.k) or 0.0, True)
        others["the given"] = probe.k, Budget({"k": (probe.k, [("fit", 0.0, True), known])})
    if result.vendor.get("k", 0) > 0 and probe.k is None:
        others["the vendor's"] = result.vendor["k"], Budget({})
    for source, (other, its) in others.items() if result.k > 0 else ():
        most = math.log(_METHODS_DIFFER) + _ERRORS * math.hypot(budget["fit"], its.get("fit", 0.0))
        if probe.has_errors:
            stated = math.hypot(*budget.values(), *its.values())
            usual = math.hypot(*budget.not_included.values(), *its.not_included.values())
            most = min(
                most + _ERRORS * stated, _STATED_ERRORS * math.hypot(stated, usual, _OF_THE_METHODS)
            )
        if abs(math.log(result.k / other)) > most:
            yield diagnostic("k_disagrees", source=source, other=other, ratio=result.k / other)
