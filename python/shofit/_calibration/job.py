"""From a file to a calibration: the reading, the fit, and the physics."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal, overload

from .._common import checks
from .._common.frozen import Frozen
from .._files.reading import File
from .._files.recording import Reading
from .._fitting.fit import announce, run
from .._fitting.result import SHOResult
from .._results.data import Estimate, with_diagnostics
from .._results.evidence import concluded
from . import second_opinion
from .doubts import doubts_of_the_rate, doubts_of_the_reading
from .keywords import Keywords
from .plan import Plan, make_plan

Path = str | os.PathLike[str]


class Job:
    """The keywords of `fit_file`, checked once, for any number of files."""

    def __init__(self, modes: bool, options: Mapping[str, Any]) -> None:
        self.keywords = Keywords.sort(modes, options)

    def run(self, path: Path) -> list[SHOResult]:
        with self.keywords.open(path) as file:
            return self.calibrate(file, file.reading())

    def calibrate(self, file: File, reading: Reading) -> list[SHOResult]:
        with file.named_errors():
            results = _calibrate(reading, self.keywords)
            sha256 = {"sha256": file.sha256(self.keywords.sha256)}
        return [
            replace(own, file=file.name, provenance=Frozen({**own.provenance, **sha256}))
            for own in results
        ]


def _calibrate(reading: Reading, keywords: Keywords) -> list[SHOResult]:
    recording, plan = reading.recording, make_plan(reading, keywords)
    results = run(recording.spectrum or recording.x, recording.fs, plan.settings)
    return finished(results, reading, keywords, plan)


def finished(
    results: list[SHOResult], reading: Reading, keywords: Keywords, plan: Plan
) -> list[SHOResult]:
    """The fits of a file, with what it says of them and the doubts that this raises."""
    recording, settings, sources = reading.recording, plan.settings, dict(plan.sources)
    if plan.independent and settings.sensitivity is None and any(r.sensitivity for r in results):
        sources |= {"k": plan.independent, "sensitivity": "contact-free"}
    elif plan.settled.scale == "contact-free" and _is_moved(results[0], reading):
        sources["sensitivity"] = f"{sources.get('sensitivity', 'file')}, moved to suit this setup"
    options = Frozen(keywords.repeating(results, settings, plan.settled.units_per_volt))
    results = [
        replace(
            result,
            units=recording.units,
            sources=Frozen(sources | _of_a_further_mode(result, sources, plan)),
            options=options,
            vendor_sensitivity=reading.header.get("sensitivity"),
            label=keywords.label,
            provenance=Frozen({**result.provenance, **reading.identity}),
            derived=_worth_showing(result, reading, keywords, plan),
            _setup=plan.settled.stored(),
        )
        for result in results
    ]
    if results[0].success:
        results[0] = with_diagnostics(
            results[0], doubts_of_the_reading(reading, keywords, results[0])
        )
    results[0] = with_diagnostics(results[0], doubts_of_the_rate(reading, results))
    # Of several modes, the vendor fitted the one nearest its f0.
    f0 = recording.vendor.get("f0", 0.0)
    nearest = min(results, key=lambda result: (not result.success, abs(result.f0 - f0)))
    compared = replace(nearest, vendor=recording.vendor)
    if "k" not in keywords.given:
        doubts = second_opinion.of_the_vendor(compared, keywords.has_errors)
        compared = with_diagnostics(compared, doubts)
    results = concluded([compared if r is nearest else r for r in results])
    return [with_diagnostics(own, second_opinion.of_the_answer(own)) for own in results]


def _of_a_further_mode(result: SHOResult, sources: Mapping[str, str], plan: Plan) -> dict[str, str]:
    """Only one mode has the k that gave a contact-free sensitivity. The others' are thermal."""
    has_that_k = "sensitivity" in result._budgets or not result.k > 0
    if sources.get("k", "") != plan.independent or has_that_k:
        return {}
    return {"k": "thermal, with the lowest mode's sensitivity"}


def _is_moved(result: SHOResult, reading: Reading) -> bool:
    """Whether its sensitivity is no longer the file's."""
    stated = 1.0 if reading.signal_unit == "m" else reading.header.get("sensitivity")
    return bool(stated and result.sensitivity and not math.isclose(result.sensitivity, stated))


def _worth_showing(
    result: SHOResult, reading: Reading, keywords: Keywords, plan: Plan
) -> Mapping[str, Estimate]:
    """Of what was derived, all but a k that repeats the result's, and a sensitivity for no unit or
    with no factor."""
    has_volts = plan.settled.units_per_volt is not None
    has_factor = plan.settled.factor_source != "default" or plan.settled.is_factor_lent
    is_shown = {
        "k": keywords.has_errors
        and (plan.settings.sensitivity is not None or "k" not in keywords.given),
        "sensitivity": reading.is_density
        and (reading.signal_unit != "m" or (has_volts and has_factor)),
    }
    return Frozen({name: e for name, e in result.derived.items() if is_shown.get(name, True)})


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
        Those of `read` and `fit_sho`, and these:

        - `length`, `width`, `lever`, `reference`, `fluid`, `pressure` and `tilt`, as for
          `cantilever.derive`, whose findings are the result's `derived`. Without a sensitivity, k
          is then Sader's and the sensitivity contact-free.
        - `k`, a known stiffness, or a result or a `pool` of this lever. It gives the sensitivity.
        - `detector`, `spot`, `spot_size`, `setback`, `pointed` and `end_mass`, as for
          `cantilever.factor`, and `tip_height`: lengths such as "20um", or shares such as "10%".
        - ``detector="lateral"``, for the torsional mode. With `length` and `width`, or a
          `sensitivity` in rad/V, `derived` has "k_torsion" and "angle_sensitivity"; with
          `tip_height` also "k_lateral" and "lateral_force_sensitivity".
        - `scale`, where the data's metres come from: "force-curve", "wavelength" or "contact-free".
        - `correction` as a vendor's factor: "asylum", "bruker", "kappa=1.09" or "chi=1.106".
        - `sensitivity_error`, `temperature_error`, `correction_error`, `length_error`,
          `width_error`, `fluid_error`, `k_error`, `zeta_error` and `tip_height_error`, for the
          result's `budget`.
        - `label`, your name for this lever, by which `pool` tells levers apart.
        - `sha256`: whether the result's `provenance` gets the file's hash. By default a file of up
          to 40 MB does.

    Raises
    ------
    ValueError, OSError, ImportError
        As `read` does.
    """
    job = Job(checks.choice("modes", modes, (False, True)), options)
    results = announce(job.run(path))
    return results if job.keywords.modes else results[0]
