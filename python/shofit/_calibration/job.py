"""From a file to a calibration: the reading, the fit, and the physics."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal, overload

from .._common import checks
from .._common.frozen import Frozen
from .._files.recording import Reading
from .._fitting.fit import announce, run
from .._fitting.result import SHOResult
from .._physics.factors import optical_lever_factor
from .._results.data import with_diagnostics
from .doubts import doubts_of_the_reading
from .keywords import Keywords
from .plan import Plan, make_plan
from .second_opinion import disagreements

Path = str | os.PathLike[str]


class Job:
    """The keywords of `fit_file`, checked once, for any number of files."""

    def __init__(self, modes: bool, options: Mapping[str, Any]) -> None:
        self.keywords = Keywords.sort(modes, options)

    def run(self, path: Path) -> list[SHOResult]:
        with self.keywords.open(path) as file:
            reading = file.reading()
            with file.named_errors():
                return [replace(r, file=file.name) for r in _calibrate(reading, self.keywords)]


def _calibrate(reading: Reading, keywords: Keywords) -> list[SHOResult]:
    recording, plan = reading.recording, make_plan(reading, keywords)
    results = run(recording.spectrum or recording.x, recording.fs, plan.settings)
    if plan.has_beams_factors and not keywords.modes:
        results = [_as_its_own_mode(results[0])]
    options, sources = Frozen(keywords.repeating(results[0].options)), Frozen(plan.sources)
    results = [replace(r, units=recording.units, sources=sources, options=options) for r in results]
    if results[0].success:
        results[0] = with_diagnostics(
            results[0], doubts_of_the_reading(reading, keywords, results[0])
        )
        results = _with_physics(results, reading, plan)
    # Of several modes, the vendor fitted the one nearest its f0.
    f0 = recording.vendor.get("f0", 0.0)
    nearest = min(results, key=lambda result: (not result.success, abs(result.f0 - f0)))
    compared = replace(nearest, vendor=recording.vendor)
    if compared.success:
        is_saders = plan.settings.sensitivity is None
        compared = with_diagnostics(compared, disagreements(compared, is_saders))
    return [compared if r is nearest else r for r in results]


def _as_its_own_mode(result: SHOResult) -> SHOResult:
    """With the optical-lever factor of the mode that was fitted, in place of the first one's."""
    factor = optical_lever_factor(result.mode or 1)
    return replace(result, k=result.k * (factor / result.correction), correction=factor)


def _with_physics(results: list[SHOResult], reading: Reading, plan: Plan) -> list[SHOResult]:
    """Adds what follows from the first mode and from what is known of the lever."""
    first, lever = results[0], plan.lever
    derived = dict(lever.estimates(first))
    if first.sensitivity is None or not (lever.sensitivity_error or lever.temperature_error):
        derived.pop("k", None)
    if not reading.is_density or reading.signal_unit == "m":
        derived.pop("sensitivity", None)
    first = replace(first, derived=Frozen(derived))
    if not lever.gives_k:
        return [first, *results[1:]]
    results = [
        with_diagnostics(first, lever.doubts(first)),
        *results[1:],
    ]
    if first.sensitivity is not None or not reading.is_density or (first.mode or 1) > 1:
        return results
    sources = plan.sources | {
        "k": ("the reference lever" if lever.reference else "Sader's method")
        + (", with the tilt" if lever.tilt else ""),
        "sensitivity": "contact-free",
    }
    return [replace(result, sources=Frozen(sources)) for result in lever.calibrate(results)]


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
        Those of `read` and `fit_sho`, and `length`, `width`, `lever`, `reference`, `fluid`, `tilt`,
        `sensitivity_error` and `temperature_error` of `cantilever.derive`, whose findings are the
        result's `derived`. `correction` may be a vendor's factor: "asylum", "bruker",
        "kappa=1.09" or "chi=1.106".
        With a lever's size and no sensitivity, k is Sader's and the sensitivity contact-free.

    Raises
    ------
    ValueError, OSError, ImportError
        As `read` does.
    """
    results = announce(Job(checks.choice("modes", modes, (False, True)), options).run(path))
    return results if modes else results[0]
