"""The answer of one result or of several, with the way to show it."""

from __future__ import annotations

import dataclasses

from .._results.answer import AnswerData


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Answer(AnswerData):
    """What to write down: one `k` and one `sensitivity`, each with its whole uncertainty, the
    `force_sensitivity`, and a `verdict` with its `reason` and `advice`.

    Errors are standard errors in the unit of their quantity, and what is not known is NaN.
    `docs/answer.md` lists every attribute.
    """

    def __repr__(self) -> str:
        from .._reports.answer import text

        return text(self)
