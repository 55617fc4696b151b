"""Diagnostics: a code with its values, and the sentence that is made from them.

Those of a fit and of Sader's method come from the crate. Those of files are listed here.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from .._common.frozen import Frozen
from .._common.wording import flag, plain, remedy

Severity = Literal["note", "warning", "failure"]


class FitWarning(UserWarning):
    """A fit failed, or there is a reason to doubt it."""


@dataclass(frozen=True)
class Diagnostic:
    """Why a fit failed, a reason to doubt it, or a note on how it was made."""

    #: A name such as "misfit", which stays the same in later releases.
    code: str
    severity: Severity
    #: The same in words, which may change.
    message: str
    #: The numbers behind it, in SI units.
    values: Mapping[str, float | str] = field(hash=False)

    @classmethod
    def of(
        cls, code: str, severity: Severity, message: str, values: Mapping[str, float | str]
    ) -> Diagnostic:
        return cls(code, severity, message, Frozen(values))

    def __str__(self) -> str:
        return self.message


def sentences(diagnostics: Iterable[Diagnostic], severity: Severity) -> tuple[str, ...]:
    return tuple(found.message for found in diagnostics if found.severity == severity)


CATALOGUE: Mapping[str, tuple[Severity, Callable[..., str]]] = {
    "unusable_file": ("failure", lambda cause: cause),
    "unclear_setting": (
        "warning",
        lambda setting, text: (
            f"the file's {setting}, {text!r}, was not used: its name, value or unit is unclear; "
            + remedy(setting)
        ),
    ),
    "unclear_title": (
        "warning",
        lambda title, text, setting: (
            f"the title {title!r} says more than was understood ({text}), which may change what "
            f"its values mean; say what they are in with {flag(setting)}"
        ),
    ),
    "other_channel": (
        "warning",
        lambda channel, taken_for: (
            f"the channel {channel!r} was taken for the {taken_for} one; check {flag('channel')}, "
            f"and {flag('detector')}, which is lateral for the torsional mode"
        ),
    ),
    "axis_unit_guessed": (
        "warning",
        lambda unit: (
            f"f0 is very low, and the axis, which has no unit, was taken to be in {unit}; "
            f"if it is in kHz or ms, give {flag('axis_units')}"
        ),
    ),
    "spectrum_unit_guessed": (
        "warning",
        lambda better, quality: (
            "the spectrum's units are unclear, and it fits better if taken for "
            f"{'a' if better == 'power' else 'an'} {better} density, with Q = {quality:.4g}; "
            f"name them with {flag('units')}"
        ),
    ),
    "k_disagrees": (
        "warning",
        lambda source, other, ratio: (
            f"k is {ratio:.3g} times {source} k of {other:.4g} N/m: check the sensitivity, which "
            "enters squared, the units, that the spectrum is a one-sided density per Hz, how it "
            "was averaged, and any filter"
            + (", and the lever's size and shape" if source == "Sader's" else "")
        ),
    ),
    "sampled_too_slowly": (
        "warning",
        lambda f0, fs: (
            f"the sampling is too slow: the file's own f0, {plain(f0, 'Hz')}, lies over half the "
            f"rate of {plain(fs, 'Hz')}, so the resonance is folded or filtered out; sample "
            f"faster, or if there was no anti-alias filter give {flag('aliasing')} and that f0 in "
            + flag("p0")
        ),
    ),
    "unscaled_counts": (
        "warning",
        lambda unit: (
            f"the values are whole numbers, which look like a converter's counts and not like "
            f"{unit}, and the file has no scale for them that is known; give {flag('units')} "
            "counts, and the sensitivity in metres for each count"
        ),
    ),
    "rows_skipped": (
        "warning",
        lambda line, text, count: (
            f"line {line} stands among the rows and holds no number ({text!r}), so it was skipped"
            + (f", as were {count - 1} more" if count > 1 else "")
            + "; if samples are missing there, the record has a gap"
        ),
    ),
    "line_ignored": (
        "note",
        lambda line, text: f"line {line}, with {text!r}, was not taken for a row of the table",
    ),
    "segments_joined": (
        "note",
        lambda count: f"the file's {count} segments were joined into one record",
    ),
}


def diagnostic(code: str, **values: float | str) -> Diagnostic:
    severity, sentence = CATALOGUE[code]
    return Diagnostic.of(code, severity, sentence(**values), values)
