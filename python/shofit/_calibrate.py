"""From a file to a calibration: the user's settings over the file's, the fit, the physics."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal, overload

from . import _checks, _derive, _files, _units, cantilever
from ._files import Recording
from ._files.contents import flag
from ._fit import announce, run
from ._format import plain
from ._result import Frozen, SHOResult
from ._settings import Settings
from ._spectrum import Spectrum

Path = str | os.PathLike[str]

# Keywords that may be text with a unit, and the kind of quantity that each is.
_QUANTITIES = {
    "temperature": "temperature",
    "sensitivity": "sensitivity",
    "length": "length",
    "width": "length",
    "tilt": "angle",
    "temperature_error": "temperature difference",
    "sensitivity_error": "sensitivity",
}
_PHYSICS = ("length", "width", "fluid", "tilt", "temperature_error", "sensitivity_error")


class Job:
    """The keywords of `fit_file`, checked once, for any number of files."""

    def __init__(self, modes: bool, options: Mapping[str, Any]) -> None:
        # With None, a setting is left to the file; but a sensitivity is unknown, as in `fit_sho`.
        given = {
            key: value
            for key, value in options.items()
            if value is not None or key in ("sensitivity", "denoise", "rng")
        }
        self.modes = modes
        self.reading = {key: given.pop(key) for key in _files.OPTIONS if key in given}
        self.shares: dict[str, float] = {}
        for key, kind in _QUANTITIES.items():
            value = given.get(key)
            if key.endswith("_error") and isinstance(value, str) and value.endswith("%"):
                self.shares[key] = _units.quantity(key, given.pop(key)[:-1], "number") / 100
            elif value is not None:
                given[key] = _units.quantity(key, value, kind)
        self.given = given
        self._settings(given)

    def _settings(self, values: Mapping[str, Any]) -> Settings:
        options = {key: value for key, value in values.items() if key not in _PHYSICS}
        return Settings.for_modes(**options) if self.modes else Settings(**options)

    def run(self, path: Path) -> list[SHOResult]:
        recording = _files.read(path, **self.reading)
        name = os.fsdecode(path)
        try:
            return [replace(result, file=name) for result in self._calibrate(recording)]
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from error.__cause__

    def _sensitivity(self, recording: Recording) -> tuple[float | None, dict[str, str]]:
        """Metres for each unit of the recording, and where that came from or what is missing."""
        stated, units = recording.settings.get("sensitivity"), recording.units
        given = self.given.get("sensitivity")
        if recording._unscaled:
            return None, {
                "k": f"k needs a spectrum per Hz; if it is one, say so with {flag('units')}"
            }
        if given is None and "sensitivity" in self.given:
            return None, {}
        if recording._in("m"):
            if given is None or given == 1:
                return 1.0, {}
            if stated is None:
                raise ValueError(
                    f"the data are in metres already, so {flag('sensitivity')} cannot apply; if "
                    f"they are not, give {flag('units')}"
                )
            return given / stated, {"sensitivity": f"given, over the file's {plain(stated, 'm/V')}"}
        if given is not None:
            return given, {"sensitivity": "given"}
        if units and stated is not None:
            return stated, {"sensitivity": "file"}
        if units:
            return None, {"k": "k needs a sensitivity (--sensitivity), or --length and --width"}
        if recording.spectrum is not None or stated is not None:
            return None, {"k": "k needs the units (--units), and for volts a sensitivity"}
        return None, {"k": "k needs a sensitivity (--sensitivity), or --units such as nm"}

    def _calibrate(self, recording: Recording) -> list[SHOResult]:
        values = {**recording.settings, **self.given}
        sources = dict(recording.sources)
        sources |= {name: self._source(recording, name) for name in ("temperature", "correction")}
        values["sensitivity"], notes = self._sensitivity(recording)
        sources |= notes

        lever = self._lever(values, sources, recording)
        contact_free = (
            lever.beam is not None and values["sensitivity"] is None and not recording._unscaled
        )
        settings = self._settings(values)
        if lever.beam is not None and "correction" not in values and not recording._in("m"):
            settings.corrections = [cantilever.optical_lever_factor(n) for n in range(1, 25)]
            sources["correction"] = "optical lever, rectangular beam"
        elif sources["correction"] == "file" and self.modes:
            settings.corrections += [1.0] * 23
            sources["correction"] = "file for the first mode, default for the others"
        results = run(recording.spectrum or recording.x, recording.fs, settings)

        doubts = [
            text
            for name, text in recording._doubts.items()
            if name not in self.given and (name != "sensitivity" or recording._in("V"))
        ]
        first = results[0]
        derived = dict(lever.estimates(first)) if first.success else {}
        if first.success:
            doubts += _doubts_of_the_reading(recording, first)
            doubts += lever.beam.doubts(first.f0, first.Q) if lever.beam else []
        if first.success and contact_free:
            results = lever.calibrate(results)
            sources |= {
                "k": "Sader's method" + (", with the tilt" if lever.tilt else ""),
                "sensitivity": "contact-free",
            }
        if first.sensitivity is None or not (lever.sensitivity_error or lever.temperature_error):
            derived.pop("k", None)
        if recording._unscaled or recording._in("m"):
            derived.pop("sensitivity", None)
        results = [replace(r, units=recording.units, sources=Frozen(sources)) for r in results]
        if first.success:
            results[0] = replace(
                results[0], derived=Frozen(derived), warnings=(*first.warnings, *doubts)
            )
        # Of several modes, the vendor fitted the one nearest its f0.
        f0 = recording.vendor.get("f0", 0.0)
        nearest = min(
            range(len(results)), key=lambda n: (not results[n].success, abs(results[n].f0 - f0))
        )
        results[nearest] = replace(results[nearest], vendor=recording.vendor)
        return results

    def _source(self, recording: Recording, *names: str) -> str:
        if self.given.keys() & set(names):
            return "given"
        return "file" if names[0] in recording.settings else "default"

    def _lever(
        self, values: dict[str, Any], sources: dict[str, str], recording: Recording
    ) -> _derive.Lever:
        temperature = values.get("temperature", 298.15)
        size, fluid = (values.get("length"), values.get("width")), values.get("fluid", "air")

        def source(*names: str) -> str:
            return self._source(recording, *names)

        try:
            beam = _derive.beam(*size, fluid, temperature)
        except ValueError:
            # What the file alone says of the lever is no reason to withhold the fit.
            if source("length", "width", "fluid") == "given":
                raise
            beam = None
        if beam is not None:
            sources["lever"] = (
                f"{plain(beam.length, 'm')} by {plain(beam.width, 'm')} "
                f"({source('length', 'width')})"
            )
            sources["fluid"] = (
                f"{beam.density:.4g} kg/m^3, {beam.viscosity:.3g} Pa.s ({source('fluid')})"
            )
        # A tilt that only the file states serves Sader's k: the file's own sensitivity includes it.
        if beam is None and "tilt" not in self.given:
            values.pop("tilt", None)
        if "tilt" in values:
            sources["tilt"] = f"{values['tilt']:g} degrees ({source('tilt')})"
        sensitivity = values["sensitivity"] or 0.0
        optics = values.get("sensitivity_error", 0.0)
        if optics and recording._in("m"):
            if "sensitivity" not in recording.settings:
                raise ValueError(
                    f"the data are in metres, so {flag('sensitivity_error')} must be a percentage"
                )
            optics /= recording.settings["sensitivity"]
        optics += self.shares.get("sensitivity_error", 0.0) * sensitivity
        warmth = (
            values.get("temperature_error", 0.0)
            + self.shares.get("temperature_error", 0.0) * temperature
        )
        return _derive.Lever(beam, None, 0.0, values.get("tilt"), optics, warmth)


def _doubts_of_the_reading(recording: Recording, result: SHOResult) -> list[str]:
    """Signs that data without units are not what they were taken for."""
    doubts, spectrum = [], recording.spectrum
    if "axis" in recording.sources and result.f0 < 1000:
        doubts.append(
            f"f0 is very low, and the axis, which has no unit, was {recording.sources['axis']}; "
            f"if it is in kHz or ms, give {flag('axis_units')}"
        )
    guessed = recording._unscaled or recording.sources["units"] not in ("file", "given")
    if spectrum is not None and guessed:
        psd = (spectrum.psd / spectrum.psd.max()) ** (0.5 if recording._squared else 2)
        other = run(Spectrum(spectrum.f, psd), None, Settings(band=result.band, sensitivity=None))[
            0
        ]
        if other.gof_pvalue > max(1e-4, 1e3 * result.gof_pvalue):
            better = "a power density" if recording._squared else "an amplitude density"
            doubts.append(
                f"the spectrum's units are unclear, and it fits better if taken for {better}, "
                f"with Q = {other.Q:.4g}; name them with {flag('units')}"
            )
    return doubts


@overload
def fit_file(path: Path, *, modes: Literal[False] = False, **options: Any) -> SHOResult: ...
@overload
def fit_file(path: Path, *, modes: Literal[True], **options: Any) -> list[SHOResult]: ...
def fit_file(path: Path, *, modes: bool = False, **options: Any) -> SHOResult | list[SHOResult]:
    """Calibrates a cantilever from a file, with whatever the file says of it.

    Keywords override the file, and the result's `sources` say where each setting came from. If
    the units or the sensitivity are unknown, k is NaN. Quantities may be text such as "25C".

    Parameters
    ----------
    modes
        Whether to fit all eigenmodes as `fit_modes` does, and return a list.
    options
        Those of `read` and `fit_sho`, and `length`, `width`, `fluid`, `tilt`, `sensitivity_error`
        and `temperature_error` of `cantilever.derive`, whose findings are the result's `derived`.
        With a lever's size and no sensitivity, k is Sader's and the sensitivity contact-free.

    Raises
    ------
    ValueError, OSError, ImportError
        As `read` does.
    """
    results = announce(Job(_checks.choice("modes", modes, (False, True)), options).run(path))
    return results if modes else results[0]
