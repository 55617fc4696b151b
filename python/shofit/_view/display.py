"""A result as the page shows it: texts, and a few thousand points."""

from __future__ import annotations

import os
from typing import Any

from .._common.wording import plain, printable, with_error
from .._fitting.result import SHOResult
from .._reports import table
from .._reports.figures import typeset
from .._results.diagnostics import sentences
from .._results.parameters import RESONANCE, UNITS
from . import flags
from .files import Entry

_MOST_TONES = 200


def _text(text: str) -> str:
    return typeset(printable(text))


def _estimates(result: SHOResult) -> dict[str, str]:
    known = (name for name in RESONANCE if getattr(result, name) > 0)
    return {name: _text(table.estimate(result, name, UNITS[name])) for name in known}


def overview(result: SHOResult) -> dict[str, list[float]]:
    found = result.to_dict()["overview"]
    return dict(found or {"frequency": [], "psd": []})


def row(entry: Entry, given: flags.Flags) -> dict[str, Any]:
    """Of the table of files."""
    own: dict[str, Any] = {"id": entry.number, "version": entry.version}
    own["name"] = printable(os.path.basename(entry.path))
    if entry.outcome is None:
        return own | {"status": "waiting", "remark": "fitting…"}
    result = entry.outcome.results[0]
    if not result.success:
        return own | {"status": "failed", "remark": _text(result.message)}
    if result.k > 0:
        own["carried"] = {"k": given.lend(result, own["name"])}
    remark = _text("; ".join(result.warnings))
    return own | _estimates(result) | {"status": "warned" if remark else "sound", "remark": remark}


def _used(result: SHOResult) -> dict[str, str]:
    """For each field, the value that the file or a default gave it."""
    rows = {name: (text, note) for name, text, note in table.settings(result)}
    used = {name: text for name, (text, note) in rows.items() if note.startswith("file")}
    used = {name: f"{text} (file)" for name, text in used.items()}
    if "(file)" in (size := result.sources.get("lever", "")):
        length, _, width = size.removesuffix(" (file)").rpartition(", ")[2].partition(" by ")
        used |= {"length": f"{length} (file)", "width": f"{width} (file)"}
    if "(file)" in result.sources.get("fluid", "") + result.sources.get("shape", ""):
        used["fluid"] = f"{'liquid' if result.shape == 'liquid' else 'gas'} (file)"
    return {name: _text(text) for name, text in used.items() if name in flags.FIELDS}


def _points(result: SHOResult, around: SHOResult) -> dict[str, Any]:
    """`around` is the fit with nothing picked, which has seen the whole spectrum."""
    stored, whole = result.to_dict(), overview(around)
    bins = stored["spectrum"] or {"frequency": [], "psd": [], "model": []}
    tones = sorted(result.tones, key=lambda tone: -tone.amplitude)[:_MOST_TONES]
    peaks = [peak for peak in around.resonances if peak.f0 > 0]
    return {
        "whole": whole if whole["frequency"] else overview(result),
        "bins": {name: bins[name] for name in ("frequency", "psd", "model")}
        | {"residual": result.spectrum.residuals.tolist()},
        "tones": {"frequency": [tone.frequency for tone in tones]},
        "peaks": {
            "frequency": [peak.f0 for peak in peaks],
            "label": [
                f"{plain(peak.f0, 'Hz')}, Q {peak.Q:.3g}" + f", mode {peak.mode}" * bool(peak.mode)
                for peak in peaks
            ],
        },
        "masked": {
            "left": [lo for lo, _ in stored["masked"][:_MOST_TONES]],
            "right": [hi for _, hi in stored["masked"][:_MOST_TONES]],
        },
        "band": stored["band"] if result.success else None,
        "f0": stored["f0"],
        "unit": _text(f"{table.signal_unit(result)}^2/Hz").replace(
            "m", "(m/s)", result._is_of_velocity
        ),
    }


def _budget_and_details(
    result: SHOResult, is_of_sensitivity: bool
) -> tuple[list[table.Row], list[table.Row]]:
    """The budget of what was calibrated, with the other values of k; and all that is folded."""
    if not result.success:
        return [], []
    if result._is_lateral:
        values = table.estimates(result)
        torsional = values[: [own[0] for own in values].index("f0")]
        return torsional, values + table.budgets_of_the_mode(result) + table.settings(result)
    budgets, values = table.budgets(result), table.estimates(result)[len(RESONANCE) :]
    starts = [n for n, own in enumerate(budgets) if not own[0].startswith(" ")] + [len(budgets)]
    first, last = [0, *starts][-2:] if is_of_sensitivity else [*starts, 0][:2]
    others = [own for own in values if own[0].startswith(("k, ", "modal k", "amplitude"))]
    details = values + budgets + table.budgets_of_the_mode(result) + table.settings(result)
    return budgets[first:last] + others, details


def shown(result: SHOResult, around: SHOResult, command: str) -> dict[str, Any]:
    rival = next(
        (
            d.values["frequency"]
            for d in result.diagnostics
            if d.code in ("rival_peak", "stronger_feature")
        ),
        None,
    )
    warnings = result.warnings if result.success else [f"The fit failed: {result.message}"]
    estimates = _estimates(result)
    if "sensitivity" in result.derived and "k" in result.sources:
        estimates["sensitivity"] = _text(
            with_error(*result.derived["sensitivity"], table.per_unit(result))
        )
    budget, details = _budget_and_details(result, "sensitivity" in estimates)
    needs = result.sources.get("k", "") if result.success and "k" not in estimates else ""
    return {
        "estimates": estimates,
        "needs": _text(needs),
        "asks": flags.named_in(needs)[:1],
        "budget": [[_text(cell.strip()) for cell in own[:2]] for own in budget],
        "warnings": [_text(text) for text in warnings],
        "notes": [_text(text) for text in sentences(result.diagnostics, "note")],
        "rival": rival,
        "details": [[*map(_text, own)] for own in details],
        "used": _used(result) if result.success else {},
        "times": {"duration": result.duration, "left_out": result.excluded_times[:_MOST_TONES]},
        "points": _points(result, around),
        "command": command,
    }
