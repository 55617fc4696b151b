"""What a file says of the measurement, in each vendor's conventions."""

from __future__ import annotations

import re
from typing import Any

from .._physics import factors
from . import header

#: What JPK's software calls the ways in which it finds a sensitivity.
_SCALES = {"contact-free": r"(non.?contact|contact.?(free|less))", "force-curve": r"contact.?based"}


def _kappa(facts: header.Facts) -> float | None:
    static, dynamic = (facts.numbers.get(name) for name in ("sensitivity", "dynamic_sensitivity"))
    ratio, (lo, hi) = dynamic / static if static and dynamic else 0.0, header.VENDORS_RATIOS
    return facts.numbers.get("kappa") or (ratio if lo < ratio < hi else None)


def included_kappa(facts: header.Facts, is_spectrum_in_metres: bool) -> float | None:
    """Asylum converts a spectrum by the dynamic sensitivity, and a time series by the static."""
    return _kappa(facts) if is_spectrum_in_metres else None


def _correction(facts: header.Facts) -> float | str | None:
    for name, ratio in (("kappa", _kappa(facts)), ("chi", facts.numbers.get("chi"))):
        if ratio and "correction" not in facts.numbers:
            return factors.VendorFactor(name, ratio).keyword
    return facts.numbers.get("correction")


def statements(facts: header.Facts) -> dict[str, Any]:
    """As options of the crate's setup."""
    number, word = facts.numbers.get, facts.words.get
    density, viscosity, lever = number("density"), number("viscosity"), word("lever", "")
    scales = (name for name, own in _SCALES.items() if re.match(own, word("method", "").lower()))
    stated = {
        **{name: number(name) for name in ("temperature", "sensitivity")},
        "correction": _correction(facts),
        **{name: number(name) for name in ("length", "width", "tilt")},
        "fluid": (density, viscosity)
        if density and viscosity
        else word("fluid", "").lower() or None,
        "lever": lever if factors.is_known_lever(lever) else None,
        "scale": next(scales, None),
    }
    return {name: value for name, value in stated.items() if value is not None}


def identity(facts: header.Facts) -> dict[str, str | None]:
    """The lever's name and the date, as the file has them."""
    date = facts.words.get("date", "")
    # A column's title may stand after that word, and a count of seconds is no date to a reader.
    is_a_date = re.search(r"\d{4}", date) and not re.fullmatch(r"\d+\.\d*(e\+\d+)?", date)
    return {"lever": facts.words.get("lever") or None, "date": date if is_a_date else None}


def as_settings(stated: dict[str, Any], included: float | None) -> dict[str, Any]:
    """With a vendor's factor as the number that suits the data as they are."""
    if not isinstance(stated.get("correction"), str):
        return stated
    factor = factors.VendorFactor.parse(stated["correction"])
    return stated | {"correction": factor._replace(ratio=factor.ratio / (included or 1)).correction}


def own_fit(facts: header.Facts) -> dict[str, float]:
    """Until Asylum's software has recorded a spectrum, its note holds default values."""
    if facts.numbers.get("thermal_count") == 0:
        return {}
    return {name: facts.numbers[name] for name in header.VENDOR if name in facts.numbers}
