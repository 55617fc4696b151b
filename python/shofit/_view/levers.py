"""Which files are of one lever: their pooled answers, and whose k a file could borrow."""

from __future__ import annotations

import itertools
import string
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .._calibration.pool import by_lever, pool
from .._common.wording import printable
from .._fitting.answer import Answer
from .._fitting.result import SHOResult
from .._reports import table
from .._results import evidence
from .session import Moment
from .state import Entry, State

#: The codes of a pool whose files do not all have one f0.
OTHER_F0 = ("several_levers", "stray_f0", "f0_step")

#: A sensitivity that was kept from air halves k in water. One lever's k differ by less than this.
_MOST_APART = 3


class Lever(NamedTuple):
    label: str | None
    numbers: list[int]
    #: None until every one of its files has its result.
    answer: Answer | None


def levers(moment: Moment) -> list[Lever]:
    """As `shofit fit --pool` has them: one for each label and channel."""
    state, found = moment.state, []
    by_label: dict[str | None, list[int]] = {}
    for number, entry in state.entries.items():
        by_label.setdefault(state.label(entry), []).append(number)
    for label, numbers in by_label.items():
        results = [fit.first for fit in map(moment.fit, numbers) if fit]
        if len(results) < len(numbers):
            found.append(Lever(label, numbers, None))
            continue
        for answer, places in by_lever(results):
            found.append(Lever(label, [numbers[place] for place in places], answer))
    return found


def is_in_liquid(result: SHOResult) -> bool:
    looks_so = table.has(result, "looks_like_liquid")
    return result.success and (looks_so or evidence.of(result)["is_in_liquid"])


def can_lend(entry: Entry, result: SHOResult) -> bool:
    return result.success and not entry.lenders and evidence.answer_of(result).verdict != "bad"


def lenders_in_air(moment: Moment, numbers: Sequence[int]) -> list[int]:
    """Those of these files that have a k of their own, from a gas."""
    return [
        number
        for number in numbers
        if (fit := moment.fit(number))
        and can_lend(moment.state.entries[number], fit.first)
        and not is_in_liquid(fit.first)
    ]


def _could_be_one_lever(dry: SHOResult, wet: SHOResult) -> bool:
    """Sader's k says nothing if the liquid was taken for air."""
    is_fluid_known = not table.has(wet, "looks_like_liquid")
    ks = [own.k for own in wet.answer.opinions if own.technique == "thermal" or is_fluid_known]
    is_near = (1 / _MOST_APART < k / dry.answer.k < _MOST_APART for k in ks)
    return wet.f0 < dry.f0 and (not ks or any(is_near))


def likely_lenders(moment: Moment, entry: Entry, result: SHOResult) -> list[int] | None:
    """The files in air that must be of this file's lever, if any can be. None if the user must
    choose, because the files that could be are of several levers, or still have no result."""
    state = moment.state
    label, others = state.label(entry), [own for own in state.entries if own != entry.number]
    # A file with no label could be of any lever.
    numbers = [own for own in others if label in (None, state.label(state.entries[own]))]
    dry = {
        number: fit.first
        for number in numbers
        if (fit := moment.fit(number))
        and fit.first.success
        and fit.first._is_lateral == result._is_lateral
        and not is_in_liquid(fit.first)
    }
    lenders = lenders_in_air(moment, [*dry])
    if not any(_could_be_one_lever(dry[number], result) for number in lenders):
        return []
    if not all(map(moment.fit, numbers)) or len({own.label for own in dry.values()}) > 1:
        return None
    answer = pool(dry.values())
    return None if answer.verdict == "bad" or answer._code in OTHER_F0 else lenders


def source(state: State, lenders: Sequence[int]) -> str:
    """What a borrowed k is from, in words."""
    if len(lenders) < 2:
        return state.names[lenders[0]] if lenders else "a file that is gone"
    label = state.label(state.entries[lenders[0]])
    return f"{len(lenders)} files" + (f" of lever {printable(label)}" if label else "")


def source_of(state: State, entry: Entry) -> str:
    """Empty if it borrows no k."""
    return source(state, [own.number for own in state.lenders(entry)]) if entry.lenders else ""


def _free_labels(state: State) -> Iterator[str]:
    taken = {state.label(entry) for entry in state.entries.values()}
    letters = (
        "".join(own)
        for length in itertools.count(1)
        for own in itertools.product(string.ascii_uppercase, repeat=length)
    )
    return (own for own in letters if own not in taken)


def told_apart(moment: Moment, numbers: Sequence[int]) -> dict[str, list[int]]:
    """A new label for each f0 among these files, by the pool's own rule. f0 in air says nothing of
    f0 in a liquid, so where there are both, only those in air get one."""
    results = {n: fit.first for n in numbers if (fit := moment.fit(n)) and fit.first.success}
    dry = [number for number, own in results.items() if not is_in_liquid(own)]
    groups: list[list[int]] = []
    for number in sorted(dry or results, key=lambda own: results[own].f0):
        if groups and not _are_two_levers(results[groups[-1][0]], results[number]):
            groups[-1].append(number)
        else:
            groups.append([number])
    groups.sort(key=lambda group: min(map(numbers.index, group)))
    return dict(zip(_free_labels(moment.state), groups, strict=False))


def _are_two_levers(one: SHOResult, other: SHOResult) -> bool:
    return one._is_lateral != other._is_lateral or pool([one, other])._code in OTHER_F0
