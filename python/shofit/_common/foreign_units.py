"""Arrays that carry their unit, as those of astropy and pint do."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

#: The SI units that each argument may be in, as both libraries spell them.
_TARGETS = {"x": ("m", "V"), "f": ("Hz",), "psd": ("m**2/Hz", "V**2/Hz")}


class InSI(NamedTuple):
    unit: str
    #: What takes the array's numbers to it.
    factor: float


def _unit(value: Any) -> Any:
    unit = getattr(value, "unit", None) or getattr(value, "units", None)
    return unit if hasattr(value, "to") and not isinstance(unit, (str, bytes)) else None


def has_unit(value: Any) -> bool:
    return _unit(value) is not None


def magnitude(value: Any) -> Any:
    return value.magnitude if hasattr(value, "magnitude") else value.value


def in_si(name: str, value: Any) -> InSI | None:
    """None for plain numbers, and for a signal in counts or another unit that a sensitivity turns
    into metres."""
    unit = _unit(value)
    if unit is None or name not in _TARGETS or not str(unit).removeprefix("dimensionless"):
        return None
    for target in _TARGETS[name] if "rad" not in str(unit) else ():
        try:
            return InSI(target, float(magnitude((1.0 * unit).to(target))))
        except (TypeError, ValueError):
            continue
    if name == "x":
        return None
    accepted = " or ".join(_TARGETS[name])
    raise ValueError(f"{name} must be in a unit like {accepted}; got {unit}")


def sensitivity_for(name: str, value: Any, sensitivity: float | None) -> float | None:
    """The sensitivity that goes with the array once it is in SI units."""
    known = in_si(name, value)
    if known is None or sensitivity is None:
        return sensitivity
    scale = known.factor if name == "x" else math.sqrt(known.factor)
    if known.unit.startswith("m"):
        if sensitivity == 1 or math.isclose(sensitivity, scale):
            return 1.0
        problem = "which needs no sensitivity; leave that out"
    elif sensitivity == 1:
        problem = "so give its sensitivity in m/V, or sensitivity=None"
    elif math.isclose(scale, 1):
        return sensitivity
    else:
        problem = f"and the sensitivity could be for that or for volts; convert it to {known.unit}"
    raise ValueError(f"{name} is in {_unit(value)}, {problem}")
