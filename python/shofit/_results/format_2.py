"""Brings a result of format version 2 up to version 3.

That version kept neither its model nor which of its peaks was fitted. Both follow from its fields.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from .data import FitData, Term


def terms(result: FitData) -> list[Term]:
    def line(mean_square: float, f0: float, Q: float, h: float) -> Term:
        values = {"mean_square": mean_square, "f0": f0, "Q": Q}
        return ("liquid", values | {"h": h}) if h > 0 else ("sho", values)

    others = zip(result.neighbours, result.neighbour_h, strict=True)
    found = [line(result.mean_square, result.f0, result.Q, result.h)]
    found += [*(line(*peak, h) for peak, h in others), ("white", {"level": result.white})]
    if result.model == "pink":
        pink = {"level": result.pink_amplitude, "exponent": result.pink_exponent, "pivot": 1.0}
        found.append(("pink", pink))
    if result.response is not None:
        found.append(("white_after", {"level": result.white_after}))
    return found


def _fitted(f0: float | None, peaks: Iterable[float]) -> int | None:
    return next((n for n, peak in enumerate(peaks) if peak == f0), None)


def upgrade(data: Mapping[str, Any]) -> dict[str, Any]:
    """Of what `to_dict` gave."""
    fitted = _fitted(data["f0"], (peak["f0"] for peak in data["resonances"]))
    return {**data, "terms": [], "fitted": fitted, "budget": {}}


def upgrade_pickle(state: Mapping[str, Any]) -> dict[str, Any]:
    """Of a pickled result's attributes."""
    peaks = (peak.f0 for peak in state.get("resonances", ()))
    return {**state, "_fitted": _fitted(state["f0"], peaks)}
