"""What a result's answer rests on, in the form that the crate takes, and that answer."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from .. import _core
from .._common.frozen import Frozen
from . import budget, format_3
from .answer import AnswerData
from .data import FitData
from .diagnostics import Diagnostic
from .plain import frozen, number

F = TypeVar("F", bound=FitData)


def is_its_own(result: FitData) -> bool:
    """Whether its evidence is that of its own fit, and not of a lower mode's."""
    return bool(result._evidence and result._evidence["line"]["f0"] == result.f0)


def line(result: FitData) -> Mapping[str, Any]:
    """What its own fit found of the resonance."""
    own = result._evidence.get("line")
    return Frozen(own if is_its_own(result) else _bare(result)["line"])


def _bare(result: FitData) -> dict[str, Any]:
    duration = result.averages / (result.correlation * result.resolution)
    return _core.bare_evidence(result._summary, duration)


def _counts(found: Diagnostic, evidence: Mapping[str, Any]) -> bool:
    """The answer compares its estimates itself. The vendor's k matters while it has only one."""
    if found.code != "k_disagrees":
        return found.severity != "note"
    is_unchecked = len(evidence["estimates"]) - evidence["is_contact_free"] < 2
    return is_unchecked and found.values["source"] == "the vendor's"


def _with_doubts(evidence: Mapping[str, Any], result: FitData) -> Mapping[str, Any]:
    own = (found for found in result.diagnostics if _counts(found, evidence))
    doubts = tuple((found.code, found.severity == "failure", found.message) for found in own)
    return Frozen({**evidence, "doubts": doubts})


def of(result: FitData) -> Mapping[str, Any]:
    if result._evidence:
        return result._evidence
    bare = _bare(result)
    older = format_3.evidence_of(result, bare["line"]) if result.success else {}
    return _with_doubts(bare | older, result)


def restored(data: Mapping[str, Any]) -> Mapping[str, Any]:
    """From the stored form, which has null for NaN."""
    if not data:
        return Frozen()

    def rows(own: budget.Rows | None) -> budget.Rows | None:
        return own and budget.frozen({"": own})[""]

    numbers = {
        "line": Frozen(
            {name: math.nan if own is None else own for name, own in data["line"].items()}
        ),
        "estimates": tuple((name, rows(own)) for name, own in data["estimates"]),
        "equipartition": rows(data["equipartition"]),
        "factor": (*map(number, data["factor"][:2]), data["factor"][2]),
    }
    return Frozen({**frozen(data), **numbers})


def recorded_with(result: FitData) -> tuple[float, float]:
    """The vendor's k and sensitivity; NaN unless the file states them, for the data's own volts."""
    sensitivity = result.vendor_sensitivity if result._signals_unit == "V" else None
    return result.vendor.get("k", math.nan), sensitivity or math.nan


def _answer(evidence: Mapping[str, Any], result: FitData) -> AnswerData:
    found = _core.answer(evidence, recorded_with(result))
    return AnswerData._of(found, _per=result._signals_unit)


def answer_of(result: FitData) -> AnswerData:
    return result._answer or _answer(of(result), result)


def concluded(results: Sequence[F]) -> list[F]:
    """The fits of one record, each with the lever's answer for the diagnostics that they have now.

    That rests on the first of them that has evidence, which is the lowest mode.
    """
    lowest = next(filter(is_its_own, results), None)
    if lowest is None:
        return list(results)
    evidence = _with_doubts(lowest._evidence, lowest)
    # Of several modes, the one that the vendor fitted has the vendor's values.
    vendors = next((own for own in results if own.vendor), lowest)
    answer = _answer(evidence, vendors)
    return [
        dataclasses.replace(own, _evidence=evidence, _answer=answer) if own.success else own
        for own in results
    ]
