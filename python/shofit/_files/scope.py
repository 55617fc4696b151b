"""Which of a file's settings belong to a channel, and how nearly.

A channel's own entries come first, then those of each group around it. Beside each of those
stand the groups that hold nothing but settings. What stands with another signal is that signal's.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from . import keys
from .contents import Channel, Contents, Entry, joined

#: Groups whose settings are about the lever, or about the measurement as a whole.
_GENERAL = re.compile(
    r"(canti)?lever|probe|tip|defl\w*|detector|photodiode|thermal\w*|calib\w*|\w*settings?|setup|"
    r"meta(data)?|\w*header|hdr|\w*info|param\w*|config\w*|acq\w*|daq|attr\w*|propert\w*|variables"
)

#: What is said of one array only, and so is never taken from a group that is about anything else.
_OF_AN_ARRAY = ("units", "axis_units", "factor", "offset", "gain", "title")


class Placed(NamedTuple):
    """An entry that may apply to a channel."""

    #: The levels up to the group that holds both; then 0 if it stands in that group itself.
    distance: tuple[int, int]
    identity: keys.Identity
    entry: Entry


def _parts(path: str) -> list[str]:
    return [part for part in path.split("/") if part]


def _loosely(path: str) -> str:
    scope, _, key = path.rpartition("/")
    return joined(scope, keys.word(key.partition("(")[0]))


def with_units(entries: list[Entry]) -> list[Entry]:
    """Joins a value and its unit that stand apart: `fs` and `fs_units`, or `fs/value` and
    `fs/units`. The unit of an array that stands so becomes an entry of that array."""
    units: dict[str, str] = {}
    others = []
    for entry in entries:
        stem = keys.without_unit(entry.key)
        if stem != entry.key.strip(" \t:"):
            units[_loosely(joined(entry.scope, stem).rstrip("/"))] = entry.text
            if stem:
                others.append(Entry(joined(entry.scope, stem), "units", entry.text))
    for entry in entries:
        if entry.key.lower() in ("value", "val", "magnitude"):
            scope, _, key = entry.scope.rpartition("/")
            entry = entry._replace(scope=scope, key=key)
        others.append(
            entry._replace(unit=entry.unit or units.get(_loosely(joined(*entry[:2])), ""))
        )
    return others


def own_units(contents: Contents) -> Iterator[tuple[Channel, str]]:
    """Each unit that is stated for one array, or for a group that holds only that channel."""
    stated: dict[str, str] = {}
    for entry in contents.entries:
        identity = keys.identify(entry.key)
        if identity and identity.fact == "units" and not identity.owner:
            stated.setdefault(entry.scope, entry.text)
    members = Counter(channel.group for channel in contents.channels)
    for channel in contents.channels:
        is_alone = channel.group and members[channel.group] == 1
        unit = stated.get(channel.scope or channel.name) or (is_alone and stated.get(channel.group))
        if unit:
            yield channel, unit


class Scopes:
    def __init__(self, contents: Contents, signals: Iterable[Channel]) -> None:
        self._entries = contents.entries
        self._arrays = {channel.scope or channel.name for channel in contents.channels}
        #: The signals under each group.
        self._taken: dict[str, int] = defaultdict(int)
        for signal in signals:
            parts = _parts(signal.scope or signal.name)
            for end in range(1, len(parts) + 1):
                self._taken["/".join(parts[:end])] += 1
        self._names = {path.rpartition("/")[2] for path in self._taken}

    def is_anothers(self, path: str, signal: Channel) -> bool:
        """Whether the group at `path` lies with other signals, and not with this one."""
        own, parts = _parts(signal.scope or signal.name), _parts(path)
        shared = _shared(own, parts)
        return shared < len(parts) and "/".join(parts[: shared + 1]) in self._taken

    def around(self, signal: Channel) -> Iterator[Placed]:
        path = signal.scope or signal.name
        own = _parts(path)
        for entry in self._entries:
            identity = keys.identify(entry.key)
            if identity is None or (entry.scope != path and entry.scope in self._arrays):
                continue
            parts = _parts(entry.scope)
            shared = _shared(own, parts)
            side = parts[shared:]
            if self.is_anothers(entry.scope, signal) or self._names.intersection(side) - set(own):
                continue
            words = [keys.word(part) for part in side + _parts(identity.owner) if part not in own]
            if any(re.fullmatch(keys.OTHER_PARTS, word) for word in words):
                continue
            is_general = not words or _GENERAL.fullmatch(words[-1]) is not None
            if is_general or identity.fact not in _OF_AN_ARRAY or not side:
                # "settings/run1" is nearer to "data/run1/x" than "settings" is.
                mirrors = any(part in own for part in side)
                tier = -1 if mirrors else 0 if not words else 1 if is_general else 2
                yield Placed((len(own) - shared, tier), identity, entry)


def _shared(a: list[str], b: list[str]) -> int:
    return next(
        (i for i, (x, y) in enumerate(zip(a, b, strict=False)) if x != y), min(len(a), len(b))
    )
