"""Accounts for every word of a channel's title: it is understood, harmless, or reported.

People name channels as they like, so a word that is not known is only listed in the report. One
that tells of something done to the values, a factor, or a unit that was not used, is warned of.
"""

from __future__ import annotations

import re
from typing import NamedTuple

from .._common import quantities

_SIDES = {
    2: r"(two|2|double|dual|both)[\W_]*side[ds]?|bilateral|zweiseitig\w*|dsb",
    1: r"(one|1|single)[\W_]*sided?|unilateral|einseitig\w*|ssb",
}

_ANGULAR = r"omega|ω|angular|circular|kreisfrequenz|pulsation"

#: What a channel is, where it comes from, and the words between those.
_HARMLESS = (
    r"freqs?|frequenc\w+|fr[eé]quen\w+|times?|timestamps?|zeit|temps|tiempo|tempo|seconds?|axis|"
    r"offset|shift|detuning|delta|psd|asd|fft|power|amplitude|amp|magnitude|mag|level|spectr\w+|"
    r"density|noise|thermal|tune|rms|signal|data|values?|samples?|voltage|defl|[vh]?deflection|"
    r"vertical|normal|displacement|position|motion|(canti)?lever|probe|tip|photodiode|detector|"
    r"sensor|channel|chan|ch|column|col|trace|run|input|output|wave(form)?|demod|raw|mean|avg|"
    r"averaged?|measured|recorded|sampled|acquired|calibrated|converted|elapsed|untitled|unnamed|"
    r"linear|air|water|liquid|vacuum|real|imag|quadrature|phase|of|the|in|at|and|from|for|with|\w"
)

#: What says that the values are not simply in their unit. So does any other past participle.
_WEIGHTY = (
    r"norm|normali[sz]\w+|normiert|scal(e|ing)|gain|amplification|attenuation|factor|multipl\w+|"
    r"double|twice|half|per|over|by|ratio|rel|relative|percent|log|lg|ln|logarithm\w*|sqrt|root|"
    r"squares?|cumulative|cumsum|integral|sum|derivative|diff|inverse|reciprocal|velocity|vel|"
    r"acceleration|pk|pp|peak|bin|rpm|rad|radians?|decibels?|k?hz|[munpfkµμ][vms]|db\w*|\w{3,}ed"
)

#: A factor, or a temperature.
_NUMBER_THAT_COUNTS = (
    r"(?<![a-z])[x×*·÷/]\s*[-+.]?\d[\d.^e+-]*|(?<![a-z\d])\d[\d.]*\s*(?:x(?![a-z])|[×*%])|"
    r"10\s*(?:\^|\*\*)\s*[-+({]*\d+|10[⁻⁰-⁹¹²³]+|(?<![a-z])\d[\d.]*e[-+]?\d+|(?:\^|\*\*)\s*\d|[²√π]|"
    r"(?<![a-z])\d[\d.]*\s*(?:°\s*c|℃|k|v)(?![a-z])|(?<=[(\[])\s*[vm]\s*(?=[)\]])"
)


class Account(NamedTuple):
    #: Whether it names an angular frequency.
    is_angular: bool
    #: What may change the meaning of the values, and was not understood.
    unclear: list[str]
    #: The other words that are not known.
    names: list[str]


def sides(text: str) -> tuple[int | None, str]:
    """Those that `text` states of a spectrum, and the rest of it."""
    for count, words in _SIDES.items():
        rest, found = re.subn(rf"(?i)(?<![a-z\d])(?:{words})(?![a-z])", " ", text)
        if found:
            return count, rest
    return None, text


def split(text: str) -> list[str]:
    """Its runs of letters, of which "LogPower" has two."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text))


def account(title: str, unit: str, meant: str = "") -> Account:
    """`unit` is the one that was understood. `meant` matches the words that agree with it."""
    rest = title[:300].replace(unit, " ", 1) if len(unit) > 2 else _without_short(title[:300], unit)
    rest = sides(rest)[1]
    is_angular = re.search(rf"(?i){_ANGULAR}", rest) is not None
    rest = re.sub(rf"(?i){_ANGULAR}", " ", rest)
    unclear = re.findall(rf"(?i){_NUMBER_THAT_COUNTS}", rest)
    unknown = [
        word
        for word in split(re.sub(rf"(?i){_NUMBER_THAT_COUNTS}", " ", rest))
        if not re.fullmatch(rf"{_HARMLESS}|{meant}", word.lower())
    ]
    weighty = [word for word in unknown if re.fullmatch(_WEIGHTY, word.lower())]
    return Account(is_angular, unclear + weighty, [w for w in unknown if w not in weighty])


def _without_short(title: str, unit: str) -> str:
    """So short a unit is also part of other words."""
    return re.sub(rf"(?<![^\W_]){re.escape(unit)}(?![^\W_])", " ", title) if unit else title


def meant_by(unit: quantities.DataUnit | None, is_real_series: bool) -> str:
    """The words that only repeat what this unit of a signal says."""
    words = ["peak|pk|pp"] * (is_real_series or bool(unit and unit.to_rms != 1))
    words += ["velocity|vel"] * bool(unit and unit.base == "m/s")
    words += [r"log|logarithm\w*|decibels?|db"] * isinstance(unit, quantities.Decibels)
    words += ["squared?"] * bool(unit and unit.squared)
    words += ["root|sqrt"] * bool(unit and unit.density and not unit.squared)
    return "|".join(words)
