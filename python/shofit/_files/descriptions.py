"""What the titles of the channels that are fitted say of their values, besides a unit."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .._common import quantities
from .._results.diagnostics import Diagnostic, diagnostic
from . import words
from .axis import Axis
from .contents import split_unit
from .recording import question
from .stored_values import StoredValues

#: The report lists no more words than this.
_MOST_NAMES = 8


class Description(NamedTuple):
    title: str
    account: words.Account
    #: The keyword that would stand in its place.
    setting: str


def _title(stored: StoredValues) -> str:
    """With netCDF's `long_name`."""
    return f"{stored.channel.title} {stored.facts.words.get('title', '')}".strip()


def sides(stored: StoredValues) -> int:
    """Those of a spectrum, by its title or the header."""
    text = stored.facts.words.get("sides", "")
    in_header = {"1": 1, "2": 2}.get(text.removesuffix(".0")) or words.sides(text)[0]
    stated = {words.sides(_title(stored))[0], in_header} - {None}
    if len(stated) > 1:
        raise question("sides", "one-sided and two-sided")
    return next(iter(stated), None) or 1


def of_signal(stored: StoredValues, axis: Axis, is_real_series: bool) -> Description:
    unit, title = quantities.data_unit(stored.unit), _title(stored)
    is_known, in_title = quantities.is_unit(stored.unit), split_unit(stored.channel.title)[1]
    if not (is_known or stored.unit in title):
        title = f"{title} ({stored.unit})"
    spelt = in_title if in_title and quantities.ratio(in_title, stored.unit) == 1 else stored.unit
    account = words.account(title, spelt * is_known, words.meant_by(unit, is_real_series))
    # Such a density may be for each Hz, or for each radian a second.
    if axis.is_angular and not (unit and unit.density):
        account.unclear.append("a density on an angular axis")
    return Description(title, account, "units")


def names(descriptions: Iterable[Description]) -> str:
    """The words that are not known, and were taken for names."""
    found = dict.fromkeys(name for own in descriptions for name in own.account.names)
    return ", ".join([*found][:_MOST_NAMES])


def doubts(descriptions: Iterable[Description]) -> Iterator[Diagnostic]:
    for title, account, setting in descriptions:
        if text := ", ".join(word.strip() for word in account.unclear):
            yield diagnostic("unclear_title", title=title[:80], text=text[:80], setting=setting)
