"""What the plots draw: a few thousand points, and never the record."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..._fitting.result import SHOResult
from ..._reports import table
from ..._reports.figures import typeset
from ..fits import Fit
from .wording import quantity

_MOST_MARKS = 200

#: Two peaks are one if they are within the first share of its width, or the second of its f0.
_SAME_PEAK = 0.5
_LEAST_APART = 0.002


def _whole(fit: Fit, shown: SHOResult) -> dict[str, Any]:
    """The whole spectrum that a `fit` has seen, in the unit that the `shown` result has."""
    frequency, psd = fit.recorded or fit.first._overview or (np.empty(0), np.empty(0))
    has = 1 if fit.recorded else fit.first.sensitivity or 1
    return {"frequency": frequency, "psd": psd * ((shown.sensitivity or 1) / has) ** 2}


def overlay(other: Fit, shown: SHOResult) -> dict[str, Any]:
    """Another file's spectrum. If both are in metres, each keeps its own sensitivity."""
    return _whole(other, other.first if other.first.sensitivity and shown.sensitivity else shown)


def _candidates(results: Sequence[SHOResult], unpicked: SHOResult) -> Iterator[dict[str, Any]]:
    """The fitted peaks first, then the others by their strength, and those that a failure names."""
    # An overdamped lever has a corner, and no f0 to show.
    seen = {peak for own in (*results, unpicked) for peak in own.resonances}
    seen -= {
        own.resonances[own._fitted]
        for own in (*results, unpicked)
        if own._fitted is not None and table.has(own, "corner_only")
    }
    for place, own in enumerate(results):
        if own.success and not table.has(own, "corner_only"):
            yield {"frequency": own.f0, "Q": own.Q, "mode": own.mode, "place": place}
    for peak in sorted(seen, key=lambda own: (not own.mode, -(own.mean_square or 0), own.f0)):
        # Where nothing was fitted, nothing bears a mode's number out.
        yield {"frequency": peak.f0, "Q": peak.Q, "mode": unpicked.success and peak.mode}
    for found in (own for own in unpicked.diagnostics if own.severity == "failure"):
        for name in {"frequency", "tone"} & found.values.keys():
            yield {"frequency": found.values[name], "Q": math.inf, "mode": None}


def _peaks(results: Sequence[SHOResult], unpicked: SHOResult, top: float) -> list[dict[str, Any]]:
    kept: list[dict[str, Any]] = []
    is_lateral = results[0]._is_lateral
    for peak in _candidates(results, unpicked):
        f0 = peak["frequency"]
        is_new = 0 < f0 <= top and all(
            abs(math.log(f0 / own["frequency"])) > max(_SAME_PEAK / max(own["Q"], 1), _LEAST_APART)
            for own in kept
        )
        if is_new and len(kept) < _MOST_MARKS:
            kind = f"{'flexural ' * is_lateral}mode {peak['mode']}" if peak["mode"] else ""
            kind = "torsion" if is_lateral and "place" in peak else kind
            kept.append(peak | {"label": ", ".join(filter(None, (quantity(f0, "Hz"), kind)))})
    return kept


def _fit(result: SHOResult, whole: dict[str, Any]) -> dict[str, Any]:
    """One that has failed has the `whole` spectrum for its bins."""
    unknown = [math.nan] * len(whole["psd"])
    tones = table.tallest_tones(result, _MOST_MARKS)
    is_fitted = result.success
    return {
        "bins": result.spectrum if is_fitted else whole | {"model": unknown, "residuals": unknown},
        "tones": [tone.frequency for tone in tones] if is_fitted else [],
        "left_out": (result.masked if is_fitted else result.exclude)[:_MOST_MARKS],
        "band": result.band if is_fitted or result.options.get("band") else None,
        "f0": result.f0,
        "is_fitted": is_fitted,
    }


def of(fit: Fit, unpicked: Fit) -> dict[str, Any] | None:
    """`unpicked` is the fit that has seen the whole spectrum. None if there is no spectrum."""
    # One that was refused knows nothing of the units.
    shown = (unpicked if fit.is_refused else fit).first
    whole = _whole(fit if fit.recorded or unpicked.is_refused else unpicked, shown)
    if not len(whole["frequency"]):
        return None
    unit = table.signal_unit(shown)
    unit = "(m/s)" if unit == "m" and shown._is_of_velocity else unit
    top = max([whole["frequency"][-1], *(own.band[1] for own in fit.results if own.success)])
    return {
        "whole": whole,
        "fits": [_fit(own, whole) for own in fit.results],
        "peaks": _peaks(fit.results, unpicked.first, top),
        "unit": typeset(f"{unit}^2/Hz"),
        "duration": shown.duration,
        "times_left_out": shown.excluded_times[:_MOST_MARKS],
    }
