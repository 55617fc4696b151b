"""Picks what a calibration needs out of a header's entries, under the names that writers use."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from .._common import quantities
from .contents import as_text

# For each fact, its kind of quantity and the keys that stand for it, in lower case without marks.
_FACTS = {
    "fs": ("frequency", r"fs|srate|sampl(e|ing)(rate|freq|frequency)"),
    "dt": (
        "time",
        r"dt|delta[tx]|sampl(e|ing)(interval|period)|x?increment|xinc|tinterval|timestep",
    ),
    "temperature": ("temperature", r"(thermal|cantilever|ambient)?temp(erature)?"),
    "sensitivity": ("sensitivity", r"(defl|deflection)?sens(itivity)?|invols"),
    "correction": ("number", r"(cantilever)?correction(factor)?"),
    "averages": ("number", r"(n|num|numberof|noof)?(averages|avgs?)"),
    "length": ("length", r"(canti)?leverlength"),
    "width": ("length", r"(canti)?leverwidth"),
    "tilt": ("angle", r"(canti)?lever(angle|tilt)"),
    "density": ("density", r"(environment|fluid)density"),
    "viscosity": ("viscosity", r"(environment|fluid)viscosity"),
    "k": ("stiffness", r"springconstant"),
    "f0": ("frequency", r"parameterf|(thermal|resonance|resonant)frequency"),
    "Q": ("number", r"(parameter|thermal)q|q(uality)?factor"),
    "fluid": ("", r"(measurement)?environment|fluid"),
    "window": ("", r"(fft)?window(ing|type|function)?"),
    "averaging": ("", r"(average|averaging|avg|trace)(type|mode)|averaging"),
    "units": ("", r"(y|data|vertical)?units?(label|string)?|niunitdescription"),
}

#: Facts that change the result, so that one that cannot be understood is worth a warning.
_WEIGHTY = ("temperature", "sensitivity", "correction")

VENDOR = ("k", "f0", "Q")


#: What analysers call each way of averaging.
_AVERAGINGS = {
    "log": r"log|video|db",
    "median": r"median",
    "amplitude": r"amplitude|magnitude|voltage",
    "power": r"rms|power|pwr",
}

_HOLD = r"(max|maximum|peak|min|minimum)[ _-]*hold|\b(max|min)h\b"


class Facts(NamedTuple):
    numbers: dict[str, float]
    words: dict[str, str]
    #: For each fact that is there but unclear, its text.
    unclear: dict[str, str]


def identify(key: str) -> tuple[str, str] | None:
    """The fact that a key stands for, and the unit that the key itself names."""
    name, unit = key.strip(" \t:"), ""
    if len(name) > 200:
        return None
    if bracketed := re.fullmatch(r"([^(\[]*)[(\[](.*)[)\]]", name):
        name, unit = bracketed[1], bracketed[2]
    name = re.sub(r"^.*[/>]|^settings\.", "", name, flags=re.IGNORECASE)
    readings = [(name, unit)]
    if suffixed := re.fullmatch(r"(.+?)[_ ]([a-z°]+(?:_per_[a-z]+)?)", name, re.IGNORECASE):
        readings.append((suffixed[1], suffixed[2]))
    for label, unit in readings:
        word = re.sub(r"[^a-z0-9]", "", label.lower())
        for fact, (kind, keys) in _FACTS.items():
            if re.fullmatch(keys, word) and (
                label == name or (kind and quantities.parse(f"1 {unit}", kind))
            ):
                return fact, unit
    return None


def is_word(fact: str) -> bool:
    return not _FACTS[fact][0]


def averaging(text: str) -> str | None:
    """The way of averaging that a header's entry names, if it names one."""
    return next(
        (kind for kind, words in _AVERAGINGS.items() if re.search(words, text.lower())), None
    )


def is_hold(text: str) -> bool:
    """Whether it names a trace that keeps each point's extreme."""
    return re.search(_HOLD, text.lower()) is not None


def _number(fact: str, text: str, unit: str, decimal: str) -> float | None:
    kind = _FACTS[fact][0]
    if fact == "tilt":
        # JPK writes the holder's angle plus the user's.
        parts = [quantities.parse(part, kind, decimal) for part in text.split("+")]
        return None if None in parts else sum(filter(None, parts))
    bare = quantities.parse(text, "number", decimal) is not None
    value = quantities.parse(f"{text} {unit}" if bare else text, kind, decimal)
    # Without a unit, a sensitivity of 55 is not in m/V, and may be in anything.
    if value is None or not 0 < value < math.inf or (fact == "sensitivity" and value > 1e-2):
        return None
    return value


def facts(entries: Mapping[str, Any], decimal: str) -> Facts:
    """Of several entries for one fact, the last that can be understood counts."""
    found = Facts({}, {}, {})
    for key, entry in entries.items():
        identity, text = identify(key), as_text(entry)
        if identity is None or not text:
            continue
        fact, unit = identity
        if is_word(fact):
            # A hold counts whichever of an analyser's entries names it.
            if not is_hold(found.words.get(fact, "")):
                found.words[fact] = text
        elif (value := _number(fact, text, unit, decimal)) is not None:
            found.numbers[fact] = value
            found.unclear.pop(fact, None)
        elif fact in _WEIGHTY and fact not in found.numbers and re.search("[1-9]", text):
            found.unclear[fact] = text[:40]
    return found
