"""Which of a file's channels is the signal, and which is its axis."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from .._common import quantities
from .._common.wording import flag
from .contents import Channel, Contents, as_text, split_unit

_AXIS_NAMES = {
    "frequency": r"f|(.*[\W_])?freqs?|(.*[\W_])?fr[eé]quen\w*( axis)?",
    "time": r"t|(.*[\W_])?times?(tamps?)?|zeit|temps|tiempo|tempo|seconds?",
}

#: Channels that a vendor computed from the measured one.
_DERIVED = (
    r"(?<![a-z])(fit|fitted|model|average|averaged|smooth|smoothed|phase|residuals?|errors?|std|"
    r"comment)(?![a-z])"
)


def unit_of(channel: Channel) -> str:
    """From its format, its attributes or its title, which may be nothing but a unit."""
    keys = [key for key in channel.header if key.lower() in ("unit", "units", "unit_string")]
    stated = as_text(channel.header[keys[-1]]) if keys else ""
    label = channel.label
    alone = (
        label
        if quantities.is_unit(label) and label.lower() not in ("a", "n", "1", "m", "s")
        else ""
    )
    return channel.unit or split_unit(channel.title)[1] or stated or alone


def axis_kind(channel: Channel) -> str | None:
    """The key of `_AXIS_NAMES` that its unit or its name points to."""
    for kind in _AXIS_NAMES:
        if quantities.factor(unit_of(channel), kind):
            return kind
    return next(
        (kind for kind, names in _AXIS_NAMES.items() if re.fullmatch(names, channel.label.lower())),
        None,
    )


def _head(channel: Channel) -> Any:
    return np.asarray(channel.values[:4096], dtype=float)


def _is_ramp(channel: Channel) -> bool:
    """Whether it runs one way in steps of about one size, as no noise does."""
    if channel.defect or len(channel.values) < 3:
        return False
    with np.errstate(all="ignore"):
        steps = np.diff(_head(channel))
        steps = steps * np.sign(np.median(steps) or steps.sum())
        return bool(
            np.mean(steps >= 0) > 0.95
            and steps.max() > 0
            and np.mean(np.abs(steps[steps > 0] / np.median(steps[steps > 0]) - 1) < 0.6) > 0.45
        )


def is_counter(channel: Channel) -> bool:
    head = _head(channel)
    return bool(head[0] in (0, 1) and np.array_equal(head, head[0] + np.arange(len(head))))


def _is_constant(channel: Channel) -> bool:
    return (
        not channel.defect
        and bool(np.all(_head(channel) == channel.values[0]))
        and channel.values[0] == channel.values[-1]
    )


def _listing(channels: list[Channel], among: list[Channel]) -> str:
    named = [f"{among.index(channel) + 1}: {channel.name[:60]!r}" for channel in channels[:12]]
    return ", ".join(named + ["..."] * (len(channels) > 12))


def _asked_for(channels: list[Channel], wanted: str | int) -> Channel:
    text = str(wanted).strip().casefold()
    for name in ("name", "title", "label"):
        found = [c for c in channels if getattr(c, name).casefold() == text.lstrip("/")]
        if len(found) == 1 and isinstance(wanted, str):
            return found[0]
    if text.isdecimal() and 1 <= int(text) <= len(channels):
        return channels[int(text) - 1]
    raise ValueError(
        f"{flag('channel')} must be the name or number of one of "
        f"{_listing(channels, channels)}; got {wanted!r}"
    )


def _axis_of(signal: Channel, axes: list[Channel], channels: list[Channel]) -> Channel | None:
    def fits(axis: Channel) -> bool:
        damaged = axis.defect is not None and axis.group == signal.group
        return axis is not signal and (len(axis.values) == len(signal.values) or damaged)

    def rank(axis: Channel) -> tuple[int, ...]:
        # With several pairs of columns, a signal's axis is the nearest before it.
        distance = channels.index(signal) - channels.index(axis)
        counts = not axis.defect and is_counter(axis)
        return axis.group != signal.group, not axis_kind(axis), counts, distance < 0, abs(distance)

    return None if signal.scale else min(filter(fits, axes), key=rank, default=None)


def choose(
    contents: Contents, wanted: str | int | None, has_rate: bool
) -> tuple[Channel, Channel | None]:
    """The signal and its axis. `has_rate` says whether a signal can be fitted without an axis."""
    channels = contents.channels
    if not channels:
        nothing = "it holds no 1-D array of numbers: it is empty, too short or an image"
        raise ValueError("; ".join(contents.doubts) or nothing)
    axes = [channel for channel in channels if axis_kind(channel) or _is_ramp(channel)]
    if wanted is not None:
        signal = _asked_for(channels, wanted)
        return signal, _axis_of(signal, axes, channels)

    signals = [channel for channel in channels if channel not in axes]
    if not signals and axis_kind(channels[-1]):
        raise ValueError(f"it has only the axis {channels[-1].name!r}, and no values beside it")
    signals = signals or channels[-1:]
    longest = max(len(channel.values) for channel in signals)
    # Each test narrows the choice, unless it would leave nothing.
    for keep in (
        lambda c: not re.search(_DERIVED, c.label.lower()),
        lambda c: len(c.values) >= min(64, longest),
        lambda c: not c.partial,
        lambda c: not _is_constant(c),
        lambda c: has_rate or bool(c.scale or c.header or _axis_of(c, axes, channels)),
    ):
        signals = list(filter(keep, signals)) or signals
    if len(signals) > 1:
        raise ValueError(
            f"it has several channels ({_listing(signals, channels)}); choose one with "
            f"{flag('channel')}"
        )
    return signals[0], _axis_of(signals[0], axes, channels)
