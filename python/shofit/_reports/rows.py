"""Results as CSV. Users keep these files, so a column is never renamed, moved or dropped."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Iterable
from typing import Any

from .._common.wording import printable
from .._results.budget import MODAL, TORSIONAL
from .._results.data import FitData
from .._results.parameters import PARAMETERS
from .._results.stored import FORMAT_VERSION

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


def _estimates(result: FitData, names: Iterable[str]) -> dict[str, Any]:
    pairs = (
        ((name, getattr(result, name)), (f"{name}_stderr", result.stderr.get(name)))
        for name in names
    )
    return dict(cell for pair in pairs for cell in pair)


def _values(result: FitData) -> dict[str, Any]:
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
    return row


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        # A spreadsheet would run text that starts like a formula.
        text = printable(value)
        return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _line(cells: Iterable[Any]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="").writerow(cells)
    return text.getvalue()


TITLES = _line(_values(FitData()))


def line(result: FitData) -> str:
    return _line(map(_cell, _values(result).values()))
