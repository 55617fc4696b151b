"""The keywords of `fit_file`, checked and sorted by the step that they are for."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _core
from .._common import checks, quantities
from .._common.frozen import Frozen
from .._common.unsettled import unsettled
from .._common.wording import flag
from .._files.formats.arrays import sample_type
from .._files.reading import File
from .._fitting.result import SHOResult
from .._fitting.settings import Settings, check_from_file
from .._options import values
from .._options.table import FILE, OPTIONS, of_part
from .._physics import lever
from .._physics.beam import check_fluid, check_lever
from .._physics.factors import VendorFactor
from .known_k import known_k

#: The keywords of a fit that a file, or what is known of the lever, may fill in.
_FILLED = ("temperature", "sensitivity", "correction", "shape")


def _as_first_given(options: Mapping[str, Any]) -> dict[str, Any]:
    """A result's options without what its file filled in, which the next file fills in anew."""
    rest = dict(options)
    if (kept := rest.pop("from_file", None)) is None:
        return rest
    found = check_from_file(kept)["found"]
    changed = {k: v for k, v in rest.items() if k not in found or not np.array_equal(v, found[k])}
    return {**kept["given"], **changed}


def _sensitivity(value: Any) -> float:
    return quantities.quantity("sensitivity", value, values.kind_of_sensitivity(value))


def check_label(value: Any) -> str | None:
    if not isinstance(value, (str, int, type(None))):
        raise TypeError(checks.complaint("label", "a name for the lever", value))
    # Labels that look the same are the same.
    text = unicodedata.normalize("NFC", "" if value is None else str(value))
    return " ".join(text.split()) or None


def _correction(value: Any) -> Any:
    if isinstance(value, str):
        return VendorFactor.parse(value).keyword
    factors = tuple(checks.number("correction", factor) for factor in checks.items(value))
    return factors[0] if len(factors) == 1 else factors


#: The checks of a setup's options that do not follow from a row's form.
_CHECKS: dict[str, Callable[[Any], Any]] = {
    "sensitivity": _sensitivity,
    "correction": _correction,
    "lever": check_lever,
    "fluid": check_fluid,
    "reference": lever.reference_lever,
}


def _given(options: Mapping[str, Any], label: str | None) -> dict[str, Any]:
    """Those of the setup. With None, one is left to the file, but the sensitivity is unknown."""
    own = _CHECKS | {"k": lambda value: known_k(value, label)}
    given = {
        name: own[name](value) if name in own else values.checked(row, value)
        for name, row in OPTIONS.items()
        if row.is_of_setup and (value := options.get(name)) is not None
    }
    text = options.get("sensitivity", True)
    detector = values.DETECTORS.get(values.kind_of_sensitivity(text))
    if detector and given.setdefault("detector", detector) != detector:
        whose = "a vibrometer's" if detector == "velocity" else "the lateral channel's"
        raise ValueError(
            f"a sensitivity of {text} is {whose}; got the detector {given['detector']!r}"
        )
    if given.get("detector") == "lateral" and values.is_in_metres(text):
        raise ValueError(
            "the lateral channel's sensitivity is an angle for each volt, such as 0.4mrad/V; "
            f"got {text}"
        )
    return given | ({"sensitivity": None} if text is None else {})


@dataclass(frozen=True, kw_only=True)
class Keywords:
    modes: bool
    #: Those of `read`, and those that describe the measurement.
    reading: Mapping[str, Any]
    given: Mapping[str, Any]
    #: The others.
    settings: Settings
    label: str | None = None
    sha256: bool | None = None

    @classmethod
    def sort(cls, modes: bool, options: Mapping[str, Any]) -> Keywords:
        options = _as_first_given(options)
        modes = bool(options.pop("modes", False)) or modes
        label = check_label(options.pop("label", None))
        sha256 = checks.choice("sha256", options.pop("sha256", None), (None, True, False))
        if values.is_unknown(options.get("sensitivity")):
            options["sensitivity"] = None
        given = _given(options, label)
        rest = {k: v for k, v in options.items() if v is not None or k in ("denoise", "rng")}
        reading = {row.name: rest.pop(row.name) for row in of_part(FILE) if row.name in rest}
        fitting = {name: value for name, value in rest.items() if name not in given}
        if isinstance(given.get("correction"), tuple):
            fitting["correction"] = given["correction"]
        settings = Settings.for_modes(**fitting) if modes else Settings(**fitting)
        if "zeta_error" in given and settings.zeta is None:
            message = f"{flag('zeta_error')} is that of {flag('zeta')}; give both"
            raise unsettled(message, "zeta", incomplete="zeta_error")
        self = cls(
            modes=modes,
            reading=Frozen(reading),
            given=Frozen(given),
            settings=settings,
            label=label,
            sha256=sha256,
        )
        # A mistake is found before any file is read.
        self.setup().check_use(None)
        return self

    def setup(self) -> _core.Setup:
        return lever.setup({name: "unknown" if v is None else v for name, v in self.given.items()})

    @property
    def is_lateral(self) -> bool:
        return self.given.get("detector") == "lateral"

    @property
    def has_errors(self) -> bool:
        """Whether any is stated that the static k has."""
        stated = (v for n, v in self.given.items() if n.endswith("_error") and n != "zeta_error")
        return any(v not in (0, "0%") for v in stated) or lever.is_handed_on(self.given.get("k"))

    def open(self, path: Any) -> File:
        return File(path, **self.reading, workers=self.settings.workers)

    def repeating(
        self, results: Sequence[SHOResult], settings: Settings, units_per_volt: float | None
    ) -> dict[str, Any]:
        """The options with which `fit_sho` and its relatives repeat these fits of a file, and
        `fit_file` does too."""
        used = dict(results[0].options)
        used["sensitivity"] = next((r.sensitivity for r in results if r.sensitivity), None)
        if angle := results[0].derived.get("angle_sensitivity"):
            used["sensitivity"] = angle.value / (units_per_volt or 1)
        fitted = (r for r in results if all(d.code != "mode_not_found" for d in r.diagnostics))
        factors = tuple(result.correction for result in fitted)
        if not isinstance(self.given.get("correction"), tuple):
            used["correction"] = factors if len(set(factors)) > 1 else results[0].correction
        given = {"modes": self.modes, "shape": self.settings.shape, **self.reading, **self.given}
        given |= {"label": self.label} if self.label else {}
        if "dtype" in given:
            given["dtype"] = sample_type(given["dtype"]).str
        kept = {
            "given": Frozen(given),
            "found": Frozen({name: used[name] for name in _FILLED}),
            "expected_f0": settings.expected_f0,
        }
        return used | {"from_file": Frozen(kept)}
