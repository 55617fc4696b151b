"""An instrument, as the crate's bindings read it."""

from __future__ import annotations

from dataclasses import dataclass

from .response import Response, Stage
from .window import Window


@dataclass(frozen=True, kw_only=True)
class Instrument:
    response: Response | None = None
    fs: float | None = None
    aliasing: bool = False
    window: Window | None = None
    #: The points for each of the window's own frequencies, and their spacing in Hz.
    stretch: float = 1.0
    spacing: float = 1.0

    @property
    def stages(self) -> tuple[Stage, ...]:
        return self.response.stages if self.response else ()
