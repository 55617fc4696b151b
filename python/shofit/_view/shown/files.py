"""The table of files, by lever."""

from __future__ import annotations

from typing import Any
from weakref import WeakKeyDictionary

from ..._common.output import InMemory
from ..._common.wording import printable
from ..._reports import answer, batch, table
from ..._reports.figures import typeset
from ..._results.answer import AnswerData
from ..._results.evidence import answer_of
from .. import levers
from ..fields import FIELDS
from ..fits import Fit
from ..session import Moment
from ..state import Entry
from .answer import stiffness
from .wording import quantity, said, sentence

#: Every piece of news has the whole table, of which few rows are new.
_CELLS = WeakKeyDictionary[Fit, dict[str, Any]]()


def _answer(own: AnswerData) -> dict[str, Any]:
    """Each cell has its text, and the number by which it is sorted."""
    return {
        "verdict": own.verdict,
        "reason": said(own.reason),
        "k": (stiffness(own, own.k, own.k_error), own.k),
        "sensitivity": (
            text := typeset(answer.sensitivity(own)),
            own.sensitivity if text else None,
        ),
    }


def _cells(fit: Fit) -> dict[str, Any]:
    result = fit.first
    if not result.success:
        status = "refused" if fit.is_refused else "failed"
        return {"status": status, "reason": sentence(result.message)}
    own = _answer(answer_of(result)) | {"status": "fitted"}
    if not table.has(result, "corner_only"):
        is_a_bound = table.has(result, "area_only")
        own["f0"] = quantity(result.f0, "Hz", 6), result.f0
        own["Q"] = (
            table.estimate(result, "Q", "") if is_a_bound else batch.quality(result),
            result.Q,
        )
    return own


def _row(moment: Moment, entry: Entry) -> dict[str, Any]:
    state, fit = moment.state, moment.fit(entry.number)
    own = {
        "id": entry.number,
        "name": state.names[entry.number],
        "is_dropped": isinstance(entry.path, InMemory),
        "own": [
            f"{FIELDS[name].label}: {printable(setting.text) or 'none'}"
            for name, setting in entry.own.items()
            if name != "label"
        ],
        "source": levers.source_of(state, entry),
    }
    if fit is None:
        return own | {"status": state.awaited(entry.number)}
    if fit not in _CELLS:
        _CELLS[fit] = _cells(fit)
    return own | _CELLS[fit] | {"lends": levers.can_lend(entry, fit.first)}


def _lever(moment: Moment, lever: levers.Lever) -> dict[str, Any]:
    rows = [_row(moment, moment.state.entries[number]) for number in lever.numbers]
    own: dict[str, Any] = {"label": printable(lever.label or ""), "rows": rows, "pool": None}
    if lever.answer is None:
        return own
    pooled = lever.answer
    for place in pooled.outliers:
        rows[place]["is_outlier"] = True
    lenders = levers.lenders_in_air(moment, lever.numbers)
    has_other_f0 = pooled._code in levers.OTHER_F0
    own["pool"] = _answer(pooled) | {
        "advice": said(pooled.advice),
        "count": len(pooled.members),
        "is_torsional": pooled.direction == "torsional",
        "are_several": has_other_f0 and not lever.label,
        "lenders": lenders if len(lenders) > 1 and pooled.k > 0 else [],
    }
    return own


def of(moment: Moment) -> list[dict[str, Any]]:
    return [_lever(moment, lever) for lever in levers.levers(moment)]
