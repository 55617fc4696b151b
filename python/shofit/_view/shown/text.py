"""A result as text, for a lab book or a message."""

from __future__ import annotations

from ..._common.wording import printable
from ..._reports import answer as words
from ..._results.evidence import answer_of
from .. import levers
from ..fits import Fit
from ..state import Entry, State
from . import answer, details
from .wording import said, temperature


def of(state: State, entry: Entry, fit: Fit) -> str:
    result, numbers = fit.first, answer.numbers(fit.first)
    rows = [
        ("File", state.names[entry.number]),
        ("Lever", printable(result.label or "")),
        *((label, said(text)) for label, text in words.rows(answer_of(result))),
        ("k from", levers.source_of(state, entry)),
        ("Resonance", numbers["f0"]["text"]),
        ("Q", numbers["Q"]["text"]),
        ("Temperature", temperature(result.temperature) if result.success else ""),
        *((own["name"], own["text"]) for own in answer.of_friction(result) if "fields" not in own),
    ]
    if len(fit.results) > 1:
        rows += [
            (f"Mode {mode}", f"{f0}, Q {Q}, its own k {k}, amplitude sensitivity {sensitivity}")
            for mode, f0, Q, k, sensitivity in answer.of_modes(fit)
            if Q
        ]
    rows += [("Warning", own["text"]) for own in details.remarks(fit, {}) if own["is_warning"]]
    rows.append(("Fitted with", f"shofit {result.provenance.get('version')}"))
    return "".join(f"{label}: {text}\n" for label, text in rows if text)
