"""A wrong scale leaves the spectrum's shape alone, and only a second k can show it."""

from __future__ import annotations

import math
from collections.abc import Iterator

from .._results.data import Estimate, FitData
from .._results.diagnostics import Diagnostic, diagnostic

#: Two sound calibrations differ by less than this factor, whichever correction each has, and by
#: this many standard errors more.
_METHODS_DIFFER = 1.5
_ERRORS = 4


def disagreements(result: FitData, is_saders: bool) -> Iterator[Diagnostic]:
    """`is_saders` tells that the result's own k came from Sader's method."""
    others = {"Sader's": None if is_saders else result.derived.get("k_sader")}
    others["the scaled"] = None if is_saders else result.derived.get("k_reference")
    if result.vendor.get("k", 0) > 0:
        others["the vendor's"] = Estimate(result.vendor["k"], 0.0)
    own = result.derived.get("k", Estimate(result.k, result.stderr["k"]))
    for source, other in others.items():
        if other is not None and own.value > 0:
            error = math.hypot(own.stderr / own.value, other.stderr / other.value)
            ratio = own.value / other.value
            if abs(math.log(ratio)) > math.log(_METHODS_DIFFER) + _ERRORS * error:
                yield diagnostic("k_disagrees", source=source, other=other.value, ratio=ratio)
