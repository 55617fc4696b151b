"""The top of the page: the verdict, the numbers to write down, and what they rest on."""

from __future__ import annotations

import math
from typing import Any

from ..._common.wording import prefix, with_error
from ..._fitting.result import SHOResult
from ..._reports import answer as words
from ..._reports import modes, table
from ..._reports.figures import typeset
from ..._results import evidence
from ..._results.answer import AnswerData, Opinion
from ..._results.budget import log_interval
from ..._results.data import half_width
from ..fits import Fit
from .wording import quantity, said

_STIFFNESS = {
    "vertical": "Spring constant k, vertical",
    "normal": "Spring constant k",
    "torsional": "Torsional stiffness",
}

_TECHNIQUES = {"known": "Known", "thermal": "Thermal", "sader": "Sader's", "reference": "Scaled"}

#: What a correction factor was taken for, by the crate's name for its origin.
_ASSUMED = {
    "detector": "assumed for this detector",
    "ideal lever": "assumed for an optical lever",
    "optical metres": "assumed for an optical lever",
    "tip's travel": "assumed for the tip's own travel",
    "outline": "assumed for this model",
}
_STATED = {"file": "from the file", "given": "as given", "beam": "for the lever as described"}


def stiffness(answer: AnswerData, k: float, error: float) -> str:
    """Empty if there is none. A torsional one gets a prefix, as in nN·m/rad."""
    if answer.direction == "torsional" and k > 0:
        return typeset(with_error(k, error, "N")) + "·m/rad"
    return typeset(with_error(k, error, "N/m")) if k > 0 else ""


def _interval(answer: AnswerData) -> str:
    if answer.direction != "torsional":
        return words.interval(answer)
    scale, unit = prefix(answer.k, "N")
    return " to ".join(f"{edge / scale:.3g}" for edge in answer.interval) + typeset(
        f" {unit}.m/rad"
    )


def _number(label: str, text: str, note: str = "") -> dict[str, str]:
    return {"label": label, "text": typeset(text), "note": typeset(note)}


def numbers(result: SHOResult) -> dict[str, Any]:
    """Those that have no value have no text."""
    own = evidence.answer_of(result)
    interval = f"95 %: {_interval(own)}" if own.k > 0 else ""
    force = words.force(own)
    is_in_metres = own._signal == "metres" and own.k > 0
    note = (
        f"{'Friction' if result._is_lateral else 'Force'}: {force}"
        if force
        else "The data are in metres." * is_in_metres
    )
    sensitivity = _number("Sensitivity", words.sensitivity(own), note)
    line = {name: table.estimate(result, name, unit) for name, unit in (("f0", "Hz"), ("Q", ""))}
    return {
        "k": _number(
            _STIFFNESS["torsional" if result._is_lateral else own.direction],
            stiffness(own, own.k, own.k_error),
            interval,
        ),
        "sensitivity": sensitivity | ({"instead": "not needed"} if is_in_metres else {}),
        "f0": _number("Resonance f₀", line["f0"] * result.success),
        "Q": _number("Quality Q", line["Q"] * result.success),
    }


def _estimate(answer: AnswerData, one: Opinion) -> dict[str, Any]:
    lo, hi = log_interval(one.k, half_width(0.95) * one.k_error / one.k)
    return {
        "name": _TECHNIQUES[one.technique],
        "k": one.k,
        "interval": (lo, hi),
        "text": stiffness(answer, one.k, one.k_error),
        "weight": one.weight,
    }


def _correction(result: SHOResult) -> str:
    _, taken, origin = evidence.of(result)["factor"]
    source = result._setup.get("factor_source", "")
    return f"{taken:.4g}, {_ASSUMED.get(origin) or _STATED.get(source, 'as in the known k')}"


def comparison(fit: Fit) -> dict[str, Any] | None:
    """Each k with its 95 % interval. One that is missing has the fields that would give it."""
    result = fit.first
    if not result.success:
        return None
    answer = evidence.answer_of(result)
    found = {one.technique: _estimate(answer, one) for one in answer.opinions}
    missing: dict[str, tuple[str, tuple[str, ...]]] = {
        "thermal": ("needs a sensitivity", ("sensitivity",)),
        "sader": ("needs the length and the width", ("length", "width")),
    }
    if "known" in found:
        missing = {"thermal": ("none; the peak gives the sensitivity", ())}
    elif result.sensitivity is None and not result.units:
        missing["thermal"] = "needs a sensitivity, or the units", ("sensitivity", "units")
    for technique, (text, fields) in missing.items():
        absent = {"name": _TECHNIQUES[technique], "text": text, "fields": fields, "weight": 0}
        found.setdefault(technique, absent)
    rows = [found[name] for name in _TECHNIQUES if name in found]
    k = next((own.vendor["k"] for own in fit.results if own.vendor.get("k", 0) > 0), None)
    if not result._is_lateral:
        text = quantity(k, "N/m") if k else "not in the file"
        rows.append({"name": "Vendor's", "k": k, "text": text, "weight": 0})
    return {
        "rows": rows,
        "k": answer.k,
        "interval": answer.interval,
        "correction": _correction(result),
    }


def _with_all_errors(number: modes.Number) -> str:
    """As the answer has them, so that a mode's k does not look better known than the lever's."""
    own = number.budget
    error = own.value * math.hypot(own.total, *own.not_included.values())
    return typeset(with_error(own.value, error, number.unit))


def of_modes(fit: Fit) -> list[list[str]]:
    """A row for each: its number, f0, Q, and its own stiffness and amplitude sensitivity."""

    def row(result: SHOResult) -> list[str]:
        own = [_with_all_errors(number) for number in modes.flexural(result)]
        return [*modes.cells(result)[:3], *own, "", "", ""][:5]

    return [row(result) for result in fit.results]


def of_friction(result: SHOResult) -> list[dict[str, Any]]:
    """What the lateral channel gives besides its answer."""
    numbers = modes.torsional(result)
    lateral = [own for own in numbers if own.unit == "N/m"]
    if numbers and not lateral:
        return [{"name": "Lateral k", "text": "needs the tip's height", "fields": ("tip_height",)}]
    return [{"name": "Lateral k", "text": _with_all_errors(own)} for own in lateral]


def verdict(result: SHOResult) -> dict[str, str]:
    own = evidence.answer_of(result)
    return {
        "verdict": own.verdict,
        "reason": said(own.reason),
        "advice": said(own.advice),
    }
