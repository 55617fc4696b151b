"""Factors on the stiffness that equipartition gives."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from .. import _core
from .._common import checks, quantities
from .._options import values
from .._options.table import OPTIONS

# Each vendor's name for the dynamic sensitivity over the static one, and its software's default.
_VENDORS = {"kappa": ("Asylum", 1.09), "chi": ("Bruker", 1.106)}


def mode_factor(mode: int = 1) -> float:
    """The `correction` that gives the static stiffness from a mode's true tip displacement."""
    return _core.mode_factor(checks.count("mode", mode))


def optical_lever_factor(mode: int = 1) -> float:
    """The `correction` that gives the static stiffness from a mode seen by an optical lever at the
    tip, whose sensitivity was measured statically on a hard surface."""
    return _core.optical_lever_factor(checks.count("mode", mode))


def factor(
    mode: int = 1,
    *,
    detector: str = "optical",
    spot: float = 1.0,
    spot_size: float = 0.0,
    setback: float = 0.0,
    pointed: float = 0.0,
    end_mass: float = 0.0,
    scale: str = "force-curve",
) -> float:
    """The `correction` that gives the static stiffness at the tip from a flexural `mode`.

    It rests on beam theory. Lengths are shares of the lever's.

    Parameters
    ----------
    detector
        "optical" reads the slope at the spot; "displacement" and "velocity" its motion.
        "lateral" reads its twist, and gives the torsional stiffness from the first such mode.
    spot, spot_size
        The spot's centre, from the base, and its 1/e² radius.
    setback
        The tip's distance from the end.
    pointed
        The part over which the width falls to nothing.
    end_mass
        A mass at the end, such as a colloid's, over the beam's own.
    scale
        "force-curve" if the data's metres are the tip's travel, as a force curve gives it;
        "wavelength" if they are the spot's own, as an interferometer or a vibrometer gives it.

    >>> print(f"{factor(spot=0.9):.4f}")
    0.8316
    """
    given = {"spot": spot, "spot_size": spot_size, "setback": setback, "end_mass": end_mass}
    shares = {
        name: checks.number(name, own) for name, own in (given | {"pointed": pointed}).items()
    }
    lever: dict[str, str] = {name: values.as_share(share) for name, share in shares.items()}
    # A vibrometer has the factors of an interferometer.
    lever["detector"] = values.checked(OPTIONS["detector"], detector).replace(
        "velocity", "displacement"
    )
    lever["scale"] = checks.choice("scale", scale, ("force-curve", "wavelength"))
    return _core.Setup(lever).factor(checks.count("mode", mode))


def tilt_factor(angle: float) -> float:
    """1/cos²θ, which takes k to the vertical stiffness of a lever tilted by `angle` degrees."""
    return _core.tilt_factor(checks.number("tilt", angle))


class VendorFactor(NamedTuple):
    name: str
    ratio: float

    @classmethod
    def parse(cls, text: str) -> VendorFactor:
        """From "asylum", "bruker", "kappa=1.09" or "chi=1.106"."""
        name, *value = re.split(r"\s*[=:]\s*", text.strip().lower(), maxsplit=1)
        for own, (vendor, default) in _VENDORS.items():
            ratio = quantities.parse(value[0], "number", ",") if value else default
            if name in (own, vendor.lower()) and ratio and ratio > 0:
                return cls(own, ratio)
        accepted = "a number, or a vendor's factor: asylum, bruker, kappa=1.09 or chi=1.106"
        raise ValueError(checks.complaint("correction", accepted, text))

    @property
    def correction(self) -> float:
        return _core.vendor_correction(self.ratio)

    @property
    def keyword(self) -> str:
        return f"{self.name}={self.ratio!r}"

    def __str__(self) -> str:
        return f"1/{self.name}^2, with {_VENDORS[self.name][0]}'s {self.name} of {self.ratio:.4g}"


def vendor_correction(vendor: str, factor: float | None = None) -> float:
    """The `correction` for Asylum's ``KappaFactor`` κ or Bruker's deflection sensitivity correction
    χ, which is 1/factor². `vendor` is "asylum" or "bruker"; without `factor`, their default for a
    rectangular lever is taken: 1.09 or 1.106."""
    known = VendorFactor.parse(checks.choice("vendor", vendor, ("asylum", "bruker")))
    return known._replace(
        ratio=known.ratio if factor is None else checks.positive("factor", factor)
    ).correction


def is_known_lever(name: Any) -> bool:
    try:
        _core.nominal_size(name)
    except ValueError:
        return False
    return True
