"""Quantities and units as people and instruments write them, in any letter case."""

from __future__ import annotations

import contextlib
import functools
import math
import re
import unicodedata
from typing import Any, NamedTuple

from . import checks

# No lever meets a megavolt or a petametre, so a prefix means the same in either case.
_PREFIXES = {"": 1.0, "k": 1e3, "c": 1e-2, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}

_WORDS = {
    r"met(?:er|re)s?": "m",
    r"volts?": "v",
    r"hertz": "hz",
    # As in netCDF's "seconds since 2026-01-01".
    r"since.*": "",
    r"sec(?:ond)?s?": "s",
    r"ohms?": "ω",
    r"kelvins?": "k",
    r"celsius": "c",
    r"deg(?:ree)?s?": "°",
    r"microns?": "um",
    r"mega": "m",
    r"kilo": "k",
    r"milli": "m",
    r"micro": "u",
    r"nano": "n",
    r"pico": "p",
    r"femto": "f",
    r"å|angstroms?": "ang",
    r"per": "/",
    r"rms": "",
    # A code page without the radical sign leaves a question mark in its place.
    r"(?:sqrt|root|rt|√|\?)hz|hz(?:1/2|0[.,]5)": "√hz",
    r"hz-(?:1/2|0[.,]5)": "/√hz",
    r"hz-1": "/hz",
}

# Minus signs and micro signs, and what a DOS code page's ², µ and ° look like in Windows's.
_LETTERS = str.maketrans("−–μýæøº", "--u2u°°", " _^*·()[]{}'\"")

_ARBITRARY = ("count", "counts", "au", "a.u.", "arb", "arb.", "arb.units", "lsb", "unit", "1")

_LONG_TIMES = {"min": 60.0, "minute": 60.0, "hour": 3600.0, "day": 86400.0}

# A sine's rms over each other measure of it.
_PEAKS = {r"p(?:ea)?k-?(?:to-?)?p(?:ea)?k|p-?p": math.sqrt(1 / 8), r"p(?:ea)?k": math.sqrt(1 / 2)}

_DECIBELS = re.compile(
    r"\s*db(?P<mark>[\s,]*[(\[]|[\s,]*(?=re))?\s*(?P<re>(?:re[fl]?|relative to)(?![a-zµ])[\s.:]*)?"
    r"(?P<number>\d+\.?\d*(?:e-?\d+)?(?![\d/]))?(?P<unit>.*)",
    re.IGNORECASE | re.DOTALL,
)

_EXAMPLES = {
    "frequency": "5MHz or 2.5e6",
    "time": "200ns or 5s",
    "length": "225um",
    "temperature": "25C or 298K",
    "temperature difference": "0.5K",
    "sensitivity": "11.04nm/V",
    "stiffness": "45mN/m",
    "velocity sensitivity": "5mm/s/V",
    "twist sensitivity": "0.4mrad/V",
    "pressure": "830hPa or 0.82atm",
    "angle": "10deg",
    "density": "997kg/m^3",
    "viscosity": "0.89mPa.s",
    "number": "0.9",
}

# The values without a unit that can only be in SI. "225" may be micrometres, and "1013" hPa.
_BARE_LIMITS = {"length": (0.0, 0.1), "pressure": (2e3, math.inf)}

_NUMBER = re.compile(
    r"\s*([+-]?(?:\d[\d.,]*|[.,]\d+))(?:(?:[ed]|\s*[x×*]\s*10\^?)([+-]?\d{1,3}))?(.*)",
    re.IGNORECASE | re.DOTALL,
)


#: A power of ten before a unit, as in "x10^-3 pm^2/Hz". Any other factor must follow a times sign.
_POWER_OF_TEN = re.compile(
    r"[\s(\[]*(?:[xX×*]\s*)?(?:10\s*(?:\^|\*\*)\s*[({]?(?P<power>[-+−]?\d{1,2})[)}]?|"
    r"10(?P<raised>[⁻⁺]?[⁰¹²³⁴-⁹]{1,2})|1[eE](?P<exponent>[-+]?\d{1,3}))\s*[×*·]?\s*(?=[^\W\d]|\()|"
    r"[\s(\[]*[xX×*]\s*(?P<number>\d{1,9}(?:\.\d{1,9})?)\s+(?=[^\W\d])"
)


def multiple_of(unit: str) -> tuple[float, str]:
    """The factor that stands before a unit, and that unit."""
    if (match := _POWER_OF_TEN.match(unit)) is None:
        return 1.0, unit
    power = _plain(match["power"] or match["raised"] or match["exponent"] or "0")
    value = float(f"{match['number'] or 1}e{power}")
    return (value, unit[match.end() :]) if 1e-60 < value < 1e60 else (1.0, unit)


def _plain(text: str) -> str:
    """Undoes UTF-8 that was read as a code page, and spells out superscripts and ligatures."""
    with contextlib.suppress(UnicodeError):
        text = text.encode("cp1252").decode("utf-8")
    return unicodedata.normalize("NFKC", text.replace("º", "°")).replace("−", "-")


@functools.lru_cache(4096)
def _canonical(unit: str) -> str:
    unit = _plain(unit).casefold().translate(_LETTERS)
    for pattern, replacement in _WORDS.items():
        unit = re.sub(pattern, replacement, unit)
    return unit


def _prefixed(unit: str, base: str) -> float | None:
    if base == "m" and unit == "ang":
        return 1e-10
    return _PREFIXES.get(unit.removesuffix(base)) if unit.endswith(base) else None


def factor(unit: str, kind: str) -> float | None:
    """What takes a value in `unit` to SI; None if it is no unit of this `kind` of quantity."""
    multiple, bare = multiple_of(unit)
    if bare != unit:
        own = factor(bare, kind)
        return own and multiple * own
    name = _canonical(unit)
    top, _, bottom = name.partition("/")
    if kind == "frequency":
        if unit.strip() == "mHz":
            return 1e-3
        if angular := re.fullmatch(r"([km]?)rad(?:ians?)?(?:/s|\.?s-1)", name):
            return {"": 1.0, "k": 1e3, "m": 1e6}[angular[1]] / (2 * math.pi)
        name = re.sub(r"(?:sa|s|samples?|sps)/s$|sps$", "hz", name)
        return {"hz": 1.0, "1/s": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}.get(name)
    if kind == "sensitivity":
        per = 1.0 if bottom in ("", "count", "counts", "lsb", "unit") else _prefixed(bottom, "v")
        metres = _prefixed(top, "m")
        return metres / per if metres and per else None
    if kind == "velocity sensitivity":
        return factor(f"{top}/{bottom[2:]}", "sensitivity") if bottom.startswith("s/") else None
    if kind == "twist sensitivity":
        angle = re.sub("radians?", "rad", top)
        radians = math.pi / 180 if angle == "°" else _prefixed(angle, "rad")
        per = factor(f"m/{bottom}", "sensitivity")
        return radians * per if radians and per else None
    if kind == "stiffness":
        force, metres = _prefixed(top, "n"), _prefixed(bottom, "m")
        return force / metres if force and metres else None
    if kind == "viscosity":
        return 1e-3 if name == "cp" else _prefixed(name.replace(".", ""), "pas")
    table = {
        "angle": {"°": 1.0, "rad": 180 / math.pi},
        "density": {"kg/m3": 1.0, "g/cm3": 1e3, "g/ml": 1e3, "g/l": 1.0},
        "temperature difference": {"k": 1.0, "mk": 1e-3, "c": 1.0, "°c": 1.0},
        "pressure": {"pa": 1.0, "hpa": 1e2, "kpa": 1e3, "mbar": 1e2, "bar": 1e5, "atm": 101_325.0}
        | dict.fromkeys(("torr", "mmhg"), 133.322),
        "number": {"k": 1e3, "%": 1e-2},
        "resistance": {"ω": 1.0, "r": 1.0, "kω": 1e3, "k": 1e3, "mω": 1e6, "m": 1e6},
    }
    if kind in table:
        return table[kind].get(name)
    if kind == "time" and name.removesuffix("s") in _LONG_TIMES:
        return _LONG_TIMES[name.removesuffix("s")]
    return _prefixed(name, {"time": "s", "length": "m"}[kind])


def _mantissa(digits: str, decimal: str | None) -> str | None:
    """`decimal` is the writer's decimal mark, if that is known: 2,500 depends on it."""
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", digits):
        return None if decimal is None else digits.replace(",", "." if decimal == "," else "")
    for group, mark in (",.", ".,"):
        if re.fullmatch(
            rf"[+-]?\d{{1,3}}(?:[{group}]\d{{3}})+[{mark}]\d+|"
            rf"[+-]?\d{{1,3}}(?:[{group}]\d{{3}}){{2,}}",
            digits,
        ):
            digits = digits.replace(group, "")
    digits = digits.replace(",", ".")
    return digits if digits.count(".") < 2 else None


def _kelvin(value: float, unit: str) -> float | None:
    name = _canonical(unit).removeprefix("°")
    if not unit:
        # 25 may be a room in °C or a cryostat in K.
        return value if value >= 150 else None
    # A code page without the sign ℃ leaves a question mark.
    scales = {"k": value, "mk": value / 1e3, "c": value + 273.15, "f": (value + 459.67) / 1.8}
    return scales.get("c" if name in ("?", "?c") else name)


def parse(text: str, kind: str, decimal: str | None = None) -> float | None:
    """The SI value of a quantity such as "5 MHz" (angles in degrees); None if it is unclear."""
    match = _NUMBER.fullmatch(_plain(text)) if len(text) < 100 else None
    mantissa = _mantissa(match[1], decimal) if match else None
    if match is None or mantissa is None:
        return None
    value, unit = float(f"{mantissa}e{match[2] or 0}"), match[3].strip()
    if kind == "temperature":
        return _kelvin(value, unit)
    if not unit:
        lo, hi = _BARE_LIMITS.get(kind, (0.0, math.inf))
        return value if lo <= abs(value) <= hi else None
    if kind == "frequency" and unit in ("k", "K", "M", "G"):
        unit += "Hz"
    if kind == "frequency" and "rad" in unit.lower():
        # An axis may be angular, but a rate or a bandwidth that is may be meant either way.
        return None
    scale = factor(unit, kind)
    # Rounded, so that 11.04nm/V is the same float as 11.04e-9.
    return None if scale is None else float(f"{value * scale:.15g}")


def quantity(name: str, value: Any, kind: str) -> float:
    """An argument that is a number in SI, or text with a unit."""
    if not isinstance(value, str):
        return checks.number(name, value)
    result = parse(value, kind)
    if result is None or not math.isfinite(result):
        raise ValueError(checks.complaint(name, f"a {kind} such as {_EXAMPLES[kind]}", value))
    return result


class DataUnit(NamedTuple):
    """The unit of a signal or of its spectrum."""

    #: "m", "V", "m/s", or None for anything else.
    base: str | None
    #: Takes the signal, or the square root of its power, to the base unit.
    scale: float
    squared: bool
    #: Whether it is a spectral density.
    density: bool
    #: Takes a spectrum's amplitudes to rms ones.
    to_rms: float = 1.0


def unknown_density(unit: str) -> DataUnit | None:
    """Of a unit such as "rad²/Hz" or "Pa/√Hz", only that it is a spectrum's."""
    match = re.fullmatch(r".{1,20}?(2/|/√)k?hz", _canonical(unit[:100]))
    return match and DataUnit(None, 1.0, match[1] == "2/", True)


def is_logarithmic(unit: str) -> bool:
    return _canonical(unit).startswith(("db", "log"))


class Decibels(DataUnit):
    """The values are ten times the logarithm of a power in that unit."""

    is_of_watts = False


class _DecibelWatts(Decibels):
    """The power is electrical, and must be multiplied by the load to be in V²."""

    is_of_watts = True


def in_decibels(unit: DataUnit) -> Decibels:
    return unit if isinstance(unit, Decibels) else Decibels(*unit._replace(squared=True))


def _decibels(text: str) -> Decibels | None:
    """As in dBV/√Hz, dBm/Hz, dBµV, dBVpk or "dB re 1 nm²/Hz". In dBm, m is a milliwatt."""
    match = _DECIBELS.fullmatch(text)
    if match is None:
        return None
    number, reference = float(match["number"] or 1), _canonical(match["unit"])
    name, per = re.fullmatch(r"(.*?)(/√?hz)?", reference, re.DOTALL).groups()  # type: ignore[union-attr]
    is_named = bool(match["mark"] or match["re"] or match["number"])
    if watts := _prefixed("mw" if name == "m" and not is_named else name, "w"):
        return _DecibelWatts("V", math.sqrt(number * watts), True, bool(per))
    if name in ("", "fs", "c", "r"):
        return Decibels(None, 1.0, True, bool(per))
    if name == "u":
        return Decibels("V", math.sqrt(0.6), True, bool(per))
    unit = (
        None if name.startswith("db") else data_unit(match["unit"].strip(" ,)]")) or data_unit(name)
    )
    if unit is None or not 0 < number < math.inf:
        return None
    scale = unit.scale * (math.sqrt(number) if unit.squared else number)
    return Decibels(unit.base, scale, True, unit.density or bool(per), unit.to_rms)


def is_density(unit: str) -> bool:
    known = data_unit(unit)
    return known is not None and known.density


def ratio(unit: str, target: str) -> float | None:
    """What takes a value in `unit` to `target`; None if they are not of one kind."""
    if unit == target:
        return 1.0
    for kind in ("frequency", "time"):
        if (top := factor(unit, kind)) and (bottom := factor(target, kind)):
            return top / bottom
    a, b = data_unit(unit), data_unit(target)
    if a is None or b is None or type(a) is not type(b) or a._replace(scale=b.scale) != b:
        return None
    if isinstance(a, Decibels):
        return 1.0 if a == b else None
    return (a.scale / b.scale) ** (2 if a.squared else 1)


def data_unit(unit: str) -> DataUnit | None:
    """Understands "mV", "nm^2/Hz", "pm/√Hz", "dBV/√Hz" and their like."""
    if len(unit) > 100:
        return None
    multiple, bare = multiple_of(unit)
    if bare != unit:
        own = data_unit(bare)
        if own is None or isinstance(own, Decibels):
            return None
        return own._replace(scale=own.scale * multiple ** (0.5 if own.squared else 1))
    if _canonical(unit).startswith("db"):
        return _decibels(_plain(unit).strip(" ([").replace("_", " "))
    # Without its brackets, (m/s)² would be an acceleration.
    text = _canonical(re.sub(r"\(([^()/]+)/([^()/]+)\)\W*2", r"\g<1>2/\g<2>2", _plain(unit)))
    for words, to_rms in _PEAKS.items():
        if (bare := re.sub(rf"(?<=[vms2z]),?(?:{words})", "", text)) != text:
            own = data_unit(bare)
            return own._replace(to_rms=to_rms) if own else None
    if velocity := re.fullmatch(r"([^/2]+)(2?)(?:/s\2|s-[12])(/.*)?", text):
        own = data_unit(f"{velocity[1]}{velocity[2]}{velocity[3] or ''}")
        is_one = own and own.base == "m" and ("s-2" in text) == bool(velocity[2] and "s-" in text)
        return own._replace(base="m/s") if own and is_one else None
    # A code page without ² leaves a question mark.
    match = re.fullmatch(r"([^/\d?]+|1(?=/|$))([2?]?)(?:/(√?)(k?)hz)?", text)
    if match is None or (match[2] and match[3]):
        return None
    name, density = match[1], match[3] is not None
    if name in _ARBITRARY:
        squared = not match[3] if density else bool(match[2])
        return DataUnit(None, 1.0, squared, density)
    if density and not (match[2] or match[3]):
        return None
    for base, label in (("m", "m"), ("v", "V"), ("a", None), ("n", None)):
        if scale := _prefixed(name, base):
            return DataUnit(
                label, scale / math.sqrt(1e3 if match[4] else 1), bool(match[2]), density
            )
    return None


def is_unit(text: str) -> bool:
    """Whether `text` is a unit that a column could have."""
    if len(text) > 100:
        return False
    axis = factor(text, "frequency") or factor(text, "time")
    is_a_spectrums = not re.search(r"[\s(\[].*/", text.strip("()[] ")) and unknown_density(text)
    other = re.fullmatch(r"db\S{0,12}|°|rad", _canonical(text))
    return bool(axis or data_unit(text) or is_a_spectrums or other)
