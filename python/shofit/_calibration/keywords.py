"""The keywords of `fit_file`, sorted by the step that they are for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._common import checks, quantities
from .._common.frozen import Frozen
from .._files.formats.arrays import sample_type
from .._files.reading import OPTIONS, File
from .._files.recording import Setup
from .._fitting.result import SHOResult
from .._fitting.settings import Settings, check_from_file
from .._physics.beam import check_lever
from .._physics.factors import VendorFactor
from .._physics.lever import reference_lever
from .probe import Probe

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


@dataclass(frozen=True, kw_only=True)
class Keywords:
    modes: bool
    #: Those of `read` and of the fit, which are passed on.
    reading: Mapping[str, Any]
    fitting: Mapping[str, Any]
    setup: Setup
    #: Whether the user said that the sensitivity is unknown, whatever the file says.
    no_sensitivity: bool
    probe: Probe
    reference: tuple[float, float, float] | None
    #: The correction, if it was given by a vendor's name for it.
    vendor_factor: VendorFactor | None

    @classmethod
    def sort(cls, modes: bool, options: Mapping[str, Any]) -> Keywords:
        options = _as_first_given(options)
        modes = bool(options.pop("modes", False)) or modes
        # With None, a setting is left to the file, unless None is one of its values.
        rest = {k: v for k, v in options.items() if v is not None or k in ("denoise", "rng")}

        def quantity(name: str, kind: str) -> float | None:
            return quantities.quantity(name, rest.pop(name), kind) if name in rest else None

        probe = Probe.take(rest)
        named = rest.get("correction")
        factor = VendorFactor.parse(named) if isinstance(named, str) else None
        if factor is not None:
            rest["correction"] = factor.correction
        self = cls(
            reference=reference_lever(rest.pop("reference")) if "reference" in rest else None,
            vendor_factor=factor,
            modes=modes,
            reading={name: rest.pop(name) for name in OPTIONS if name in rest},
            setup=Setup(
                temperature=quantity("temperature", "temperature"),
                sensitivity=quantity("sensitivity", "sensitivity"),
                correction=rest.pop("correction", None),
                length=quantity("length", "length"),
                width=quantity("width", "length"),
                tilt=quantity("tilt", "angle"),
                fluid=rest.pop("fluid", None),
                lever=check_lever(rest.pop("lever")) if "lever" in rest else None,
            ),
            no_sensitivity=options.get("sensitivity", True) is None,
            probe=probe,
            fitting=rest,
        )
        # A mistake is found before any file is read, and an iterator is read once for all files.
        checked = self.settings(self.setup, None).keywords()
        setup = self.setup
        if setup.correction is not None:
            setup = replace(setup, correction=checked["correction"])
        fitting = {name: checked.get(name, value) for name, value in rest.items()}
        return replace(self, fitting=fitting, setup=setup)

    def open(self, path: Any) -> File:
        return File(path, **self.reading, workers=checks.workers(self.fitting.get("workers")))

    def repeating(self, results: Sequence[SHOResult], settings: Settings) -> dict[str, Any]:
        """The options with which `fit_sho` and its relatives repeat these fits of a file, and
        `fit_file` does too."""
        used = dict(results[0].options)
        used["sensitivity"] = next((r.sensitivity for r in results if r.sensitivity), None)
        if settings.geometry is not None or settings.is_for_first_mode:
            fitted = (r for r in results if all(d.code != "mode_not_found" for d in r.diagnostics))
            factors = tuple(result.correction for result in fitted)
            used["correction"] = factors if len(factors) > 1 else results[0].correction
        kept = {
            "given": Frozen(self._given()),
            "found": Frozen({name: used[name] for name in _FILLED}),
            "expected_f0": settings.expected_f0,
        }
        return used | {"from_file": Frozen(kept)}

    def _given(self) -> dict[str, Any]:
        """The keywords that are not a fit's own, or that a file may fill in."""
        keywords = {"modes": self.modes, "shape": self.fitting.get("shape", "auto")}
        keywords |= {**self.reading, **self.setup.known()}
        if "dtype" in keywords:
            keywords["dtype"] = sample_type(keywords["dtype"]).str
        if self.vendor_factor:
            keywords["correction"] = f"{self.vendor_factor.name}={self.vendor_factor.ratio!r}"
        if self.reference:
            keywords["reference"] = self.reference
        if self.no_sensitivity:
            keywords["sensitivity"] = None
        return keywords | self.probe.keywords()

    def settings(self, setup: Setup, sensitivity: float | None) -> Settings:
        options = {**self.fitting, "sensitivity": sensitivity}
        if setup.temperature is not None:
            options["temperature"] = setup.temperature
        if setup.correction is not None:
            options["correction"] = setup.correction
        return Settings.for_modes(**options) if self.modes else Settings(**options)
