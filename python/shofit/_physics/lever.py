"""What is known of a lever, and a result, in the forms that the crate's physics takes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .. import _core
from .._common import checks, quantities
from .._results.data import FitData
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
    errors: tuple[Any, Any],
    relative_errors: Sequence[float | None] = (None,) * 6,
    geometry: _core.Geometry | None = None,
) -> _core.Lever:
    """See `cantilever.derive`. `k` comes with its error. The `errors` are the sensitivity's and the
    temperature's; the relative ones those of the correction, length, width, density, viscosity and
    a reference lever's k."""
    return _core.Lever(
        beam.core if beam else None,
        reference,
        k and (checks.number("k", k[0]), checks.number("k_error", k[1])),
        None if tilt is None else checks.number("tilt", tilt),
        (
            checks.number("sensitivity_error", errors[0]),
            checks.number("temperature_error", errors[1]),
        ),
        relative_errors,
        geometry,
    )
