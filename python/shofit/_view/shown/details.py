"""A result's warnings and notes, and all else that is folded away."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..._common.wording import printable
from ..._fitting.result import SHOResult
from ..._reports import answer, table
from ..._results.evidence import answer_of
from ..fields import Setting
from ..fits import Fit
from . import steps
from .wording import quantity, said, sentence, temperature

#: A note names this many tones.
_MOST_NAMED = 4


def _of_tones(result: SHOResult) -> str:
    tallest = table.tallest_tones(result, _MOST_NAMED)
    named = ", ".join(quantity(own.frequency, "Hz", 6) for own in sorted(tallest))
    count = len(result.tones)
    if count == 1:
        return f"An electronic tone at {named} was removed."
    which = ", the strongest" * (count > _MOST_NAMED)
    return f"{count} electronic tones were removed{which} at {named}."


def remarks(fit: Fit, settings: Mapping[str, Setting]) -> list[dict[str, Any]]:
    """The warnings, and then the notes. The first result's failure is the verdict's reason."""
    found: dict[str, dict[str, Any]] = {}
    for result in fit.results:
        whose = f"Mode {result.mode}: " if len(fit.results) > 1 and result.mode else ""
        for own in result.diagnostics:
            if own.severity != "failure" or result is not fit.first:
                remark = {
                    "text": whose + sentence(own.message),
                    "is_warning": own.severity != "note",
                    "steps": steps.of_diagnostic(own, settings),
                }
                found.setdefault(own.message, remark)
        if result.success and result.tones:
            text = _of_tones(result)
            found.setdefault(text, {"text": text, "is_warning": False, "steps": []})
    return sorted(found.values(), key=lambda own: not own["is_warning"])


def _settings(result: SHOResult) -> list[table.Row]:
    own = {"temperature": temperature(result.temperature)}
    return [(name, own.get(name, text), note) for name, text, note in table.settings(result)]


def sections(fit: Fit) -> list[tuple[str, list[list[str]]]]:
    """Each has a title and rows of three cells."""
    rows = [(label, text, "") for label, text in answer.rows(answer_of(fit.first))]
    found = [("The answer", rows)] if fit.first.success else []
    for own in (own for own in fit.results if own.success):
        of = f", mode {own.mode}" if len(fit.results) > 1 and own.mode else ""
        errors = table.budgets(own) + table.budgets_of_the_mode(own)
        found += [
            (f"The fit, without the assumed errors{of}", table.estimates(own) + errors),
            (f"Settings{of}", _settings(own)),
        ]
    spelt = {"fs": "sampling rate", "f0": "f₀"}
    return [
        (title, [[spelt.get(name, printable(name)), *map(said, rest)] for name, *rest in rows])
        for title, rows in found
    ]
