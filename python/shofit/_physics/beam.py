"""The checks of a lever's name and of its fluid."""

from __future__ import annotations

from .. import _core
from .._common import checks

Fluid = str | tuple[float, float]
_ACCEPTED = '"air", "water" or (density, viscosity)'


def check_fluid(fluid: object) -> Fluid:
    return fluid if isinstance(fluid, str) else checks.pair("fluid", fluid, _ACCEPTED)


def check_lever(name: object) -> str:
    if not isinstance(name, str):
        raise TypeError(checks.complaint("lever", 'a name such as "AC160TS"', name))
    _core.nominal_size(name)
    return name
