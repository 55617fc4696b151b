"""Results as columns, for CSV and for pandas. Users keep these files, so a column is never renamed,
moved or dropped."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from .._common import checks
from .._results.answer import NUMBERS, AnswerData
from .._results.budget import MODAL, TORSIONAL
from .._results.data import FitData
from .._results.evidence import answer_of
from .._results.parameters import PARAMETERS, RESONANCE
from .._results.plain import FORMAT_VERSION
from .._results.series import Series
from . import track

_DERIVED = {
    "k_total": "k",
    "k_vertical": "k_vertical",
    "k_sader": "k_sader",
    "contact_free": "sensitivity",
}
_PLAIN = (
    "gof_pvalue",
    "temperature",
    "sensitivity",
    "correction",
    "method",
    "model",
    "units",
    "message",
)
_PROVENANCE = {
    "shofit_version": "version",
    "sha256": "sha256",
    "file_lever": "lever",
    "file_date": "date",
}

#: The columns that hold no numbers.
_WORDS = {
    *("file", "success", "method", "model", "units", "message", "warnings", "codes", "shape"),
    *("modal_method", "label", "verdict", "reason", "advice", "basis", "direction", "outliers"),
    *_PROVENANCE,
}


def _of_an_answer(answer: AnswerData) -> dict[str, Any]:
    row = {name: getattr(answer, name) for name in ("verdict", "reason", "advice", "basis")}
    row["direction"] = answer.direction if answer.k > 0 else None
    for name in NUMBERS:
        # The fit has a k and a sensitivity too.
        row[name if name.startswith("force") else f"answer_{name}"] = getattr(answer, name)
    row["answer_k_lo"], row["answer_k_hi"] = answer.interval
    outliers = " | ".join(answer.files[n] or f"result {n + 1}" for n in answer.outliers)
    return row | {"n_pooled": len(answer.members) if answer.files else None, "outliers": outliers}


def _estimates(result: FitData, names: Iterable[str]) -> dict[str, Any]:
    pairs = (
        ((name, getattr(result, name)), (f"{name}_stderr", result.stderr.get(name)))
        for name in names
    )
    return dict(cell for pair in pairs for cell in pair)


def _of_a_result(result: FitData) -> dict[str, Any]:
    row: dict[str, Any] = {"file": result.file, "success": result.success}
    row |= _estimates(result, PARAMETERS[:6])
    for name, key in _DERIVED.items():
        row[name], row[f"{name}_stderr"] = result.derived.get(key, (None, None))
    row |= {"band_lo": result.band[0], "band_hi": result.band[1], "n_tones": len(result.tones)}
    row |= {name: getattr(result, name) for name in _PLAIN}
    row |= {"warnings": " | ".join(result.warnings), "format_version": FORMAT_VERSION}
    row |= {"codes": " ".join(found.code for found in result.diagnostics), "shape": result.shape}
    row |= _estimates(result, PARAMETERS[6:8])
    row["k_reference"], row["k_reference_stderr"] = result.derived.get("k_reference", (None, None))
    row |= {"noise_floor": result.noise_floor, "force_noise": result.force_noise}
    budget = result.budget
    row["k_lo"], row["k_hi"] = budget.interval
    row |= _estimates(result, PARAMETERS[8:])
    row |= {"mode": result.mode, "modal_method": result.modal_method}
    for name in (*MODAL, *TORSIONAL):
        own = budget.of(name)
        row[name], row[f"{name}_stderr"] = own.value, own.stderr
    row |= {"label": result.label} | _of_an_answer(answer_of(result))
    row |= {f"vendor_{name}": result.vendor.get(name) for name in RESONANCE}
    row["vendor_sensitivity"] = result.vendor_sensitivity
    return row | {column: result.provenance.get(name) for column, name in _PROVENANCE.items()}


TITLES = tuple(_of_a_result(FitData()))


def values(own: FitData | AnswerData) -> dict[str, Any]:
    """Those of a result, or of a pool, under every title."""
    if isinstance(own, FitData):
        return _of_a_result(own)
    known = {"success": own.k > 0, "format_version": FORMAT_VERSION, "label": own.label}
    return dict.fromkeys(TITLES) | known | _of_an_answer(own)


def _flat(results: Any) -> Iterator[FitData | AnswerData]:
    """The modes of each file may stand in a list of their own."""
    for item in checks.items(results):
        for own in item if isinstance(item, (list, tuple)) else [item]:
            if not isinstance(own, (FitData, AnswerData)):
                raise TypeError(checks.complaint("results", "results, pools or a track", own))
            yield own


def table(results: Any) -> dict[str, Any]:
    """A dict of columns with a row for each result or pool, for ``pandas.DataFrame``.

    The columns are those of `shofit fit --csv`, in SI. Numbers are arrays with NaN for what is not
    known, and text is lists. A track has a row for each piece, and the columns of `shofit track`.

    >>> from shofit import fit_sho, simulate
    >>> records = (simulate(200_000, 2e5, k=0.2, f0=f0, Q=40, rng=1) for f0 in (20e3, 30e3))
    >>> (table([fit_sho(x, 2e5) for x in records])["f0"] / 1e3).round().tolist()
    [20.0, 30.0]
    """
    if isinstance(results, Series):
        return track.columns(results)
    rows = [values(own) for own in _flat(results)]
    columns = {title: [row[title] for row in rows] for title in TITLES}
    return {
        title: own if title in _WORDS else np.array([math.nan if v is None else v for v in own])
        for title, own in columns.items()
    }
