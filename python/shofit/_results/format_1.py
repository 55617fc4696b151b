"""Brings a result of format version 1 up to version 2.

That version stored sentences and no codes. Its sentences can no longer change, so here, and only
here, a code is read from words.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from .data import Trace
from .diagnostics import Diagnostic, Severity
from .parameters import Covariance

_PARAMETERS = ("k", "f0", "Q", "white", "pink_amplitude", "pink_exponent")

#: How each sentence began.
_CODES = {
    "no resonance stands": "no_resonance",
    r"only \d+ of the": "mode_not_found",
    r"\d+ bins are too few": "too_few_bins",
    "only wings": "peak_removed",
    "the fit did not converge": "not_converged",
    "no resonance:": "no_peak",
    "the line at ": "unresolved",
    "the resonance near": "undetermined",
    "misfit: the model": "misfit",
    "unmodelled 1/f": "pink_noise",
    "misfit: the floor": "sloping_floor",
    "misfit: a second peak": "second_peak",
    "the line is only": "low_resolution",
    "the bins are wider": "wide_bins",
    "what was removed": "tone_on_peak",
    "most of the peak's top": "peak_cut_out",
    "the peak at ": "band_edge",
    "the spectrum is overdamped": "overdamped",
    "the relative error": "large_error",
    "there is no resonance near": "not_near_p0",
    "this may be the second": "maybe_second_mode",
    "a feature near": "stronger_feature",
    "the motion is not steady": "unsteady",
    "the signal is clipped": "clipped",
    "k = ": "implausible_k",
    "the line is too narrow": "unbinned",
    "tones that drift": "drifting_tones",
    "tones in a spectrum": "tones_without_phase",
    "the ordinates scatter": "fewer_averages",
    "the file's ": "unclear_setting",
    "f0 is very low": "axis_unit_guessed",
    "the spectrum's units": "spectrum_unit_guessed",
    "Q = ": "sader_low_q",
    "Sader's method assumes": "sader_short_beam",
    "the Reynolds": "sader_reynolds",
}


def _diagnostics(stored: Mapping[str, Any]) -> tuple[Diagnostic, ...]:
    said: dict[Severity, list[str]] = {"failure": [stored["message"]]}
    if stored["success"]:
        said = {"warning": stored["warnings"], "note": stored["message"].split("; ")[1:]}

    def code(text: str) -> str:
        known = (code for start, code in _CODES.items() if re.match(start, text))
        return next(known, "other" if stored["success"] else "unusable_file")

    return tuple(
        Diagnostic.of(code(text), severity, text, {})
        for severity, texts in said.items()
        for text in texts
    )


def upgrade(data: Mapping[str, Any]) -> dict[str, Any]:
    """Of what `to_dict` gave."""
    added = {
        "diagnostics": list(map(vars, _diagnostics(data))),
        "masked": [],
        "rescaled": [],
        "excluded_times": [],
        "resonances": [],
        "shape": "sho",
        "neighbour_h": [0.0] * len(data["neighbours"]),
        "aliasing": False,
        "window_stretch": 1.0,
        "averaging": "power",
        "averaging_factor": 1.0,
        "options": {},
    }
    return {
        **data,
        **added,
        **dict.fromkeys(
            ("h", "white_after", "response", "window", "spectrum", "overview", "duration")
        ),
    }


def upgrade_pickle(state: Mapping[str, Any]) -> dict[str, Any]:
    """Of a pickled result's attributes."""
    return {
        **state,
        "diagnostics": _diagnostics(state),
        "neighbour_h": (0.0,) * len(state["neighbours"]),
        "_covariance": Covariance.from_matrix(_PARAMETERS, state["_covariance"]),
        "_trace": None if state["_trace"] is None else Trace(*state["_trace"].T),
    }
