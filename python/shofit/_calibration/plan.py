"""The settings for one file. The crate's setup settles whose word counts, and what follows."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from .._files.recording import Reading, question
from .._fitting.settings import Settings
from .keywords import Keywords
from .settled import Settled
from .sources import Sources

#: A vendor's f0 is right within this factor.
_AS_STATED = 1.25

#: A beam's f0 times its length squared is at least this many m²/s: that of silicon 50 nm thick,
#: and 10 times less for the mass that a liquid adds.
_SLOWEST = 7e-6

#: With any of these, the file's correction is not used.
_OF_THE_BEAM_MODEL = (
    "detector",
    "spot",
    "spot_size",
    "setback",
    "pointed",
    "tip_height",
    "end_mass",
)


class Plan(NamedTuple):
    settings: Settings
    settled: Settled
    #: In words, for the report.
    sources: Mapping[str, str]
    #: Where a k comes from that owes nothing to the sensitivity, if there is one.
    independent: str | None


def unsettled(reading: Reading, keywords: Keywords, names: Iterable[str]) -> list[str]:
    """Those of the file's settings that would change k, and that the user has not overridden."""
    names, given = list(names), keywords.given.keys()
    weighty = set(names) - given
    sizes = {*given, *reading.header, *names}
    if not (sizes >= {"length", "width"} or given & {"lever", "reference"}):
        weighty -= {"length", "width", "tilt", "fluid"}
    if given & set(_OF_THE_BEAM_MODEL):
        weighty.discard("correction")
    if keywords.is_lateral:
        weighty -= {"correction", "tilt"}
    if "k" in given or keywords.is_lateral or reading.signal_unit != "V":
        weighty.discard("sensitivity")
    return [name for name in names if name in weighty]


def make_plan(reading: Reading, keywords: Keywords) -> Plan:
    for name in unsettled(reading, keywords, reading.conflicts):
        raise question(name, reading.conflicts[name])
    is_velocity = "/s" in (reading.recording.units or "")
    data = reading.signal_unit or "", is_velocity, not reading.is_density, reading.included_kappa
    setup = keywords.setup().with_file((*data, bool(reading.recording.vendor)), reading.header)
    measurement = setup.resolve()
    setup.check_use(measurement)

    settled = Settled(**measurement.settled())
    is_wet = settled.is_in_liquid and keywords.settings.shape == "auto"
    factors = settled.corrections
    flexural_detector = "velocity" if settled.is_of_velocity else None
    settings = keywords.settings.replace(
        measurement=measurement,
        temperature=settled.temperature,
        sensitivity=settled.sensitivity,
        correction=factors[0] if len(factors) == 1 else tuple(factors),
        shape="liquid" if is_wet else keywords.settings.shape,
        detector="lateral" if keywords.is_lateral else flexural_detector,
        center=reading.center,
        # A vendor's f0 may be that of either channel.
        expected_f0=None if keywords.is_lateral else _expected_f0(reading, settled),
    )
    sources = Sources(reading, keywords, settled, setup.origins())
    return Plan(
        settings,
        settled,
        sources.in_words(),
        None if keywords.is_lateral else sources.independent_k(),
    )


def _expected_f0(reading: Reading, settled: Settled) -> tuple[float, float] | None:
    f0 = reading.recording.vendor.get("f0", 0.0)
    if 0 < f0 < math.inf:
        return f0 / _AS_STATED, f0 * _AS_STATED
    return None if settled.beam is None else (_SLOWEST / settled.beam[0] ** 2, math.inf)
