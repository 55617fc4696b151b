"""One answer for repeats of one lever."""

from __future__ import annotations

import dataclasses
import math
import os
from collections.abc import Iterable, Sequence

from .. import _core
from .._common import checks
from .._common.frozen import Frozen
from .._common.wording import printable
from .._fitting.answer import Answer
from .._fitting.result import SHOResult
from .._results import evidence
from .._results.lever import handed_on


def _names(results: Sequence[SHOResult]) -> list[str]:
    """What a sentence calls each: its file, without the folders unless those tell it apart."""
    whole = [own.file or "" for own in results]
    short = [os.path.basename(name) for name in whole]
    names = short if len(set(short)) == len(set(whole)) else whole
    return [printable(name) for name in names]


def pool(results: Iterable[SHOResult]) -> Answer:
    """One answer for repeats of one lever, in the order in which they were measured.

    Errors that the repeats share, such as those of the size and the correction, do not average
    down, and scatter beyond the fits' errors widens the error. Results with no k are passed over.
    Those whose k or f0 is far from the others' are left out, and their indices are the `outliers`.
    A step in f0 makes the verdict doubtful. Levers that differ in f0 get a bad one, and no k.

    The answer can be the `k` of `fit_file`.

    Raises
    ------
    ValueError
        If there are no results, or they have different labels.

    >>> from shofit import fit_sho, simulate
    >>> records = (simulate(200_000, 2e5, k=0.245, f0=30e3, Q=40, rng=n) for n in range(4))
    >>> answer = pool(fit_sho(x / 50e-9, 2e5, sensitivity=50e-9) for x in records)
    >>> print(f"{answer.k:.1f} N/m +/- {answer.k_error / answer.k:.0%}, {answer.verdict}")
    0.2 N/m +/- 8%, good
    """
    found = checks.items(results)
    if not all(isinstance(own, SHOResult) for own in found):
        raise TypeError(checks.complaint("results", "a sequence of SHOResult", results))
    labels = list(dict.fromkeys(own.label for own in found if own.label))
    if len(labels) > 1:
        raise ValueError(checks.complaint("results", "those of one lever's label", labels))
    vendors = {evidence.recorded_with(own) for own in found if own.success and own.vendor}
    pooled, members, outliers = _core.pool(
        [evidence.of(own) for own in found],
        _names(found),
        vendors.pop() if len(vendors) == 1 else (math.nan, math.nan),
    )
    answer = Answer._of(
        pooled,
        _per=found[members[0] if members else 0]._signals_unit,
        label=next(iter(labels), None),
        files=tuple(own.file for own in found),
        members=tuple(members),
        outliers=tuple(outliers),
    )
    if not answer.k > 0:
        return answer
    lever = {**handed_on(found[members[0]]), "k": answer.k, "answer": answer._handed_on}
    return dataclasses.replace(answer, _handed_on=Frozen(lever | {"budget": ()}))


def by_lever(results: Sequence[SHOResult], are_all: bool = True) -> list[tuple[Answer, list[int]]]:
    """A pool for each label and channel, with the places of its results. With `are_all`, those that
    have no label get one too."""
    groups: dict[tuple[str | None, bool], list[int]] = {}
    for place, own in enumerate(results):
        if own.label or are_all:
            groups.setdefault((own.label, own._is_lateral), []).append(place)
    return [(pool(results[n] for n in places), places) for places in groups.values()]
