"""From the numbers that a channel stores to values in its unit, whether it is a signal, an axis or
half of a lock-in's pair."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._common.unsettled import unsettled
from .._common.wording import flag
from . import header
from .choice import Roles, unit_of
from .contents import Channel
from .source import Lazy


@dataclass(frozen=True)
class StoredValues:
    channel: Channel
    #: What the file says around it.
    facts: header.Facts
    #: As the file spells it; empty if it states none.
    unit: str
    factor: float = 1.0
    offset: float = 0.0
    #: For the report.
    remark: str | None = None

    @classmethod
    def of(
        cls,
        channel: Channel,
        roles: Roles,
        decimal: str,
        *,
        is_axis: bool = False,
        is_raw: bool = False,
    ) -> StoredValues:
        """A step such as `YInc` is also written beside values that are scaled already, so it is
        for whole numbers. A `scale_factor` of the array itself holds for any, as in netCDF. A scale
        or a unit that stands further off is a signal's, and not its axis's."""
        around = (own for own in roles.scopes.around(channel) if not (is_axis and own.distance[0]))
        facts = header.facts(around, decimal)
        unit = unit_of(channel) or facts.words.get("units", "")
        if is_raw:
            return cls(channel, facts, unit)
        if "factor" in facts.conflicts:
            raise unsettled(
                f"two scales could apply to it, {facts.conflicts['factor']}; read it as it is "
                f"stored, with {flag('units')} counts",
                "units",
            )
        stated = {
            "factor": facts.numbers.get("factor") or 1.0,
            "offset": facts.numbers.get("offset", 0.0),
        }
        applied, remarks = {}, []
        for fact, neutral, verb in (("factor", 1, "times"), ("offset", 0, "plus")):
            if stated[fact] == neutral:
                continue
            origin = facts.origins[fact]
            name = f"the file's {origin.entry.key.strip()} of {stated[fact]:g}"
            is_the_arrays = facts.is_own(fact) and origin.identity.rank == 0
            if roles.looks[channel].is_whole or is_the_arrays or "factor" in applied:
                applied[fact] = stated[fact]
                remarks.append(f"{verb} {name}")
            elif fact == "factor":
                remarks.append(f"not counts, so {name} was not applied")
        return cls(channel, facts, unit, **applied, remark=", ".join(remarks) or None)

    def times(self, scale: float = 1.0) -> Lazy:
        """In its unit, times `scale`. They stay in the file."""
        values, factor, offset = self.channel.values, scale * self.factor, scale * self.offset
        kind = complex if values.dtype.kind == "c" else float

        def converted(block: Any) -> Any:
            product = np.multiply(block, factor, dtype=kind)
            return product + offset if offset else product

        return values if (factor, offset) == (1, 0) else values.mapped(converted, kind)
