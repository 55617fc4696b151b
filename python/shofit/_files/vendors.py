"""What a file says of the lever, with each vendor's conventions undone."""

from __future__ import annotations

from .._physics import factors
from . import header
from .recording import Setup


def _kappa(facts: header.Facts) -> float | None:
    static, dynamic = (facts.numbers.get(name) for name in ("sensitivity", "dynamic_sensitivity"))
    ratio, (lo, hi) = dynamic / static if static and dynamic else 0.0, header.VENDORS_RATIOS
    return facts.numbers.get("kappa") or (ratio if lo < ratio < hi else None)


def included_kappa(facts: header.Facts, is_spectrum_in_metres: bool) -> float | None:
    """Asylum converts a spectrum by the dynamic sensitivity, and a time series by the static."""
    return _kappa(facts) if is_spectrum_in_metres else None


def _correction(facts: header.Facts, included: float | None) -> tuple[float | None, str | None]:
    """The factor on k, and its origin if that is more than the file's own word."""
    if "correction" in facts.numbers:
        return facts.numbers["correction"], None
    if included:
        return 1.0, f"file: Asylum's kappa of {included:.4g} is in the spectrum already"
    for name, ratio in (("kappa", _kappa(facts)), ("chi", facts.numbers.get("chi"))):
        if ratio:
            factor = factors.VendorFactor(name, ratio)
            return factor.correction, f"file: {factor}"
    return None, None


def setup(facts: header.Facts, included: float | None) -> Setup:
    number = facts.numbers.get
    density, viscosity = number("density"), number("viscosity")
    named = facts.words["fluid"].lower() if "fluid" in facts.words else None
    lever = facts.words.get("lever", "")
    return Setup(
        temperature=number("temperature"),
        sensitivity=number("sensitivity"),
        correction=_correction(facts, included)[0],
        length=number("length"),
        width=number("width"),
        tilt=number("tilt"),
        fluid=(density, viscosity) if density and viscosity else named,
        lever=lever if factors.is_known_lever(lever) else None,
    )


def origins(facts: header.Facts, included: float | None) -> dict[str, str]:
    """For the report, of the settings that were worked out."""
    origin = _correction(facts, included)[1]
    return {"correction": origin} if origin else {}


def own_fit(facts: header.Facts) -> dict[str, float]:
    """Until Asylum's software has recorded a spectrum, its note holds default values."""
    if facts.numbers.get("thermal_count") == 0:
        return {}
    return {name: facts.numbers[name] for name in header.VENDOR if name in facts.numbers}
