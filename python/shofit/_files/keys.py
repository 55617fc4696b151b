"""The names under which writers store what a calibration needs."""

from __future__ import annotations

import functools
import re
import unicodedata
from typing import NamedTuple

from .._common import quantities

# For each fact, its kind of quantity, or none for a word. Then its keys, in lower case without
# marks, from the most telling to the least.
_FACTS = {
    "fs": ("frequency", r"fs|srate|sampl(e|ing)(rate|freq|frequency)|numptspersec"),
    "dt": (
        "time",
        r"dt|delta[tx]|sampl(e|ing)(interval|period)|x?increment|xincr?|tinterval|timestep",
    ),
    "x0": ("number", r"xorg|xorigin|xzero"),
    "temperature": (
        "temperature",
        r"(thermal|cantilever)temp(erature)?",
        r"temperature",
        r"ambienttemp(erature)?",
        r"temp|t",
    ),
    "sensitivity": (
        "sensitivity",
        r"(defl|deflection)sens(itivity)?|invols",
        "sensitivity",
        "sens",
    ),
    "dynamic_sensitivity": ("sensitivity", r"ampinvols"),
    "correction": ("number", r"cantilevercorrection(factor)?|correctionfactor", r"correction"),
    "kappa": ("number", r"kappafactor"),
    "chi": ("number", r"(defl|deflection)sens(itivity)?corr(ection)?(factor)?"),
    "thermal_count": ("number", r"thermalcounter"),
    "averages": ("number", r"(n|num|numberof|noof)?(averages|avgs?)"),
    "bandwidth": (
        "frequency",
        r"enbw|nepbw|(equivalent)?noisebandwidth",
        r"rbw|res(olution)?(bw|bandwidth)",
    ),
    "bins": ("number", r"(enbw|nepbw)(in)?bins|n(ormali[sz]ed)?enbw"),
    "impedance": (
        "resistance",
        r"(reference|ref|load|dbm)(impedance|resistance)|impedance|load",
        r"input(impedance|resistance)",
    ),
    "center": ("frequency", r"(cent(er|re)|carrier|demod(ulation)?)freq(uency)?"),
    "factor": ("number", r"scal(e|ing)factor", r"yinc(rement)?|ymult|conversion|scale|scaling"),
    "offset": ("number", r"addoffset|yorg|yorigin"),
    "length": ("length", r"(canti)?leverlength"),
    "width": ("length", r"(canti)?leverwidth"),
    "tilt": ("angle", r"(canti)?lever(angle|tilt)"),
    "density": ("density", r"(environment|fluid)density"),
    "viscosity": ("viscosity", r"(environment|fluid)viscosity"),
    "k": ("stiffness", r"springconstant"),
    "f0": ("frequency", r"parameterf|thermalfrequency", r"(resonance|resonant)frequency"),
    "Q": ("number", r"(parameter|thermal)q", r"q(uality)?factor"),
    "lever": ("", r"(canti)?lever(name|type|model)"),
    "fluid": ("", r"(measurement)?environment|fluid"),
    "method": ("", r"(calibration)?method"),
    "window": ("", r"(fft)?window(ing|type|function)?"),
    "averaging": ("", r"(average|averaging|avg)(type|mode|method)|averaging"),
    "trace": ("", r"trace(type|mode)"),
    "axis_units": ("", r"(x|xaxis|horizontal)units?(label|string)?"),
    "units": ("", r"(y|yaxis|data|vertical)?units?(label|string)?", "niunitdescription"),
}

#: Names that programs also give to other things, so that only a likely value is believed.
_VAGUE = ("temp", "sens", "correction")


class Identity(NamedTuple):
    fact: str
    #: The unit that the key itself names.
    unit: str
    #: What stands before the name, as "Piezo" in "Piezo>Sensitivity".
    owner: str
    #: 0 for the most telling of the fact's keys.
    rank: int
    is_vague: bool


def kind(fact: str) -> str:
    """Its kind of quantity; empty if it is a word."""
    return _FACTS[fact][0]


def word(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())


@functools.cache
def _keys() -> re.Pattern[str]:
    return re.compile(
        "|".join(
            f"(?P<{fact}_{rank}>{keys})"
            for fact, (_, *ranked) in _FACTS.items()
            for rank, keys in enumerate(ranked)
        )
    )


def without_unit(key: str) -> str:
    """The name of the setting whose unit stands under this key, or else the key."""
    return re.sub(r"(?i)[_ .]?units?$", "", key.strip(" \t:"))


@functools.lru_cache(4096)
def identify(key: str) -> Identity | None:
    name, unit = unicodedata.normalize("NFKC", key).strip(" \t:"), ""
    if len(name) > 200:
        return None
    if bracketed := re.fullmatch(r"([^(\[]*)[(\[](.*)[)\]]", name):
        name, unit = bracketed[1], bracketed[2]
    owner, _, name = re.sub(r">|(?i:(?<=^settings)\.)", "/", name).rpartition("/")
    readings = [(name, unit)]
    if suffixed := re.fullmatch(
        r"(.+?)(?: in |[_ ]|, ?)([a-zµμ°]+(?:_per_[a-z]+)?)", name, re.IGNORECASE
    ):
        readings.append((suffixed[1], suffixed[2]))
    for label, unit in readings:
        match = _keys().fullmatch(word(label))
        if match is None or match.lastgroup is None:
            continue
        fact, _, rank = match.lastgroup.rpartition("_")
        needs_unit = label != name or word(label) == "t"
        if not needs_unit or (kind(fact) and unit and quantities.parse(f"1 {unit}", kind(fact))):
            return Identity(fact, unit, owner, int(rank), word(label) in _VAGUE)
    return None
