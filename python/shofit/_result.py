"""What a fit returns."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _checks
from ._model import sho_psd
from ._settings import PARAMETERS, Settings

if TYPE_CHECKING:
    import os

    from matplotlib.figure import Figure

BOLTZMANN = 1.380649e-23

V = TypeVar("V")


class FitWarning(UserWarning):
    """A fit failed, or there is a reason to doubt it."""


class Tone(NamedTuple):
    """A tone that was taken out of the spectrum."""

    #: In Hz.
    frequency: float
    #: The sine's amplitude in m, or in the data's unit if the sensitivity is unknown.
    amplitude: float
    #: The chance that noise alone gives so tall an ordinate anywhere in the band.
    pvalue: float
    #: Whether it was subtracted, as opposed to replaced.
    subtracted: bool


class Estimate(NamedTuple):
    """A value and its standard error."""

    value: float
    stderr: float


class Frozen(Mapping[str, V]):
    """A mapping that cannot be changed, and can be pickled."""

    def __init__(self, items: Mapping[str, V] | None = None) -> None:
        self._items = dict(items or {})

    def __getitem__(self, key: str) -> V:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(self._items)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SHOResult:
    """The calibration of one resonance. If `success` is false, the estimates are NaN.

    Densities are one-sided and in m²/Hz, or in the data's unit squared per Hz if `sensitivity` is
    None. `docs/reference.md` lists every attribute.
    """

    k: float = math.nan
    f0: float = math.nan
    Q: float = math.nan
    white: float = math.nan
    pink_amplitude: float = math.nan
    pink_exponent: float = math.nan
    mean_square: float = math.nan

    success: bool = False
    message: str = ""
    warnings: tuple[str, ...] = ()
    nit: int = 0
    tones: tuple[Tone, ...] = ()
    gof_pvalue: float = math.nan

    band: tuple[float, float] = (math.nan, math.nan)
    pink_band: tuple[float, float] | None = None
    resolution: float = math.nan
    n_bins: int = 0
    averages: float = math.nan
    correlation: float = math.nan
    threshold: float = math.nan
    neighbours: tuple[tuple[float, float, float], ...] = ()

    temperature: float = math.nan
    sensitivity: float | None = None
    correction: float = math.nan
    method: str = "lp"
    model: str = "white"
    bin_size: int | str = "auto"
    denoise: str | None = "subtract"
    significance: float = math.nan
    exclude: tuple[tuple[float, float], ...] = ()
    fixed: Mapping[str, float] = field(default_factory=Frozen)
    segment: int | None = None
    zeta: float | None = None

    fs: float | None = None
    file: str | None = None
    units: str | None = None
    sources: Mapping[str, str] = field(default_factory=Frozen)
    vendor: Mapping[str, float] = field(default_factory=Frozen)
    derived: Mapping[str, Estimate] = field(default_factory=Frozen)

    # Over all of PARAMETERS, with ln k for k, which holds even while k is unknown.
    _covariance: tuple[tuple[float, ...], ...] = ((math.nan,) * 6,) * 6
    # Rows of frequency, mean, tallest ordinate, model and worth, for the plot.
    _trace: NDArray[np.float64] | None = None

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of the model's parameters, in the order of `cov`."""
        return PARAMETERS if self.model == "pink" else PARAMETERS[:4]

    @property
    def cov(self) -> NDArray[np.float64]:
        """The covariance matrix of `parameters`; read-only."""
        n = len(self.parameters)
        scale = np.array([self.k, 1, 1, 1, 1, 1][:n])
        matrix: NDArray[np.float64] = np.array(self._covariance)[:n, :n] * np.outer(scale, scale)
        matrix.flags.writeable = False
        return matrix

    @property
    def stderr(self) -> Mapping[str, float]:
        """The standard error of each parameter; 0 for one that was held."""
        errors = np.sqrt(np.abs(self.cov.diagonal())).tolist()
        return Frozen(dict(zip(self.parameters, errors, strict=True)))

    def conf_int(self, level: float = 0.95) -> Mapping[str, tuple[float, float]]:
        """The ``(lo, hi)`` interval of each parameter.

        Those of k, f0 and Q are symmetric in the logarithm, in which the estimates are nearest
        to normal. The others stop at zero.
        """
        from statistics import NormalDist

        if not 0 < _checks.number("level", level) < 1:
            raise ValueError(_checks.complaint("level", "between 0 and 1", level))
        z = -NormalDist().inv_cdf((1 - level) / 2)
        intervals = {}
        for name, error in self.stderr.items():
            value = getattr(self, name)
            if name in PARAMETERS[:3]:
                factor = math.exp(z * error / value)
                intervals[name] = (value / factor, value * factor)
            else:
                intervals[name] = (max(value - z * error, 0.0), value + z * error)
        return Frozen(intervals)

    def __call__(self, f: ArrayLike) -> NDArray[np.float64]:
        """The fitted density at `f` Hz, with the tails of any `neighbours`."""
        if not self.success:
            return np.full(np.shape(f), np.nan)[()]

        def mode(mean_square: float, f0: float, Q: float, **floor: float) -> NDArray[np.float64]:
            return sho_psd(f, k=BOLTZMANN / mean_square, f0=f0, Q=Q, temperature=1.0, **floor)

        floor = {name: getattr(self, name) for name in PARAMETERS[3:]}
        total = mode(self.mean_square, self.f0, self.Q, **floor)
        for neighbour in self.neighbours:
            total = total + mode(*neighbour)
        return total

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """Draws the spectrum, the fit, the tones, the test's threshold and the residuals.

        With a `path` ending in .png, .svg or .pdf the figure is saved there. Without one it is a
        pyplot figure, which ``plt.show()`` or a notebook displays.
        """
        from . import _plot

        return _plot.plot_results([self], path)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values that JSON can hold, with None for NaN."""
        from . import _stored

        return _stored.to_dict(self)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> SHOResult:
        """The result that `to_dict` gave `data`. Its plot has the fitted curve but no spectrum."""
        from . import _stored

        return _stored.from_dict(data)

    def __eq__(self, other: object) -> bool:
        return self.to_dict() == other.to_dict() if isinstance(other, SHOResult) else NotImplemented

    def __hash__(self) -> int:
        return hash((self.message, repr(self.f0), repr(self.Q)))

    def __str__(self) -> str:
        from . import _table

        return _table.text(self)

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        from . import _table

        return _table.html(self)


def from_core(fit: dict[str, Any], settings: Settings, rank: int, fs: float | None) -> SHOResult:
    """The result for the mode of this `rank`, from what the crate's bindings return."""
    fit["_covariance"] = tuple(map(tuple, fit.pop("covariance")))
    fit["_trace"] = fit.pop("trace").reshape(-1, 5)
    fit["tones"] = tuple(Tone(*tone) for tone in fit["tones"])
    fit["warnings"], fit["neighbours"] = tuple(fit["warnings"]), tuple(fit["neighbours"])
    held = zip(PARAMETERS, settings.fixed, strict=True)
    return SHOResult(
        **fit,
        temperature=settings.temperature,
        sensitivity=settings.sensitivity,
        correction=settings.corrections[min(rank, len(settings.corrections) - 1)],
        method=settings.method,
        model=settings.model,
        bin_size=settings.bin_size or "auto",
        significance=settings.significance,
        exclude=tuple(settings.exclude),
        fixed=Frozen(
            {p: v for p, v in held if v is not None and (rank == 0 or p in PARAMETERS[3:])}
        ),
        segment=settings.segment,
        zeta=settings.zeta,
        fs=fs,
    )
