"""Carries out an order, by the same flags and the same job as `shofit fit`."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from .._calibration.batch import unusable
from .._calibration.keywords import check_label
from .._calibration.known_k import as_a_word, known_k
from .._calibration.pool import pool
from .._cli import words
from .._cli.words import Words
from .._common.unsettled import incomplete_of, options_of, unsettled
from .._common.wording import dashed
from .._files.reading import File
from .._files.recording import Reading
from .._files.source import is_the_systems
from .._fitting.result import SHOResult
from .._reports.batch import lowest
from .._results.data import Overview
from .._results.plain import plain
from . import recorded
from .fields import Setting, text_of
from .state import Order


@dataclass(eq=False)
class Fit:
    """What came of an order. Only `carry_out` writes to it."""

    results: list[SHOResult] = field(default_factory=list)
    #: The flags with which `shofit fit` gives the same.
    words: Words = ()
    #: Whether the file could not be fitted at all, as opposed to a fit that failed.
    is_refused: bool = False
    #: The options that would settle such a refusal.
    asks: tuple[str, ...] = ()
    #: Whether it may pass with no change to the file, as when its writer has it locked.
    may_pass: bool = False
    #: For each setting that was left out because it needs another, the options that this concerns.
    incomplete: dict[str, tuple[str, ...]] = field(default_factory=dict)
    #: The file's channels that are no axes, by their numbers.
    channels: Mapping[int, str] = field(default_factory=dict)
    #: What the file says, or what was found in it, in SI and by option.
    stated: Mapping[str, Any] = field(default_factory=dict)
    #: The spectrum with nothing taken out, if the fit has failed.
    recorded: Overview | None = None

    @property
    def first(self) -> SHOResult:
        """The result that the lever's answer rests on."""
        return lowest(self.results)


def _channels(file: File) -> dict[int, str]:
    roles = file.roles
    return (
        {n: own.name for own, n in roles.numbers.items() if own not in roles.axes} if roles else {}
    )


def _stated(reading: Reading, given: Mapping[str, Setting]) -> dict[str, Any]:
    recording = reading.recording
    read = {"channel": reading.channel, "fs": recording.fs, "units": recording.units}
    found = {name: value for name, value in read.items() if value and name not in given}
    return {**reading.header, **found}


def _borrowed(lenders: Sequence[Fit], label: str | None) -> Words:
    """What a stored result would hand on, as the value of the flag."""
    results = [own.first for own in lenders]
    try:
        k = known_k(results[0] if len(results) == 1 else pool(results), label)
    except ValueError as error:
        raise ValueError(f"no k can be borrowed: {error}") from None
    return dashed("k"), as_a_word(plain(k))


def _attempt(fit: Fit, order: Order, settings: Mapping[str, Setting]) -> None:
    fit.words = words.joined({name: own.words for name, own in settings.items()})
    job = words.job(fit.words)
    with job.keywords.open(order.path) as file:
        fit.channels = _channels(file)
        reading = file.reading()
        fit.stated = _stated(reading, settings)
        fit.results = job.calibrate(file, reading)
        if not fit.first.success:
            fit.recorded = recorded.overview(reading)


def _calibrate(fit: Fit, order: Order, lenders: Sequence[Fit], label: str | None) -> None:
    settings = dict(order.settings)
    if order.refusal:
        raise ValueError(order.refusal)
    for name, own in settings.items():
        if own.problem:
            raise unsettled(f"{dashed(name)}: {own.problem}", name)
    if lenders:
        settings["k"] = Setting(words=_borrowed(lenders, label))
    while True:
        try:
            return _attempt(fit, order, settings)
        except ValueError as error:
            # Half of a pair waits for the other half.
            if (name := incomplete_of(error) or "") not in settings:
                raise
            del settings[name]
            fit.incomplete[name] = options_of(error)


def carry_out(order: Order, lenders: Sequence[Fit]) -> Fit:
    """`lenders` are the fits of the order's. Whatever goes wrong becomes a refusal."""
    fit, label = Fit(), check_label(text_of(dict(order.settings), "label"))
    try:
        _calibrate(fit, order, lenders, label)
    # A panic in the crate is no `Exception`, and only the main thread gets a Ctrl-C.
    except BaseException as error:
        fit.results = unusable(os.fspath(order.path), label, error).results
        fit.is_refused, fit.asks = True, options_of(error)
        fit.may_pass = isinstance(error, OSError) and is_the_systems(error)
    fit.may_pass |= any(own.may_pass for own in lenders)
    return fit
