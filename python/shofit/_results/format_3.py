"""Brings a result of format version 3 up to version 4.

That version kept no setup. What a later measurement needs of one is worked out when it is asked
for, from the result's options and from the words of its `sources`. It had no `modal_k`, which
needs the other modes' fits, so such a result keeps the `force_noise` that it had. It had no
answer either, and gets one from the estimates and the budgets that it has.
"""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import Any

from .. import _core
from .budget import Budget, Rows
from .data import FitData

_NAMES = ("lever", "length", "width", "detector", "end_mass")
_PLACES = ("spot", "spot_size", "setback", "pointed", "tip_height")

#: A lever whose k by Sader's method has the usual errors.
_USUAL_SIZE = {"length": 200e-6, "width": 30e-6}


def upgrade(data: Mapping[str, Any]) -> dict[str, Any]:
    """Of what `to_dict` gave."""
    empty: dict[str, Any] = {name: {} for name in ("setup", "modal", "evidence", "provenance")}
    return {**data, **empty, **dict.fromkeys(("answer", "label", "vendor_sensitivity"))}


def _lever(result: FitData) -> dict[str, Any]:
    given = (result.options.get("from_file") or {}).get("given", {})
    lever = {name: given[name] for name in _NAMES if name in given}
    # Its words have each place as a share, also where the lever's length was the file's.
    for name in _PLACES:
        said = re.search(rf"{name.replace('_', ' ')} (\S+) %", result.sources.get("correction", ""))
        if isinstance(given.get(name), str) or (name in given and "length" in given):
            lever[name] = given[name]
        elif said:
            lever[name] = f"{said[1]}%"
    if "tilt" in result.sources:
        lever["tilt"] = float(result.sources["tilt"].split()[0])
    if result._is_lateral:
        lever["detector"] = "lateral"
    return lever | ({"detector": "velocity"} if result._is_of_velocity else {})


def setup_of(result: FitData) -> dict[str, Any]:
    """Also of a result of `fit_sho`, which never has one."""
    words, lever = result.sources.get("correction", ""), _lever(result)
    kappa = re.search(r"kappa of ([\d.]+) (is )?in ", words)
    source = re.match(r"given|file|default|$", words)
    by_value = "default" if result.correction == 1 else "given"
    if "k" in result.sources:
        is_vertical = "tilt" in lever
    else:
        is_from_volts = result.sensitivity != 1 or kappa or words.startswith("optical")
        is_vertical = bool(is_from_volts) and not result._is_of_velocity
    model = _core.Setup(lever).factor(result.mode or 1)
    return {
        "lever": lever,
        "is_vertical": is_vertical,
        "rests_on_factor": "k" not in result.sources,
        "factor_source": "beam" if source is None else source[0] or by_value,
        "factor_over_model": result.correction / (float(kappa[1]) ** 2 if kappa else 1) / model,
    }


def _rows(budget: Budget, value: float) -> Rows:
    return value, budget._all[budget._name][1]


def _by_damping(result: FitData, name: str) -> Rows:
    """Sader's or the scaled k. Where no budget of it was kept, it has a usual lever's errors."""
    value, error = result.derived[name]
    is_kept = name == "k_reference" or "k_reference" not in result.derived
    if is_kept and result.budget.independent:
        return _rows(result.budget.independent, value)
    usual: dict[str, Any] = {
        "k_sader": _USUAL_SIZE,
        "k_reference": {"reference": (value, result.f0, result.Q)},
    }
    _, rows = _core.Setup(usual[name]).resolve().derive(result._summary, False)[2]["independent"]
    return value, [("fit", error / value, True), *rows[1:]]


def _thermal(result: FitData) -> Rows:
    """Formats 1 and 2 kept only the sum of the errors that were stated."""
    k, rows = _rows(result.budget, result.k)
    if "k" in result._budgets or "k" not in result.derived:
        return k, rows
    stated = math.sqrt(max((result.derived["k"].stderr / k) ** 2 - rows[0][1] ** 2, 0))
    return k, [
        (row[0], stated, True) if row[0] == "sensitivity" and stated > row[1] else row
        for row in rows
    ]


def _given_k(result: FitData, to_direction: float) -> list[tuple[str, Rows]]:
    """One that was given besides a sensitivity, with the usual error."""
    k = (result.options.get("from_file") or {}).get("given", {}).get("k")
    if not isinstance(k, float):
        return []
    summary = result._summary
    return [
        ("known", _core.Setup({"k": to_direction * k}).resolve().derive(summary, False)[2]["known"])
    ]


def _estimates(result: FitData, to_direction: float) -> list[tuple[str, Rows]]:
    """`to_direction` takes a k that is normal to the lever to the direction of the result's."""
    names = {"reference": "k_reference", "sader": "k_sader"}
    others = {
        own: _by_damping(result, name) for own, name in names.items() if name in result.derived
    }
    found = {own: (to_direction * k, rows) for own, (k, rows) in others.items()}
    if not result.k > 0:
        return list(found.items())
    if "k" not in result.sources:
        return [*_given_k(result, to_direction), *found.items(), ("thermal", _thermal(result))]
    if found and not result.sources["k"].startswith(("given", "stored")):
        return list(found.items())
    # Its k is a given one, or that of a higher mode with the first one's sensitivity.
    return [("known", _rows(result.budget, result.k)), *found.items()]


def _by_tilt(setup: Mapping[str, Any]) -> float | None:
    """The vertical k over the normal one, as the beam model has it for the stored lever."""
    if "tilt" not in setup["lever"]:
        return None
    names = ("tilt", "tip_height", "setback", "pointed", "length")
    lever = {name: own for name, own in setup["lever"].items() if name in names}
    return float(
        _core.Setup(lever | {"detector": "optical"}).resolve().settled()["vertical_over_normal"]
    )


def evidence_of(result: FitData, line: Mapping[str, Any]) -> dict[str, Any]:
    """What the answer of a result that succeeded rests on. `line` is what its covariance gives."""
    setup = setup_of(result)
    by_tilt = _by_tilt(setup)
    is_in_metres = result.sensitivity == 1 or (result.units or "").startswith("m")
    factor = result.correction, result.correction, "stated"
    if setup["factor_source"] == "default" and result.correction == 1:
        is_of_an_afm = bool(result.vendor) or "k_sader" in result.derived
        is_open = is_in_metres and not setup["is_vertical"]
        is_optical = not result._is_of_velocity and (is_of_an_afm or not is_open)
        likely = _core.Setup({"detector": "optical" if is_optical else "displacement"}).factor(
            result.mode or 1
        )
        origin = "optical metres" if is_open else "ideal lever"
        factor = 1.0, likely, origin if is_optical else "tip's travel"
    of_area = line["area_error"]
    if "k" in result.sources and "sensitivity" in result.derived:
        # The error of its k is then no longer that of the area, which is in the sensitivity's.
        value, error = result.derived["sensitivity"]
        of_area = math.hypot(of_area, 2 * result.budget.sensitivity.get("fit", error / value))
        line = {**line, "correlation": line["area_error"] / of_area if of_area else 0.0}
    thermal = _thermal(result)[1] if "k" not in result.sources and result.k > 0 else _usual(result)
    return {
        "line": line,
        "estimates": _estimates(result, (by_tilt or 1.0) if setup["is_vertical"] else 1.0),
        "equipartition": (
            result.k * (result.sensitivity or math.nan) ** 2,
            [
                ("fit", of_area, True),
                *(row for row in thermal if row[0] in ("temperature", "correction")),
            ],
        ),
        "direction": "vertical" if setup["is_vertical"] else "normal",
        "by_tilt": by_tilt,
        "factor": factor,
        "signal": "speed" if result._is_of_velocity else "metres" if is_in_metres else "volts",
        # Only JPK's files stated both a size and a sensitivity, and that one is contact-free.
        "is_contact_free": result.sources.get("sensitivity") == "file"
        and "(file)" in result.sources.get("lever", ""),
        "is_in_liquid": result.shape == "liquid" and "liquid" in result.sources.get("shape", ""),
    }


def _usual(result: FitData) -> Any:
    """The rows of a thermal k of which no error was stated."""
    summary = result._summary | {"sensitivity": 1.0}
    return _core.Setup({}).resolve().derive(summary, False)[2]["k"][1]
