"""From a fit to a calibration: the physics of a cantilever.

Lengths are in m, angles in degrees, and a fluid is "air", "water" or a pair
``(density in kg/m³, viscosity in Pa·s)``.

>>> print(f"{optical_lever_factor(1):.4f}")
0.8174
>>> print(f"{sader(69.87e3, 136, length=197e-6, width=29e-6):.4f} N/m")
1.3035 N/m
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from typing import Any

from . import _core
from ._common import checks
from ._common.frozen import Frozen
from ._fitting.result import SHOResult
from ._options.values import as_share
from ._physics import lever as _lever
from ._physics.beam import Fluid, check_fluid, check_lever
from ._physics.factors import (
    factor,
    mode_factor,
    optical_lever_factor,
    tilt_factor,
    vendor_correction,
)
from ._results.data import Estimate
from ._results.diagnostics import FitWarning

__all__ = [
    "derive",
    "factor",
    "from_reference",
    "higher_mode",
    "mode_factor",
    "optical_lever_factor",
    "sader",
    "sader_torsion",
    "sensitivity",
    "tilt_factor",
    "vendor_correction",
]


class _Assumed(str):
    """A default that can be told from the same word when it is given."""


_AIR = _Assumed("air")

#: What `derive` has no keyword for, and takes from a result of `fit_file`.
_OF_THE_RESULT = ("detector", "scale", "setback", "pointed", "end_mass", "tip_height")


def _numbers(**given: Any) -> dict[str, Any]:
    return {name: checks.number(name, own) for name, own in given.items() if own is not None}


def sader(
    f0: float,
    Q: float,
    *,
    length: float | None = None,
    width: float | None = None,
    fluid: Fluid = "air",
    temperature: float = 298.15,
    lever: str | None = None,
    pressure: float | None = None,
) -> float:
    """The static stiffness in N/m from the first mode's `f0` and `Q` in a fluid (Sader, 1999).

    The lever is a rectangle of `length` and `width`, unless `lever` names a plan view such as
    "AC160TS" (Sader et al., 2012), whose size is then the nominal one by default.

    `temperature` sets the properties of "air" and "water", and `pressure` in Pa those of air.
    The method assumes Q ≫ 1, and emits `FitWarning` where that does not hold.
    `derive` gives the same with its error, and also
    serves in a liquid, from a fit of the liquid shape.
    """
    given = _numbers(length=length, width=width, temperature=temperature, pressure=pressure)
    beam = _beam(check_lever("rectangle" if lever is None else lever), fluid, given)
    return _with_doubts(beam.stiffness, beam, f0, Q)


def _beam(lever: str, fluid: Fluid, given: Mapping[str, Any]) -> _core.Beam:
    setup = _core.Setup({**given, "lever": lever, "fluid": check_fluid(fluid)})
    length, width, density, viscosity = setup.resolve().settled()["beam"]
    return _core.Beam(length, width, density, viscosity, lever)


def _with_doubts(
    stiffness: Callable[[float, float], float], beam: _core.Beam, f0: float, Q: float
) -> float:
    k = stiffness(checks.positive("f0", f0), checks.positive("Q", Q))
    for _, _, message, _ in beam.doubts(f0, Q, "sho"):
        warnings.warn(message, FitWarning, stacklevel=3)
    return k


def sader_torsion(
    f0: float,
    Q: float,
    *,
    length: float,
    width: float,
    fluid: Fluid = "air",
    temperature: float = 298.15,
    pressure: float | None = None,
) -> float:
    """The static torsional stiffness in N·m/rad, from the first torsional mode's `f0` and `Q` in a
    fluid (Green et al., 2004).

    It holds for a plain rectangle, and not for a V or a pointed lever. The other arguments and
    the warnings are those of `sader`.

    >>> print(f"{sader_torsion(200e3, 400, length=450e-6, width=50e-6):.2e}")
    2.08e-08
    """
    size = {"length": checks.number("length", length), "width": checks.number("width", width)}
    beam = _beam("rectangle", fluid, size | _numbers(temperature=temperature, pressure=pressure))
    return _with_doubts(beam.torsional_stiffness, beam, f0, Q)


def sensitivity(
    mean_square: float, k: float, *, temperature: float = 298.15, correction: float = 1.0
) -> float:
    """The metres for each volt at which a lever of stiffness `k` gives this `mean_square` in V².

    `mean_square` is the area under the resonance, as a fit with ``sensitivity=None`` gives it.
    For a tilted lever, pass the vertical stiffness: a sensitivity is for vertical travel.
    """
    given = {
        "mean_square": mean_square,
        "k": k,
        "temperature": temperature,
        "correction": correction,
    }
    return _core.sensitivity(*(checks.positive(name, value) for name, value in given.items()))


def from_reference(f0: float, Q: float, reference: tuple[float, float, float] | SHOResult) -> float:
    """The stiffness ``k_ref * (Q / Q_ref) * (f0 / f_ref)**1.3`` in N/m.

    `reference` is the ``(k, f0, Q)`` of a lever with the same plan view in the same fluid, or its
    result.
    """
    known = _lever.resonance(_lever.reference_lever(reference))
    return _core.scaled(known, checks.positive("f0", f0), checks.positive("Q", Q))


def higher_mode(first: SHOResult, f: float | SHOResult, *, zeta: float = 2.0) -> Estimate:
    """The stiffness ``k_1 * (f / f_1)**zeta`` of a higher mode, and its standard error.

    `f` is that mode's frequency in Hz, or its fit. `zeta` is 2 for an ideal beam. k_1 is `first.k`
    as it stands; the `modal_k` of `fit_modes` starts from the first mode's own stiffness instead.
    """
    frequency = (f.f0, f.stderr["f0"]) if isinstance(f, SHOResult) else (checks.positive("f", f), 0)
    zeta = checks.positive("zeta", zeta)
    return Estimate(*_core.higher_mode(first._summary, frequency, zeta))


def derive(
    result: SHOResult,
    *,
    length: float | None = None,
    width: float | None = None,
    fluid: Fluid = _AIR,
    k: float | None = None,
    k_error: float = 0.0,
    tilt: float | None = None,
    sensitivity_error: float = 0.0,
    temperature_error: float = 0.0,
    lever: str | None = None,
    reference: tuple[float, float, float] | SHOResult | None = None,
    pressure: float | None = None,
) -> Mapping[str, Estimate]:
    """What follows from the fit of a first mode, each as ``(value, stderr)``.

    The errors carry the fit's covariance and the standard errors given here, which are in the
    unit of their quantity. The fit's own `temperature` and `correction` are used, and for a
    result of `fit_file` what that was told of the lever's shape and of the data's scale.

    Returns
    -------
    mapping
        ``"k_sader"``, given `length` and `width` or a `lever`, as for `sader`. ``"k_reference"``,
        given a `reference`, as for `from_reference`. ``"sensitivity"``, the contact-free one in
        metres for each unit of the data, from a known `k` or else the last of those.
        ``"k"``, the fit's with all
        its errors, or if the fit has none the known one or Sader's. ``"k_vertical"``, given `tilt`:
        the known k or Sader's, or else the fit's, over cos²θ unless it is known to be vertical
        already. With a tilt the sensitivity is for vertical travel.

        For a fit with ``detector="lateral"``, `length` and `width` give ``"k_torsion"`` and
        ``"angle_sensitivity"`` instead.
    """
    if not isinstance(result, SHOResult):
        raise TypeError(checks.complaint("result", "an SHOResult", result))
    if not result.success:
        raise ValueError(f"result must be a fit that succeeded; got a failure: {result.message}")
    given = _numbers(length=length, width=width, k=k, tilt=tilt, pressure=pressure)
    errors = {"k_error": k_error, "temperature_error": temperature_error}
    given |= {name: error for name, own in errors.items() if (error := checks.number(name, own))}
    if (error := checks.number("sensitivity_error", sensitivity_error)) and result.sensitivity:
        given["sensitivity_error"] = as_share(error / result.sensitivity)
    given |= {} if fluid is _AIR else {"fluid": check_fluid(fluid)}
    given |= {} if lever is None else {"lever": check_lever(lever)}
    given |= {} if reference is None else {"reference": _lever.reference_lever(reference)}
    kept = result._setup.get("lever", {"detector": "lateral"} if result._is_lateral else {})
    shape = {name: value for name, value in kept.items() if name in _OF_THE_RESULT}
    measurement = _lever.setup(shape | given | {"temperature": result.temperature}).resolve()
    found, doubts, _ = measurement.derive(result._summary, result._setup.get("is_vertical", False))
    for _, severity, message, _ in doubts:
        if severity == "warning":
            warnings.warn(message, FitWarning, stacklevel=2)
    return Frozen({name: Estimate(*estimate) for name, estimate in found.items()})
