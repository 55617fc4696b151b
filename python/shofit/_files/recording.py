"""A file's signal in SI units, with what the file says about it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .._result import Frozen
from .._spectrum import Spectrum


@dataclass(frozen=True, kw_only=True, eq=False)
class Recording:
    """One channel of a file: samples `x` at `fs` Hz, or a `spectrum`."""

    #: The samples, which stay in the file until they are sliced; None for a spectrum.
    x: Any = None
    fs: float | None = None
    spectrum: Spectrum | None = None
    #: "m" or "V", or "m^2/Hz" or "V^2/Hz" for a spectrum; None if the data are in neither.
    units: str | None = None
    #: What the file says, in SI, under the names of `fit_file`'s keywords.
    settings: Mapping[str, Any] = field(default_factory=Frozen)
    #: The vendor's own k, f0 and Q.
    vendor: Mapping[str, float] = field(default_factory=Frozen)
    #: Where the channel, its units, its rate and its averages came from.
    sources: Mapping[str, str] = field(default_factory=Frozen)

    # What could not be understood, by the setting that would settle it.
    _doubts: Mapping[str, str] = field(default_factory=Frozen, repr=False)
    # Whether the spectrum is known not to be a density, so that its area means nothing.
    _unscaled: bool = field(default=False, repr=False)

    # Whether the file's spectrum was taken for an amplitude, and squared.
    _squared: bool = field(default=False, repr=False)

    def _in(self, base: str) -> bool:
        return self.units is not None and self.units.startswith(base)
