"""What a fit returns: its data, with the ways to show and store them."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from numpy.typing import ArrayLike

from .. import _core
from .._common import checks
from .._common.frozen import Frozen
from .._instrument.response import Response
from .._instrument.window import Window
from .._options import values
from .._results import budget, curve, evidence, format_2
from .._results.data import (
    Estimate,
    FitData,
    Floats,
    Overview,
    R,
    Resonance,
    Tone,
    Trace,
    with_diagnostics,
)
from .._results.diagnostics import Diagnostic
from .._results.parameters import PARAMETERS, RESONANCE, Covariance
from .._results.points import Points, points
from .answer import Answer
from .settings import Settings

if TYPE_CHECKING:
    import os

    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Reports and the stored form are imported on first use, so that `import shofit` stays quick.


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SHOResult(FitData):
    """The calibration of one resonance. If `success` is false, the estimates are NaN.

    Densities are one-sided and in m²/Hz, or in the data's unit squared per Hz if `sensitivity` is
    None. `docs/reference.md` lists every attribute.
    """

    def __call__(self, f: ArrayLike) -> Floats:
        """The fitted density at `f` Hz as the instrument shows it, with the tails of any
        `neighbours`."""
        return curve.density(self, f)

    @property
    def answer(self) -> Answer:
        """The one k and the one sensitivity to write down, and a verdict on them. Each of several
        modes has the lever's, which rests on the lowest."""
        return Answer(**vars(evidence.answer_of(self)))

    @property
    def spectrum(self) -> Points:
        """The binned `frequency` and `psd`, the fitted `model`, and the `residuals`."""
        return points(self)

    def duration_for(self, error: float | str, *, of: str | None = None) -> float:
        """The seconds to record for a relative standard `error` of the fit, such as 0.01 or "1%".

        That error is reached in both k and Q, or with ``of="k"`` in the thermal k alone. The errors
        of the sensitivity and of the lever's size stay as they are. NaN if the fit failed.
        """
        line = dict(evidence.line(self))
        if self.duration and math.isfinite(self.duration):
            line["duration"] = self.duration
        is_for_q = checks.choice("of", of, (None, "k")) is None
        return _core.duration_for(line, values.share("error", error), is_for_q)

    def plot(self, path: str | os.PathLike[str] | None = None, ax: Axes | None = None) -> Figure:
        """Draws the fit, its tones and residuals, the whole spectrum, and the times left out.

        With a `path` ending in .png, .svg or .pdf the figure is saved there. Without one it is a
        pyplot figure, which ``plt.show()`` or a notebook displays. Given your own axes `ax`, it
        draws only the spectrum and the fit into them, in Hz; a pair of axes gets the residuals too.
        """
        from .._reports import plot

        return plot.plot_result(self, path, ax)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values that JSON can hold, with None for NaN."""
        from .._results import stored

        return stored.to_dict(self)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> SHOResult:
        """The result that `to_dict` gave `data`."""
        from .._results import stored

        return cls(**stored.attributes(data))

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "diagnostics" not in state:
            from .._results import format_1

            state = format_1.upgrade_pickle(state)
        if "_fitted" not in state:
            state = format_2.upgrade_pickle(state)
        vars(self).update(vars(FitData()) | state)

    def __eq__(self, other: object) -> bool:
        return self.to_dict() == other.to_dict() if isinstance(other, SHOResult) else NotImplemented

    def __hash__(self) -> int:
        return hash((self.message, repr(self.f0), repr(self.Q)))

    def __str__(self) -> str:
        from .._reports import table

        return table.text(self)

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        from .._reports import table

        return table.html(self)


class Provenance(NamedTuple):
    """How the spectrum of a fit was made, and the settings of that fit."""

    settings: Settings
    fs: float | None
    window: Window | None = None
    averaging: str = "power"
    #: That of the record, in s.
    duration: float | None = None


def from_fit(cls: type[R], fit: Mapping[str, Any], made: Provenance, **own: Any) -> R:
    """A result with its `own` attributes, from what the crate's bindings return."""
    settings = made.settings
    result = cls(
        **fit["plain"],
        **own,
        tones=tuple(Tone(*tone) for tone in fit["tones"]),
        _trace=Trace(**fit["trace"]),
        fs=made.fs,
        duration=made.duration,
        response=Response(settings.stages) if settings.stages else None,
        aliasing=settings.aliasing,
        window=(fit["window"] or made.window) if fit["has_window"] else None,
        averaging=made.averaging,
        method=settings.method,
        bin_size=settings.bin_size,
        significance=settings.significance,
        exclude=settings.exclude,
        segment=settings.segment,
    )
    return with_diagnostics(result, (Diagnostic.of(*found) for found in fit["diagnostics"]))


def of_mode(fit: Mapping[str, Any], made: Provenance, rank: int) -> SHOResult:
    settings, own = made.settings, fit["own"]
    derived, doubts, budgets = fit["derived"]
    return from_fit(
        SHOResult,
        {**fit, "diagnostics": fit["diagnostics"] + doubts},
        made,
        **own["estimates"],
        **own["plain"],
        derived=Frozen({name: Estimate(*found) for name, found in derived.items()}),
        _budgets=budget.frozen(budgets),
        _evidence=Frozen(fit["evidence"]),
        provenance=Frozen({"version": _core.VERSION}),
        _modal=Frozen(fit["modal"]),
        _terms=tuple((kind, Frozen(dict(values))) for kind, values in own["terms"]),
        resonances=tuple(Resonance(*peak) for peak in own["resonances"]),
        _overview=Overview(*own["overview"]) if len(own["overview"][0]) else None,
        _covariance=Covariance.from_matrix(PARAMETERS, own["covariance"]),
        fixed=Frozen({p: v for p, v in settings.fixed.items() if rank == 0 or p not in RESONANCE}),
        zeta=settings.zeta,
        options=Frozen(settings.keywords()),
    )
