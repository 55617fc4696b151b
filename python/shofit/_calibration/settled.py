"""What the crate's setup has settled of one measurement."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from .._common.frozen import Frozen
from .._results.lever import BASIS


class Settled(NamedTuple):
    temperature: float
    #: The metres for each unit of the data, unless those are unknown or follow from a second k.
    sensitivity: float | None
    #: The first mode's factor, or the list that was given.
    corrections: Sequence[float]
    #: Whether the factor came with a stored k.
    is_factor_lent: bool
    is_in_liquid: bool
    is_of_velocity: bool
    #: The radians for each volt of a lateral channel, if they were given.
    angle_sensitivity: float | None
    #: Where the metres come from, if that is known.
    scale: str | None
    #: The lever's length and width, and the fluid's density and viscosity, for Sader's method.
    beam: Sequence[float] | None
    #: For data in metres that were converted from volts.
    units_per_volt: float | None
    #: The options that describe the lever, its tilt and its detector.
    lever: Mapping[str, Any]
    #: Whether k is for a vertical force, or for one normal to the lever.
    is_vertical: bool
    vertical_over_normal: float
    #: Whether k is proportional to the factor, as a thermal one is.
    rests_on_factor: bool
    #: "default", "beam", "file" or "given".
    factor_source: str
    #: The first mode's factor over the beam model's, with no vendor's κ in it.
    factor_over_model: float

    def stored(self) -> Mapping[str, Any]:
        """What a result keeps."""
        kept = {
            name: getattr(self, name)
            for name in (*BASIS, "scale", "units_per_volt", "vertical_over_normal")
        }
        return Frozen(kept | {"lever": Frozen(self.lever)})
