"""The names under which writers store what a calibration needs."""

from __future__ import annotations

import functools
import re
import unicodedata
from typing import NamedTuple

from .._common import quantities

#: What the lever is in or on, and so shares its temperature with.
_AT_THE_LEVER = (
    "sample|specimen|bath|liquid|fluid|water|buffer|cell|chamber|probe|tip|measure(d|ment)"
)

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
        rf"({_AT_THE_LEVER})?temperature|({_AT_THE_LEVER})temp",
        r"(ambient|room|lab|laboratory|air)temp(erature)?",
        r"temp|t",
    ),
    "sensitivity": (
        "sensitivity",
        r"(vertical|static)?(defl|deflection|optical(lever)?|photodiode|detector)sens(itivity)?|"
        r"(defl|deflection)?invols",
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
    "offset": ("number", r"addoffset", r"yorg|yorigin"),
    "gain": (
        "number",
        r"(amp|amplifier|preamp|preamplifier)?gain|multiplier|divisor|normali[sz]ation",
    ),
    "length": ("length", r"(canti)?leverlength"),
    "width": ("length", r"(canti)?leverwidth"),
    "tilt": ("angle", r"(canti)?lever(angle|tilt)"),
    "density": ("density", r"(environment|fluid)density"),
    "viscosity": ("viscosity", r"(environment|fluid)viscosity"),
    "k": ("stiffness", r"springconstant"),
    "f0": ("frequency", r"parameterf|thermalfrequency", r"(resonance|resonant)frequency"),
    "Q": ("number", r"(parameter|thermal)q", r"q(uality)?factor"),
    "lever": ("", r"(canti)?lever(name|type|model)"),
    "date": (
        "",
        r"(acquisition|measurement|recording|start|creation)?date(time)?",
        r"wfstarttime|created",
    ),
    "fluid": ("", r"(measurement)?environment|fluid"),
    "sides": ("", r"sides|sided(ness)?|(spectrum|psd)(type|kind)"),
    "title": ("", r"longname"),
    "method": ("", r"(calibration)?method"),
    "window": ("", r"(fft)?window(ing|type|function)?"),
    "averaging": ("", r"(average|averaging|avg)(type|mode|method)|averaging"),
    "trace": ("", r"trace(type|mode)"),
    "axis_units": ("", r"(x|xaxis|horizontal)units?(label|string)?"),
    "units": ("", r"(y|yaxis|data|vertical)?units?(label|string)?", "niunitdescription"),
}

#: Names that programs also give to other things, so that only a likely value is believed.
_VAGUE = ("temp", "sens", "correction")


#: Parts of an instrument that have a sensitivity, a temperature or a rate of their own.
OTHER_PARTS = (
    r"\w*(piezo|stage|scanner|motor|heater|lvdt|laser|lockin|camera|controller|lateral)\w*|[xyz]"
)

#: A key with one of these among words that are not known may be that fact, or may not.
_STEMS = {
    "temperature": "temperature|temp",
    "sensitivity": "sensitivity|invols",
    "correction": "correction",
}

#: More words than this are a sentence.
_LONGEST_KEY = 6

#: Words that make it another thing's. A stage or a heater may well hold the lever.
_OF_ANOTHER = (
    r"(?!stage|heater)(?:" + OTHER_PARTS + r")|cpu|board|electronics|internal|head|diode|amplitude|"
    r"units?|errors?|uncertainty|std|drift|coefficient|compensation|mode|limit|min|max|phase|time"
)


class Identity(NamedTuple):
    fact: str
    #: The unit that the key itself names.
    unit: str
    #: What stands before the name, as "Piezo" in "Piezo>Sensitivity".
    owner: str
    #: 0 for the most telling of the fact's keys.
    rank: int
    is_vague: bool
    #: Whether the key has other words too, which are not known. Its value is then only reported.
    is_qualified: bool = False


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
    return _qualified(name, unit, owner)


def _qualified(name: str, unit: str, owner: str) -> Identity | None:
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name).lower())
    if re.search(r"[:=,;|\t]| \d", name) or any(re.fullmatch(_OF_ANOTHER, own) for own in words):
        return None
    for fact, stems in _STEMS.items():
        if 1 < len(words) <= _LONGEST_KEY and any(re.fullmatch(stems, own) for own in words):
            return Identity(fact, unit, owner, len(_FACTS[fact]), True, True)
    return None
