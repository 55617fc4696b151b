"""Which of a file's channels is the signal, and which is its axis."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import numpy as np

from .._common import checks, quantities
from .._common.unsettled import unsettled
from .._common.wording import flag
from . import keys
from .contents import Channel, Contents, split_unit
from .scope import Scopes

_AXIS_NAMES = {
    "frequency": r"f|(.*[\W_])?freqs?|(.*[\W_])?fr[eé]quen\w*( axis)?|omega|ω",
    "time": r"t|(.*[\W_])?times?(tamps?)?|zeit|temps|tiempo|tempo|seconds?",
}

#: Channels that a vendor computed from the measured one.
_DERIVED = (
    r"(?<![a-z])(fit|fitted|model|average|averaged|smooth|smoothed|phase|residuals?|errors?|std|"
    r"comment)(?![a-z])"
)

_QUADRATURES = (
    r"(?<![a-z])(x|i|re|real|in.?phase)(?![a-z])",
    r"(?<![a-z])(y|q|im|imag|quadrature)(?![a-z])",
)

#: A shorter array is a list of settings, unless there is nothing longer.
_SHORTEST = 64

#: So few values of noise may rise evenly by chance.
_CHANCE_RAMP = 8

#: A channel is judged by this many first values.
_HEAD = 4096


class Look(NamedTuple):
    """What a channel's first values show."""

    #: It runs one way in steps of about one size, as no noise does.
    is_ramp: bool = False
    #: It counts up by one from 0 or 1.
    is_counter: bool = False
    is_constant: bool = False
    #: It holds only whole numbers, as a converter's counts are.
    is_whole: bool = False
    #: Nearly all of its steps go one way.
    is_sorted: bool = False


def look(channel: Channel) -> Look:
    if channel.defect or len(channel.values) == 0 or channel.values.dtype.kind == "c":
        return Look()
    with np.errstate(all="ignore"):
        head = np.asarray(channel.values[:_HEAD], dtype=float)
        steps = np.diff(head)
        rises = steps * np.sign(np.sign(steps).sum())
        forward = rises[rises > 0]
        is_ramp = (
            len(head) > _CHANCE_RAMP
            and np.mean(rises >= 0) > 0.95
            and len(forward) > 0
            and np.mean(np.abs(forward / np.sort(forward)[len(forward) // 2] - 1) < 0.6) > 0.45
        )
        return Look(
            bool(is_ramp),
            bool(head[0] in (0, 1) and np.all(steps == 1)),
            bool(not steps.any() and head[0] == channel.values[-1]),
            bool(np.all(head == np.rint(head))),
            len(head) <= _CHANCE_RAMP or bool(np.mean(rises >= 0) > 0.9),
        )


def unit_of(channel: Channel) -> str:
    """From its format, its attributes or its title, which may be nothing but a unit."""
    return channel.unit or split_unit(channel.title)[1]


def axis_kind(channel: Channel) -> str | None:
    """The key of `_AXIS_NAMES` that its unit or its name points to."""
    unit, label = unit_of(channel), channel.label.lower()
    for kind in _AXIS_NAMES:
        if quantities.factor(unit, kind):
            return kind
    return next((kind for kind, names in _AXIS_NAMES.items() if re.fullmatch(names, label)), None)


def _is_an_axis(channel: Channel, seen: Look) -> bool:
    """One that rises evenly is. A name or a unit says so too, unless its values cannot be one: a
    unit alone may be the end of a spectrum's, as in "PSD/Hz"."""
    if seen.is_ramp or channel.defect:
        return seen.is_ramp or axis_kind(channel) is not None
    is_named = any(re.fullmatch(names, channel.label.lower()) for names in _AXIS_NAMES.values())
    is_possible = not seen.is_constant or len(channel.values) < 2
    return axis_kind(channel) is not None and is_possible and (is_named or seen.is_sorted)


class Roles:
    """The channels of a file, as axes and signals."""

    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self.numbers = {channel: n for n, channel in enumerate(contents.channels, start=1)}
        self.looks = {channel: _guarded_look(channel) for channel in contents.channels}
        declared = {channel.axis for channel in contents.channels}
        self.axes = {
            c: axis_kind(c)
            for c, seen in self.looks.items()
            if c.name in declared or _is_an_axis(c, seen)
        }
        self._others = [channel for channel in contents.channels if channel not in self.axes]
        least = min(_SHORTEST, max((len(c.values) for c in self._others), default=0))
        self._signals = {channel for channel in self._others if len(channel.values) >= least}
        self.scopes = Scopes(contents, self._signals)

    def _listing(self, channels: list[Channel]) -> str:
        named = [f"{self.numbers[channel]}: {channel.name[:60]!r}" for channel in channels[:12]]
        return ", ".join(named + ["...; `shofit info` lists all"] * (len(channels) > 12))

    def _asked_for(self, wanted: str | int) -> Channel:
        text, channels = str(wanted).strip().casefold(), self._contents.channels
        for name in ("name", "title", "label"):
            found = [c for c in channels if getattr(c, name).casefold() == text.lstrip("/")]
            if len(found) == 1 and isinstance(wanted, str):
                return found[0]
        if text.isdecimal() and 1 <= int(text) <= len(channels):
            return channels[int(text) - 1]
        raise unsettled(
            f"{flag('channel')} must be the name or number of one of {self._listing(channels)}; "
            f"got {wanted!r}",
            "channel",
        )

    def axis_of(self, signal: Channel) -> Channel | None:
        def fits(axis: Channel) -> bool:
            damaged = axis.defect is not None and axis.group == signal.group
            is_longer = signal.is_short and len(axis.values) > len(signal.values)
            matches = len(axis.values) == len(signal.values) or damaged or is_longer
            return (
                axis is not signal and matches and not self.scopes.is_anothers(axis.group, signal)
            )

        def rank(axis: Channel) -> tuple[int, ...]:
            # With several pairs of columns, a signal's axis is the nearest before it.
            distance = self.numbers[signal] - self.numbers[axis]
            unnamed, counts = not self.axes[axis], self.looks[axis].is_counter
            return axis.group != signal.group, unnamed, counts, distance < 0, abs(distance)

        if signal.axis is not None:
            return next((axis for axis in self.axes if axis.name == signal.axis), None)
        return None if signal.scale else min(filter(fits, self.axes), key=rank, default=None)

    def chosen(self, wanted: Any, has_rate: bool, may_be_two: bool) -> list[Channel]:
        """The signal, or a lock-in's X and Y. `has_rate` says whether the user has given what a
        signal without an axis needs."""
        channels, entries = self._contents.channels, self._contents.entries
        if not channels:
            nothing = "it holds no 1-D array of numbers: it is empty or too short"
            raise ValueError("; ".join(self._contents.unread[:3]) or nothing)
        if wanted is not None:
            both = wanted.split(",") if isinstance(wanted, str) else checks.items(wanted)
            found = [*map(self._asked_for, both if may_be_two and len(both) == 2 else [wanted])]
            if len({len(channel.values) for channel in found}) != 1 or len(set(found)) < len(found):
                raise ValueError("X and Y must be two channels of one length")
            return found
        if not self._others and self.axes[channels[-1]]:
            raise ValueError(f"it has only the axis {channels[-1].name!r}, and no values beside it")

        identities = filter(None, (keys.identify(entry.key) for entry in entries))
        has_rate = has_rate or any(identity.fact in ("fs", "dt") for identity in identities)
        described, lengths = {e.scope for e in entries}, {len(axis.values) for axis in self.axes}
        signals = self._others or channels[-1:]
        # Each test narrows the choice, unless it would leave nothing.
        for keep in (
            lambda c: not re.search(_DERIVED, c.label.lower()),
            lambda c: c in self._signals,
            lambda c: not c.partial,
            lambda c: not self.looks[c].is_constant,
            lambda c: not keys.identify(c.title),
            lambda c: (
                has_rate
                or bool(c.scale)
                or c.name in described
                or len(c.values) in lengths
                or c.is_short
            ),
            lambda c: not c.is_alias,
        ):
            signals = list(filter(keep, signals)) or signals
        # Only their names tell which is which.
        pair = [[c for c in signals if re.search(name, c.label.lower())] for name in _QUADRATURES]
        if may_be_two and [len(found) for found in pair] == [1, 1] and pair[0] != pair[1]:
            return self.chosen([self.numbers[found[0]] for found in pair], has_rate, True)
        if len(signals) > 1:
            raise unsettled(
                f"it has several channels ({self._listing(signals)}); choose one with "
                f"{flag('channel')}" + ", or X and Y as 1,2" * may_be_two,
                "channel",
            )
        return signals


def _guarded_look(channel: Channel) -> Look:
    """One channel that cannot be read does not keep the others from being fitted."""
    try:
        return look(channel)
    except ValueError as error:
        channel.defect = str(error)
        return Look()
