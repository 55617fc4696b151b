"""A lever's outline and its fluid, as Sader's method needs them."""

from __future__ import annotations

from .. import _core
from .._common import checks
from .._results.diagnostics import Diagnostic

Fluid = str | tuple[float, float]
_ACCEPTED = '"air", "water" or (density, viscosity)'


def check_fluid(fluid: object) -> Fluid:
    return fluid if isinstance(fluid, str) else checks.pair("fluid", fluid, _ACCEPTED)


def check_lever(name: object) -> str:
    if not isinstance(name, str):
        raise TypeError(checks.complaint("lever", 'a name such as "AC160TS"', name))
    _core.nominal_size(name)
    return name


class Beam:
    """A cantilever in a fluid. One of a known kind needs no size."""

    def __init__(
        self,
        length: float | None,
        width: float | None,
        fluid: Fluid,
        temperature: float,
        lever: str | None = None,
        pressure: float | None = None,
    ) -> None:
        self.lever = check_lever("rectangle" if lever is None else lever)
        nominal = _core.nominal_size(self.lever) or (None, None)
        length, width = (
            nominal[0] if length is None else length,
            nominal[1] if width is None else width,
        )
        if length is None or width is None:
            raise ValueError(
                f"the size of this {self.lever} is not known; give its length and width"
                if length is width
                else "length and width go together; got only one of them"
            )
        self.length, self.width = checks.positive("length", length), checks.positive("width", width)
        if pressure is not None and fluid != "air":
            raise ValueError(f"pressure is that of air; got it with the fluid {fluid!r}")
        if isinstance(fluid, str):
            name = checks.choice("fluid", fluid, ("air", "water"))
            pressure = None if pressure is None else checks.positive("pressure", pressure)
            fluid = _core.fluid(name, checks.positive("temperature", temperature), pressure)
        self.density, self.viscosity = checks.pair("fluid", fluid, _ACCEPTED)
        self.core = _core.Beam(self.length, self.width, (self.density, self.viscosity), self.lever)

    def stiffness(self, f0: float, Q: float) -> float:
        return self.core.stiffness(f0, Q)

    def doubts(self, f0: float, Q: float) -> list[Diagnostic]:
        return [Diagnostic.of(*found) for found in self.core.doubts(f0, Q, "sho")]
