"""The keywords of a fit, checked and put in the form that the crate's bindings read."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping
from dataclasses import FrozenInstanceError
from typing import Any

from .. import _core
from .._common import checks, foreign_units
from .._common.frozen import Frozen
from .._instrument.response import VELOCITY, Response, Stage, as_response, reach, tabulated
from .._options import values
from .._options.table import MODES, OPTIONS

_ROWS = {name: row for name, row in OPTIONS.items() if row.is_of_fit}

#: The defaults that do not follow from a row's form, and those of the keywords that have no row in
#: the crate's table.
_DEFAULTS = {name: values.default(row) for name, row in _ROWS.items()} | {
    "temperature": 298.15,
    "sensitivity": 1.0,
    "correction": 1.0,
    "significance": 0.01,
    "bin_size": "auto",
    "rng": 0,
    "workers": 0,
    **dict.fromkeys(("response", "center", "detector", "progress", "from_file")),
}

#: What the crate calls None, where that is a value.
_FOR_NONE = {"sensitivity": "unknown", "denoise": "none"}


def check_from_file(value: Any) -> Mapping[str, Any]:
    if not isinstance(value, Mapping) or value.keys() != {"given", "found", "expected_f0"}:
        raise TypeError(checks.complaint("from_file", "as it stands in a result's options", value))
    return value


def _bin_size(value: Any) -> int | str:
    if isinstance(value, str):
        return checks.choice("bin_size", value, ["auto"])
    return checks.count("bin_size", value)


def _tones(value: Any) -> Any:
    """Those of one result may be handed to the next fit."""
    return values.checked(_ROWS["tones"], [getattr(t, "frequency", t) for t in checks.items(value)])


#: The checks that do not follow from a row's form.
_CHECKS: dict[str, Callable[[Any], Any]] = {
    "sensitivity": lambda value: checks.number("sensitivity", value),
    "correction": lambda value: checks.number("correction", value),
    "bin_size": _bin_size,
    "tones": _tones,
    "segment": lambda value: checks.count("segment", value, 64),
    "rng": checks.seed,
    "workers": checks.workers,
    "response": as_response,
    "center": lambda value: checks.positive("center", value),
    "detector": lambda value: values.checked(OPTIONS["detector"], value),
    "progress": lambda value: value,
    "from_file": check_from_file,
}


def _checked(name: str, value: Any) -> Any:
    if name not in _DEFAULTS:
        raise TypeError(f"unexpected keyword argument {name!r}")
    if value is None and (_DEFAULTS[name] is None or name in _FOR_NONE):
        return None
    if name in _CHECKS:
        return _CHECKS[name](value)
    # Only a file's keywords may be text with a unit.
    row = _ROWS[name]
    return checks.number(name, value) if row.form == "number" else values.checked(row, value)


class Settings:
    """Each keyword of `fit_sho` and `fit_modes` as an attribute. They cannot be changed."""

    modes = False
    mode_frequencies: tuple[float, ...] = ()
    #: Where a file or an earlier fit leads one to expect the lever, in Hz.
    expected_f0: tuple[float, float] | None = None
    #: What else is known of the measurement. It overrules the keywords that it settles.
    measurement: _core.Measurement | None = None

    def __init__(self, **keywords: Any) -> None:
        for name in keywords.keys() & {row.name for row in _ROWS.values() if row.part == MODES}:
            raise TypeError(f"unexpected keyword argument {name!r}")
        vars(self).update(_DEFAULTS | {name: _checked(name, v) for name, v in keywords.items()})
        if self.from_file is not None and (expected := self.from_file["expected_f0"]):
            vars(self)["expected_f0"] = checks.pair("expected_f0", expected)

    @classmethod
    def for_modes(cls, *, correction: Any = 1.0, p0: Any = None, **keywords: Any) -> Settings:
        """`correction` and `p0["f0"]` may hold a value for each mode."""
        start = values.by_parameter("p0", p0)
        frequencies = tuple(
            checks.number("p0['f0']", f) for f in checks.items(start.pop("f0", None))
        )
        factors = tuple(_checked("correction", factor) for factor in checks.items(correction))
        own = [name for name, row in _ROWS.items() if row.part == MODES and name in keywords]
        of_modes = {name: _checked(name, keywords.pop(name)) for name in own}
        return cls(p0=start, **keywords).replace(
            modes=True,
            mode_frequencies=frequencies,
            correction=factors[0] if len(factors) == 1 else factors,
            **of_modes,
        )

    def __getattr__(self, name: str) -> Any:
        # A type checker takes this to mean that there are more attributes than it sees.
        raise AttributeError(name)

    def __setattr__(self, name: str, value: Any) -> None:
        raise FrozenInstanceError(f"cannot assign to {name!r}; use replace")

    def replace(self, **checked: Any) -> Settings:
        """A copy with other values, which are in their checked form already."""
        new = copy.copy(self)
        vars(new).update(checked)
        return new

    def for_crate(self) -> dict[str, Any]:
        """In plain types, so that no Python runs while the bindings read them."""
        own = {
            name: vars(self)[name]
            for name in _ROWS
            if name != "bin_size" or self.bin_size != "auto"
        }
        own = {name: _FOR_NONE.get(name) if v is None else v for name, v in own.items()}
        rows = {
            name: dict(v) if isinstance(v, Frozen) else v
            for name, v in own.items()
            if v is not None
        }
        others = ("stages", "center", "expected_f0", "modes", "mode_frequencies", "measurement")
        # A result's options have a vibrometer among the stages.
        detector = self.detector or ("velocity" if VELOCITY in self.stages else None)
        return {"values": rows, "detector": detector} | {n: getattr(self, n) for n in others}

    @property
    def stages(self) -> tuple[Stage, ...]:
        """Those of the response, once `at_rate` has made a table of a function."""
        return self.response.stages if isinstance(self.response, Response) else ()

    def at_rate(self, fs: float) -> Settings:
        """The settings for data that were sampled at `fs` Hz."""
        named = [0.0, self.p0.get("f0", 0.0), self.fixed.get("f0", 0.0), *self.mode_frequencies]
        new = self.replace(response=tabulated(self.response, reach(fs, self.aliasing, max(named))))
        if self.detector == "velocity" and VELOCITY not in new.stages:
            return new.replace(response=Response((VELOCITY, *new.stages)))
        return new

    def for_unit(self, unit: foreign_units.Carried | None) -> Settings:
        """The settings for data that came in this unit."""
        is_of_velocity = unit is not None and "/s" in (unit.si or "")
        return self.replace(
            sensitivity=foreign_units.sensitivity_for(unit, self.sensitivity),
            detector="velocity" if is_of_velocity else self.detector,
        )

    def keywords(self) -> dict[str, Any]:
        """The keywords that give these settings, without those that change no result."""
        names = [name for name, row in _ROWS.items() if self.modes or row.part != MODES]
        names += [
            name for name in ("response", "center", "from_file") if vars(self)[name] is not None
        ]
        # A vibrometer stands among the stages of the response.
        names += ["detector"] * (self.detector not in (None, "velocity"))
        keywords = {name: vars(self)[name] for name in names if name != "workers"}
        if self.mode_frequencies:
            keywords["p0"] = Frozen({**self.p0, "f0": self.mode_frequencies})
        return keywords
