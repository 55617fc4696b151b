"""Arrays that carry their unit, as those of astropy and pint do, also inside an xarray.

`checks.real_array` is the one place that converts them.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

#: The SI units that each argument may be in, as both libraries spell them.
_TARGETS = {
    "x": ("m", "V", "m/s"),
    "f": ("Hz",),
    "psd": ("m**2/Hz", "V**2/Hz", "m**2/s**2/Hz"),
    "response": ("",),
}


class Carried(NamedTuple):
    """The unit that an argument came in."""

    argument: str
    written: str
    #: The SI unit that its numbers are taken to, and by what factor. None for a signal in counts
    #: or another unit that a sensitivity turns into metres.
    si: str | None
    factor: float = 1.0


def _is_labelled(value: Any) -> bool:
    """Whether it is one of xarray's arrays, which wrap another."""
    return type(value).__name__ in ("DataArray", "Variable") and hasattr(value, "dims")


def _unit(value: Any) -> Any:
    if _is_labelled(value):
        # The data of the whole would be read from their file.
        return _unit(value[(slice(0, 1),) * value.ndim].data)
    unit = getattr(value, "unit", None) or getattr(value, "units", None)
    return unit if hasattr(value, "to") and not isinstance(unit, (str, bytes)) else None


def has_unit(value: Any) -> bool:
    return _unit(value) is not None


def magnitude(value: Any) -> Any:
    value = value.data if _is_labelled(value) else value
    return value.magnitude if hasattr(value, "magnitude") else value.value


def _factor(unit: Any, target: str) -> float | None:
    """None if no factor takes `unit` to `target`, as none does for decibels."""
    try:
        one = 1.0 * unit
        base = one.to_root_units() if hasattr(one, "to_root_units") else one.si
        # To pint a cycle is 2π, and a hertz one radian in a second.
        in_cycles = target.replace("/Hz", "*s/cycle").replace("Hz", "cycle/s")
        spelt = in_cycles if "rad" in str(_unit(base)) else target
        once, twice = (float(magnitude((n * unit).to(spelt))) for n in (1.0, 2.0))
    except (TypeError, ValueError):
        return None
    return once if math.isclose(twice, 2 * once) else None


def carried(name: str, value: Any) -> Carried | None:
    """None for plain numbers."""
    unit = _unit(value)
    if unit is None or name not in _TARGETS or not str(unit).removeprefix("dimensionless"):
        return None
    # Radians leave open whether a density is per hertz or per radian a second.
    for target in _TARGETS[name] if "rad" not in str(unit) else ():
        if factor := _factor(unit, target):
            return Carried(name, str(unit), target, factor)
    if name == "x":
        return Carried(name, str(unit), None)
    accepted = " or ".join(_TARGETS[name]) or "percent, or none"
    raise ValueError(f"{name} must be in a unit like {accepted}; got {unit}")


def check_alike(first: Carried | None, later: Carried | None) -> None:
    """That two chunks of one record are in one unit, once they are converted."""
    a, b = (unit and (unit.si or unit.written) for unit in (first, later))
    if a != b:
        got = " and then ".join(unit.written if unit else "no unit" for unit in (first, later))
        raise ValueError(f"the chunks of x must be in units of one kind; got {got}")


def sensitivity_for(unit: Carried | None, sensitivity: float | None) -> float | None:
    """The sensitivity that goes with data that came in this `unit`, now that they are in SI."""
    if unit is None or unit.si is None or sensitivity is None:
        return sensitivity
    scale = unit.factor if unit.argument == "x" else math.sqrt(unit.factor)
    if unit.si.startswith("m"):
        if sensitivity == 1 or math.isclose(sensitivity, scale):
            return 1.0
        problem = "which needs no sensitivity; leave that out"
    elif sensitivity == 1:
        problem = "so give its sensitivity in m/V, or sensitivity=None"
    elif math.isclose(scale, 1):
        return sensitivity
    else:
        problem = f"and the sensitivity could be for that or for volts; convert it to {unit.si}"
    raise ValueError(f"{unit.argument} is in {unit.written}, {problem}")
