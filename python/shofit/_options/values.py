"""Puts an option's value into the plain form that the crate reads and that a result stores."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._common import checks, quantities
from .._common.frozen import Frozen
from .._results.parameters import PARAMETERS
from .table import Option


def by_parameter(name: str, values: Any) -> dict[str, Any]:
    if values is None:
        return {}
    if not isinstance(values, Mapping):
        raise TypeError(checks.complaint(name, 'a mapping such as {"f0": 150e3}', values))
    for key in values:
        if key not in PARAMETERS:
            raise ValueError(
                checks.complaint(f"each key of {name}", "one of " + ", ".join(PARAMETERS), key)
            )
    return dict(values)


def _ranges(name: str, value: Any) -> tuple[tuple[float, float], ...]:
    """One range may stand for itself."""
    ranges = checks.items(value)
    if len(ranges) == 2 and all(len(checks.items(edge)) == 1 for edge in ranges):
        ranges = (ranges,)
    return tuple(checks.pair(f"each range of {name}", edges) for edges in ranges)


def as_share(share: float) -> str:
    return f"{100 * share:.15g}%"


def share(name: str, value: Any) -> float:
    """Of a number, or of text such as "3%"."""
    if isinstance(value, str) and value.strip().endswith("%"):
        return quantities.quantity(name, value.strip()[:-1], "number") / 100
    return checks.number(name, value)


def _is_only(text: str, kind: str, usual: str) -> bool:
    """Whether it is a quantity of this `kind`, and not of the `usual` one."""
    return quantities.parse(text, usual) is None and bool(quantities.parse(text, kind))


#: For each kind of sensitivity but the usual one, the detector that has it.
DETECTORS = {"velocity sensitivity": "velocity", "twist sensitivity": "lateral"}


def kind_of_sensitivity(value: Any) -> str:
    """As its unit says, if it is text."""
    kinds = DETECTORS if isinstance(value, str) else ()
    return next((kind for kind in kinds if _is_only(value, kind, "sensitivity")), "sensitivity")


def is_unknown(sensitivity: Any) -> bool:
    """Whether it is the word that sets a file's sensitivity aside."""
    return isinstance(sensitivity, str) and sensitivity.strip().lower() == "unknown"


def is_in_metres(sensitivity: Any) -> bool:
    """Whether it is text with a unit such as nm/V."""
    return isinstance(sensitivity, str) and _is_only(
        sensitivity, "sensitivity", "twist sensitivity"
    )


def _amount(option: Option, name: str, value: Any) -> float | str:
    """A number in SI, or a share as text. The crate says what a bare number is."""
    if not isinstance(value, str):
        return checks.number(name, value)
    if value.strip().endswith("%"):
        return as_share(share(name, value))
    kind = option.quantity
    if option.form == "place" and _is_only(value, "number", kind):
        kind = "number"
    elif kind == "sensitivity":
        kind = kind_of_sensitivity(value)
    return quantities.quantity(name, value, kind)


def default(option: Option) -> Any:
    """What stands for no word on it."""
    empty = {"switch": False, "ranges": (), "list": (), "parameters": Frozen[float]()}
    return option.choices[0] if option.form == "choice" else empty.get(option.form)


def checked(option: Option, value: Any, name: str | None = None) -> Any:
    """`name` is what a message calls it. A value of the form "mixed" needs a check of its own."""
    name = name or option.name
    match option.form:
        case "number":
            return quantities.quantity(name, value, option.quantity)
        case "place" | "share" | "error":
            return _amount(option, name, value)
        case "count":
            return checks.count(name, value)
        case "switch":
            if not isinstance(value, (bool, np.bool_)):
                raise TypeError(checks.complaint(name, "True or False", value))
            return bool(value)
        case "choice":
            return checks.choice(name, value, option.choices)
        case "band":
            return checks.pair(name, value)
        case "ranges":
            return _ranges(name, value)
        case "list":
            return tuple(checks.number(f"each of {name}", each) for each in checks.items(value))
        case "parameters":
            named = by_parameter(name, value).items()
            return Frozen({key: checks.number(f"{name}[{key!r}]", own) for key, own in named})
    return value
