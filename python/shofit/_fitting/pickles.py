"""A pickle names the module that held each class when it was written. This stands in for those."""

from __future__ import annotations

import sys

from .._common.frozen import Frozen
from .._results.data import Estimate, Tone
from .._results.diagnostics import FitWarning
from .result import SHOResult
from .spectrum import Spectrum
from .sweep import BinSweep

__all__ = ["BinSweep", "Estimate", "FitWarning", "Frozen", "SHOResult", "Spectrum", "Tone"]


def register() -> None:
    for name in ("_result", "_spectrum", "_sweep"):
        sys.modules[f"shofit.{name}"] = sys.modules[__name__]
