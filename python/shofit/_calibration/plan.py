"""The settings for one file: the user's over the file's, and where each came from."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from .. import _core
from .._common.wording import flag, plain
from .._files.recording import Reading, Setup, question
from .._fitting.settings import Settings
from .._physics import lever
from .._physics.beam import Beam, is_liquid
from .._physics.beam import beam as known_beam
from .keywords import Keywords
from .probe import Amount, Probe

#: A vendor's f0 is right within this factor.
_AS_STATED = 1.25

#: A beam's f0 times its length squared is at least this many m²/s: that of silicon 50 nm thick,
#: and 10 times less for the mass that a liquid adds.
_SLOWEST = 7e-6


_OF_A_SIZE = {"pressure", "length_error", "width_error", "fluid_error"}


class Plan(NamedTuple):
    settings: Settings
    lever: _core.Lever
    #: In words, for the report.
    sources: dict[str, str]
    #: Where a k comes from that owes nothing to the sensitivity, if there is one.
    independent: str | None


def unsettled(reading: Reading, keywords: Keywords, names: Iterable[str]) -> list[str]:
    """Those of the file's settings that would change k, and that the user has not overridden."""
    names = list(names)
    weighty = set(names) - keywords.setup.known().keys()
    sizes = {*keywords.setup.over(reading.setup).known(), *names}
    if not (sizes >= {"length", "width"} or keywords.setup.lever or keywords.reference):
        weighty -= {"length", "width", "tilt", "fluid"}
    if keywords.probe.has_shape:
        weighty.discard("correction")
    if keywords.no_sensitivity or keywords.probe.k or reading.signal_unit != "V":
        weighty.discard("sensitivity")
    return [name for name in names if name in weighty]


def make_plan(reading: Reading, keywords: Keywords) -> Plan:
    given, stated, probe = keywords.setup, reading.setup, keywords.probe
    setup = given.over(stated)
    for name in unsettled(reading, keywords, reading.conflicts):
        raise question(name, reading.conflicts[name])
    setup, origins = _with_correction(setup, reading, keywords)

    def source(name: str, *others: str) -> str:
        if given.known().keys() & {name, *others}:
            return "given"
        return "file" if name in stated.known() else "default"

    sensitivity, notes = _sensitivity(reading, keywords)
    settings = keywords.settings(setup, sensitivity)
    settings.center = reading.center
    sources = dict(reading.recording.sources)
    sources |= {name: source(name) for name in ("temperature", "correction")} | origins | notes

    if settings.shape is None and setup.fluid is not None and is_liquid(setup.fluid):
        settings.shape = "liquid"
        sources["shape"] = f"the fluid is a liquid ({source('fluid')})"

    beam = _beam(setup, keywords, settings.temperature)
    if beam is not None:
        size = f"{plain(beam.length, 'm')} by {plain(beam.width, 'm')}"
        origin = source("length", "width").replace("default", "nominal")
        sources["lever"] = f"{setup.lever}, " * bool(setup.lever) + f"{size} ({origin})"
        origin = f"air at {plain(probe.pressure, 'Pa')}" if probe.pressure else source("fluid")
        sources["fluid"] = f"{beam.density:.4g} kg/m^3, {beam.viscosity:.3g} Pa.s ({origin})"
    if keywords.reference is not None:
        k, f0, Q = keywords.reference
        sources["reference"] = f"{plain(k, 'N/m')}, {plain(f0, 'Hz')}, Q {Q:.4g}"
    # A tilt that only the file states serves Sader's k: the file's own sensitivity includes it.
    by_damping = beam is not None or keywords.reference is not None
    tilt = setup.tilt if by_damping and probe.k is None else given.tilt
    if tilt is not None:
        sources["tilt"] = f"{tilt:g} degrees ({source('tilt')})"
    method = probe.known_k or ("the reference lever" if keywords.reference else "Sader's method")
    independent = method + ", with the tilt" * bool(tilt) if by_damping or probe.k else None

    settings.expected_f0 = _expected_f0(reading, beam)
    detector = _detector(reading, probe)
    settings.is_of_velocity = detector == "velocity"
    length = beam.length if beam else setup.length
    geometry, words = probe.geometry(detector, length, setup.lever, tilt or setup.tilt)
    is_described = (probe.has_shape or settings.is_of_velocity) and given.correction is None
    if is_described or (independent and setup.correction is None and reading.signal_unit != "m"):
        settings.geometry, settings.corrections = geometry, [geometry.factor(1)]
        sources["correction"] = words
        if reading.included_kappa and settings.sensitivity:
            settings.sensitivity /= reading.included_kappa
            sources["correction"] += (
                f"; Asylum's kappa of {reading.included_kappa:.4g} is taken out"
            )
    elif keywords.modes and given.correction is None and stated.correction is not None:
        settings.is_for_first_mode = True
        sources["correction"] = "file for the first mode, default for the others"
    return Plan(
        settings, _known(reading, keywords, settings, beam, tilt, geometry), sources, independent
    )


def _detector(reading: Reading, probe: Probe) -> str:
    if "/s" not in (reading.recording.units or ""):
        return probe.detector or "optical"
    if probe.detector not in (None, "velocity"):
        raise ValueError(f"the data are a velocity; got the detector {probe.detector!r}")
    return "velocity"


def _known(
    reading: Reading,
    keywords: Keywords,
    settings: Settings,
    beam: Beam | None,
    tilt: float | None,
    geometry: _core.Geometry,
) -> _core.Lever:
    probe, sensitivity = keywords.probe, settings.sensitivity or 0.0
    if beam is None and (unused := probe.keywords().keys() & _OF_A_SIZE):
        raise ValueError(f"{flag(min(unused))} is for Sader's method, which needs the lever's size")
    # Data in metres were converted with the file's sensitivity.
    used = reading.setup.sensitivity if reading.signal_unit == "m" else sensitivity or math.inf
    if used is None and probe.amounts.get("sensitivity_error", Amount()).absolute:
        raise ValueError(
            f"the data are in metres, so {flag('sensitivity_error')} must be a percentage"
        )
    errors = (
        sensitivity * (probe.error("sensitivity", used or 1.0) or 0.0),
        settings.temperature * (probe.error("temperature", settings.temperature) or 0.0),
    )
    k = probe.k or (keywords.reference or (1.0,))[0]
    wholes = [("correction", settings.corrections[0])]
    wholes += [("length", beam.length if beam else 1.0), ("width", beam.width if beam else 1.0)]
    relative = [
        probe.error(*whole) for whole in (*wholes, ("fluid", 1.0), ("fluid", 1.0), ("k", k))
    ]
    known = None if probe.k is None else (k, k * (relative[-1] or 0.0))
    return lever.known(beam, keywords.reference, known, tilt, errors, relative, geometry)


def _with_correction(
    setup: Setup, reading: Reading, keywords: Keywords
) -> tuple[Setup, dict[str, str]]:
    """A vendor's factor counts once, also where the data have one in them already."""
    factor, included = keywords.vendor_factor, reading.included_kappa
    if keywords.setup.correction is None:
        return setup, dict(reading.origins)
    origin = "given" if factor is None else f"given: {factor}"
    if included:
        origin += f"; the spectrum has a kappa of {included:.4g} in it"
    if factor and included:
        setup = replace(setup, correction=factor.correction * included**2)
    return setup, {"correction": origin}


def _expected_f0(reading: Reading, beam: Beam | None) -> tuple[float, float] | None:
    f0 = reading.recording.vendor.get("f0", 0.0)
    if 0 < f0 < math.inf:
        return f0 / _AS_STATED, f0 * _AS_STATED
    return None if beam is None else (_SLOWEST / beam.length**2, math.inf)


def _sensitivity(reading: Reading, keywords: Keywords) -> tuple[float | None, dict[str, str]]:
    """Metres for each unit of the recording, and where that came from or what is missing."""
    given, stated, unit = keywords.setup.sensitivity, reading.setup.sensitivity, reading.signal_unit
    if not reading.is_density:
        return None, {"k": f"k needs a spectrum per Hz; if it is one, say so with {flag('units')}"}
    if keywords.no_sensitivity:
        return None, {}
    if unit == "m":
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
    # A known k is there to replace the file's sensitivity.
    if keywords.probe.k is not None:
        return None, {}
    if unit and stated is not None:
        return stated, {"sensitivity": "file"}
    if unit:
        return None, {"k": "k needs a sensitivity (--sensitivity), or --length and --width"}
    if reading.recording.spectrum is not None or stated is not None:
        return None, {"k": "k needs the units (--units), and for volts a sensitivity"}
    return None, {"k": "k needs a sensitivity (--sensitivity), or --units such as nm"}


def _beam(setup: Setup, keywords: Keywords, temperature: float) -> Beam | None:
    given, probe = keywords.setup, keywords.probe
    if probe.has_shape and setup.width is None and given.lever is None:
        # The length alone is what the spot's place is measured against.
        return None
    try:
        fluid = "air" if setup.fluid is None else setup.fluid
        # The file's name for the lever is used only with a size.
        name = given.lever if setup.length is None and setup.width is None else setup.lever
        return known_beam(setup.length, setup.width, fluid, temperature, name, probe.pressure)
    except ValueError:
        # What the file alone says of the lever is no reason to withhold the fit.
        if not (probe.pressure or given.known().keys() & {"length", "width", "fluid", "lever"}):
            return None
        raise
