"""What is known of a lever, and a result, in the forms that the crate's physics takes."""

from __future__ import annotations

from typing import Any

from .. import _core
from .._common import checks, quantities
from .._results.data import FitData
from .._results.parameters import RESONANCE
from .beam import Beam


def reference_lever(value: Any) -> tuple[float, float, float]:
    """From `(k, f0, Q)`, which may be text with units, or from that lever's own result."""
    given = (value.k, value.f0, value.Q) if isinstance(value, FitData) else checks.items(value)
    if len(given) != 3:
        raise TypeError(checks.complaint("reference", "a lever's (k, f0, Q), or its result", value))
    name = "each value of reference"
    k, f0, Q = (
        checks.positive(name, quantities.quantity(name, number, kind))
        for number, kind in zip(given, ("stiffness", "frequency", "number"), strict=True)
    )
    return k, f0, Q


def known(
    beam: Beam | None,
    reference: tuple[float, float, float] | None,
    k: tuple[Any, Any] | None,
    tilt: Any,
    sensitivity_error: Any,
    temperature_error: Any,
) -> _core.Lever:
    """See `cantilever.derive`. `k` comes with its error."""
    return _core.Lever(
        beam.core if beam else None,
        reference,
        k and (checks.number("k", k[0]), checks.number("k_error", k[1])),
        None if tilt is None else checks.number("tilt", tilt),
        (
            checks.number("sensitivity_error", sensitivity_error),
            checks.number("temperature_error", temperature_error),
        ),
    )


def summary(result: FitData) -> dict[str, Any]:
    first = next((peak.f0 for peak in result.resonances if peak.mode == 1), None)
    return {
        "estimates": (result.k, result.f0, result.Q, result.mean_square),
        "covariance": result._covariance.of(RESONANCE).tolist(),
        "temperature": result.temperature,
        "sensitivity": result.sensitivity,
        "correction": result.correction,
        "shape": result.shape,
        "above": (result.mode, first) if (result.mode or 1) > 1 else None,
    }
