"""Estimates against the time, as plain data."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from .data import Floats
from .diagnostics import Diagnostic


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Series:
    #: The middle of each piece, in s.
    time: Floats
    k: Floats
    f0: Floats
    Q: Floats
    stderr: Mapping[str, Floats]
    diagnostics: tuple[tuple[Diagnostic, ...], ...]
    #: The contact-free sensitivity and its error, if a second k gave one.
    _sensitivity: tuple[Floats, Floats] | None = None

    def doubts(self) -> list[list[Diagnostic]]:
        """Each piece's failure or warnings."""
        return [
            [found for found in piece if found.severity != "note"] for piece in self.diagnostics
        ]
