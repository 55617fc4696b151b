"""A lever that was calibrated before, in the form that the crate's setup takes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .. import _core
from .._common import checks, quantities
from .._common.frozen import Frozen
from .._results.data import FitData
from .._results.lever import BASIS, handed_on


def is_handed_on(value: Any) -> bool:
    return isinstance(value, Mapping) and value.keys() >= {"k", "budget", *BASIS}


def reference_lever(value: Any) -> Any:
    """`(k, f0, Q)`, which may come as text with units; or what that lever's result hands on."""
    if isinstance(value, FitData):
        checks.positive("the k of reference", value.k)
        return Frozen({**handed_on(value), "f0": value.f0, "Q": value.Q})
    if is_handed_on(value):
        return value
    given = checks.items(value)
    if len(given) != 3:
        raise TypeError(checks.complaint("reference", "a lever's (k, f0, Q), or its result", value))
    name = "each value of reference"
    return tuple(
        checks.positive(name, quantities.quantity(name, number, kind))
        for number, kind in zip(given, ("stiffness", "frequency", "number"), strict=True)
    )


def resonance(reference: Any) -> tuple[float, float, float]:
    """The `(k, f0, Q)` of what `reference_lever` gave."""
    k, f0, Q = map(reference.get, ("k", "f0", "Q")) if is_handed_on(reference) else reference
    return k, f0, Q


def setup(given: Mapping[str, Any]) -> _core.Setup:
    """Of checked options, among which `k` and `reference` may be what a result hands on."""
    own = {name: value for name, value in given.items() if not is_handed_on(value)}
    k, other = (None if name in own else given.get(name) for name in ("k", "reference"))
    return _core.Setup(own, k, other and (other, *resonance(other)[1:]))
