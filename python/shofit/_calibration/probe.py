"""What the user says of the lever's shape, its detector, its stiffness and the errors of those."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from .. import _core
from .._common import checks, quantities
from .._common.wording import flag, plain
from .._fitting.result import SHOResult
from .._physics.factors import DETECTORS

#: A bare number under this is a length in metres, and any other a share of the lever's.
_LONGEST = 1e-3

#: A file of results is no longer than this many bytes.
_LARGEST = 1 << 26

_LENGTHS = ("spot", "spot_size", "setback", "pointed", "tip_height")

#: Those that do nothing but choose the correction.
_OF_THE_FACTOR = ("spot", "spot_size", "pointed", "end_mass")

#: The kinds of quantity that each may be given in, besides a share.
_AMOUNTS = dict.fromkeys((*_LENGTHS, "length_error", "width_error"), ("length",)) | {
    "end_mass": ("number",),
    "sensitivity_error": ("sensitivity", "velocity sensitivity"),
    "temperature_error": ("temperature difference",),
    "correction_error": ("number",),
    "fluid_error": ("number",),
    "k_error": ("stiffness",),
}


class Amount(NamedTuple):
    """In the unit of its quantity, or as a share of another."""

    absolute: float = 0.0
    share: float = 0.0

    @classmethod
    def parse(cls, name: str, value: Any) -> Amount:
        if isinstance(value, str) and value.strip().endswith("%"):
            return cls(share=quantities.quantity(name, value.strip()[:-1], "number") / 100)
        bare = (
            quantities.parse(value, "number")
            if isinstance(value, str)
            else checks.number(name, value)
        )
        is_a_share = name in _LENGTHS and bare is not None and abs(bare) >= _LONGEST
        if bare is not None and (is_a_share or name in ("end_mass", "fluid_error")):
            return cls(share=bare)
        first, *others = _AMOUNTS[name]
        kind = next((k for k in others if bare is None and quantities.parse(value, k)), first)
        return cls(absolute=quantities.quantity(name, value, kind))

    def of(self, whole: float) -> float:
        """As a share of the `whole`."""
        return self.share + (self.absolute / whole if self.absolute else 0.0)

    def keyword(self) -> float | str:
        return self.absolute or f"{100 * self.share:.15g}%"


def stored_result(value: Any) -> SHOResult | None:
    """From a result, its `to_dict()` or the file of `shofit fit --json`; None for a quantity."""
    is_text = isinstance(value, str) and quantities.parse(value, "stiffness") is None
    if isinstance(value, os.PathLike) or (is_text and os.path.isfile(value)):
        with open(value, "rb") as file:
            data = file.read(_LARGEST)
        try:
            # Windows PowerShell redirects in UTF-16.
            text = data.decode(json.detect_encoding(data)).lstrip()
            first, end = json.JSONDecoder().raw_decode(text)
            others = [json.loads(line)["file"] for line in text[end:].splitlines() if line.strip()]
            is_one = set(others) <= {first["file"]}
        except (ValueError, KeyError, TypeError, RecursionError):
            is_one = False
        if not is_one:
            raise ValueError(
                "k must be a stiffness, or what `shofit fit --json` gave for one file; "
                f"got {os.fsdecode(value)!r}"
            )
        value = first
    result = SHOResult.from_dict(value) if isinstance(value, Mapping) else value
    if not isinstance(result, SHOResult):
        return None
    if not result.k > 0:
        raise ValueError(f"k must be a result that has one; got none from {result.file or 'a fit'}")
    return result


@dataclass(frozen=True)
class Probe:
    amounts: Mapping[str, Amount]
    detector: str | None
    k: float | None
    pressure: float | None

    @classmethod
    def take(cls, options: dict[str, Any]) -> Probe:
        """Takes its keywords out of `options`. A stored result stands for its k and that one's
        error, and lends its correction, so that any error of that cancels."""
        if (stored := stored_result(options.get("k"))) is not None:
            options["k"] = stored.k
            options.setdefault("k_error", stored.k * stored.budget.total)
            if not options.keys() & {*_LENGTHS, "end_mass", "detector"}:
                options.setdefault("correction", stored.correction)
            if "tilt" in stored.sources:
                # Its k is the vertical one already.
                options.pop("tilt", None)
        text = options.get("sensitivity")
        if (
            isinstance(text, str)
            and not quantities.parse(text, "sensitivity")
            and (speed := quantities.parse(text, "velocity sensitivity"))
        ):
            if options.setdefault("detector", "velocity") != "velocity":
                raise ValueError(
                    f"a sensitivity of {text} is a vibrometer's; "
                    f"got the detector {options['detector']!r}"
                )
            options["sensitivity"] = speed
        if clash := "correction" in options and options.keys() & set(_OF_THE_FACTOR):
            raise ValueError(f"{flag(min(clash))} chooses the correction, so give one or the other")
        if "k_error" in options and not options.keys() & {"k", "reference"}:
            raise ValueError(f"{flag('k_error')} is that of {flag('k')} or of a reference lever")
        k, pressure = (
            checks.positive(name, quantities.quantity(name, options.pop(name), kind))
            if name in options
            else None
            for name, kind in (("k", "stiffness"), ("pressure", "pressure"))
        )
        amounts = {
            name: Amount.parse(name, options.pop(name)) for name in _AMOUNTS if name in options
        }
        for name, amount in amounts.items():
            if min(amount) < 0:
                raise ValueError(checks.complaint(name, "zero or above", min(amount)))
        detector = checks.choice("detector", options.pop("detector", None), (*DETECTORS, None))
        return cls(amounts, detector, k, pressure)

    def keywords(self) -> dict[str, Any]:
        plain_ones = {"detector": self.detector, "k": self.k, "pressure": self.pressure}
        given = {name: value for name, value in plain_ones.items() if value is not None}
        return given | {name: amount.keyword() for name, amount in self.amounts.items()}

    @property
    def has_shape(self) -> bool:
        return bool(self.detector or self.amounts.keys() & {*_LENGTHS, "end_mass"})

    @property
    def has_errors(self) -> bool:
        return any(name.endswith("_error") and any(amount) for name, amount in self.amounts.items())

    @property
    def needs_length(self) -> bool:
        return any(self.amounts.get(name, Amount()).absolute for name in _LENGTHS)

    def error(self, name: str, whole: float) -> float | None:
        """The relative one of this quantity, if it is stated."""
        amount = self.amounts.get(f"{name}_error")
        return None if amount is None else amount.of(whole)

    def geometry(
        self, detector: str, length: float | None, lever: str | None, tilt: float | None
    ) -> tuple[_core.Geometry, str]:
        """The lever for the crate, and in words. A named one gets its outline with its spot."""
        if self.needs_length and length is None:
            raise ValueError(
                f"a length on the lever needs the lever's own, {flag('length')}; "
                "or give a share, as 90%"
            )
        if "tip_height" in self.amounts and not tilt:
            raise ValueError(f"{flag('tip_height')} counts only with {flag('tilt')}")
        shares = {
            name: a.of(length or 1.0)
            for name, a in self.amounts.items()
            if not name.endswith("_error")
        }
        if 1 < shares.get("spot", 0) < 1 + 1e-9:
            shares["spot"] = 1.0
        outline = lever if lever and "spot" in shares and "pointed" not in shares else "rectangle"
        numbers = [
            shares.get(name, float(name == "spot"))
            for name in ("spot", "spot_size", "setback", "end_mass", "tip_height")
        ]
        geometry = _core.Geometry(detector, [*numbers, tilt or 0.0], shares.get("pointed"), outline)
        words = ["optical lever" if detector == "optical" else detector]
        words += ["rectangular beam" if outline == "rectangle" else f"outline of {outline}"] * (
            "pointed" not in shares
        )
        words += [f"{name.replace('_', ' ')} {100 * share:.3g} %" for name, share in shares.items()]
        return geometry, ", ".join(words)

    @property
    def known_k(self) -> str | None:
        return None if self.k is None else f"given, as {plain(self.k, 'N/m')}"
