"""A file's signal in SI units, with what the file says about it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from .._common.frozen import Frozen
from .._common.unsettled import unsettled
from .._common.wording import remedy
from .._fitting.spectrum import Spectrum
from .._results.diagnostics import Diagnostic


@dataclass(frozen=True, kw_only=True, eq=False)
class Recording:
    """One channel of a file: samples `x` at `fs` Hz, or a `spectrum`.

    While samples stay in their file, it is open. Use the recording in a ``with`` block, or call
    `close`; otherwise the file is closed once nothing refers to its samples.
    """

    #: The samples, which stay in the file until they are sliced; None for a spectrum.
    x: Any = None
    fs: float | None = None
    spectrum: Spectrum | None = None
    #: "m", "V" or "m/s", or for a spectrum such as "V^2/Hz"; None if the data are in none of these.
    units: str | None = None
    #: What the file says, in SI, under the names of `fit_file`'s keywords.
    settings: Mapping[str, Any] = field(default_factory=Frozen)
    #: The vendor's own k, f0 and Q.
    vendor: Mapping[str, float] = field(default_factory=Frozen)
    #: Where the channel, its units, its rate and its averages came from.
    sources: Mapping[str, str] = field(default_factory=Frozen)
    _close: Callable[[], None] | None = field(default=None, repr=False)

    def close(self) -> None:
        """Closes the file."""
        if self._close is not None:
            self._close()

    def __enter__(self) -> Recording:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def question(setting: str, conflicts: str) -> ValueError:
    how = remedy(setting).replace("give it", "give the right one")
    return unsettled(f"two settings could apply, {conflicts}; {how}", setting)


@dataclass(frozen=True, kw_only=True)
class Reading:
    """A recording, and how it was understood."""

    recording: Recording
    #: The name of the channel that was read, if it has one.
    channel: str = ""
    #: What the file says of the measurement, as options of the crate's setup.
    header: Mapping[str, Any] = field(default_factory=Frozen)
    #: The "lever" and the "date" that it states, or None.
    identity: Mapping[str, str | None] = field(default_factory=Frozen)
    #: The text of each setting that the file states and that could not be understood.
    unclear: Mapping[str, str] = field(default_factory=Frozen)
    #: For each setting of which two values could apply, both of them.
    conflicts: Mapping[str, str] = field(default_factory=Frozen)
    #: Asylum's κ, if the data were converted with it.
    included_kappa: float | None = None
    diagnostics: tuple[Diagnostic, ...] = ()
    #: "m" or "V", if the signal or its velocity is known to be in one of them.
    signal_unit: str | None = None
    #: The reference in Hz, if the samples are a lock-in's.
    center: float | None = None
    #: False for a spectrum that is known not to be per Hz, so that its area means nothing.
    is_density: bool = True
    #: What a spectrum was taken for, if its unit leaves that open.
    guessed_kind: Literal["power", "amplitude"] | None = None
    #: The unit that an axis without one was taken to have.
    guessed_axis: Literal["Hz", "s"] | None = None
