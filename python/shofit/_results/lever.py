"""What a result hands on to another measurement: its lever, and that one's k with every error."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .._common.frozen import Frozen
from . import evidence, format_3
from .data import FitData

#: The keys of a result's setup that the crate reads.
BASIS = ("lever", "is_vertical", "rests_on_factor", "factor_source", "factor_over_model")


def handed_on(result: FitData) -> Mapping[str, Any]:
    """As plain values, which stand in the `options` of the result that they went into."""
    budget = result.budget.of("k_torsion") if result._is_lateral else result.budget
    setup = result._setup or format_3.setup_of(result)
    basis = {name: setup[name] for name in BASIS} | {"lever": Frozen(setup["lever"])}
    rows = [
        (source, share, is_stated)
        for is_stated, shares in ((True, budget), (False, budget.not_included))
        for source, share in shares.items()
    ]
    own = {"k": budget.value if result._is_lateral else result.k, "budget": tuple(rows), **basis}
    answer = evidence.answer_of(result)
    return Frozen(own | ({"answer": answer._handed_on} if answer.k > 0 else {}))
