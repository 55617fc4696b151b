"""From the parsed flags to the keywords of `fit_file`."""

from __future__ import annotations

from typing import Any

from .._calibration.job import Job
from .._common import quantities
from .._common.unsettled import unsettled
from . import detector


def _fluid(words: list[str]) -> str | tuple[float, float]:
    if len(words) == 1:
        return words[0]
    if len(words) != 2:
        raise ValueError(f"--fluid must be air, water, or a density and a viscosity; got {words}")
    return quantities.quantity("the density", words[0], "density"), quantities.quantity(
        "the viscosity", words[1], "viscosity"
    )


def job_from(options: dict[str, Any]) -> Job:
    modes = options.pop("modes", False)
    if not isinstance(modes, bool):
        options["n_modes"], modes = modes, True
    if not modes and ("zeta" in options or len(options.get("correction", ())) > 1):
        raise unsettled(
            "--zeta and a --correction for each mode need --modes",
            "modes",
            incomplete="zeta" if "zeta" in options else "correction",
        )
    if len(options.get("correction", ())) == 1:
        options["correction"] = options["correction"][0]
    if options.get("denoise") == "none":
        options["denoise"] = None
    if "fluid" in options:
        options["fluid"] = _fluid(options["fluid"])
    frequencies = [value for name, value in options.get("p0", ()) if name == "f0"]
    options |= {name: dict(options[name]) for name in ("p0", "fixed") if name in options}
    if modes and frequencies:
        options["p0"]["f0"] = frequencies
    return Job(modes, detector.converted(options))
