"""What a fit found, as plain data."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._common import checks
from .._common.frozen import Frozen
from .._instrument.response import VELOCITY, Response
from .._instrument.window import Window
from .answer import AnswerData
from .budget import Budget, Rows, log_interval
from .diagnostics import Diagnostic, sentences
from .parameters import RESONANCE, Covariance, Estimates

Floats = NDArray[np.float64]

#: One term of a fitted model: its kind, and its parameters by name.
Term = tuple[str, Mapping[str, float]]


class Tone(NamedTuple):
    """A tone that was taken out of the spectrum."""

    #: In Hz.
    frequency: float
    #: The sine's amplitude in m, or in the data's unit without a sensitivity.
    amplitude: float
    #: The chance that noise alone gives so tall a point anywhere in the band.
    pvalue: float
    #: Whether it was subtracted, as opposed to replaced.
    subtracted: bool


class Estimate(NamedTuple):
    """A value and its standard error."""

    value: float
    stderr: float


class Resonance(NamedTuple):
    """A peak that was seen. Unless it was fitted, its values are rough."""

    f0: float
    Q: float
    mean_square: float
    #: Which of the lever's flexural modes it seems to be, counted from 1.
    mode: int | None


class Overview(NamedTuple):
    """All that was searched, in bins for logarithmic axes."""

    frequency: Floats
    psd: Floats


class Trace(NamedTuple):
    """The spectrum in bins, for the plot."""

    frequency: Floats
    psd: Floats
    #: The largest point of each bin.
    tallest: Floats
    #: The fitted model's mean over it.
    model: Floats
    #: The independent values in it.
    independent: Floats


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SpectrumFit:
    """What is known of a fit, whatever its model."""

    success: bool = False
    diagnostics: tuple[Diagnostic, ...] = ()
    message: str = ""
    warnings: tuple[str, ...] = ()
    nit: int = 0
    tones: tuple[Tone, ...] = ()
    gof_pvalue: float = math.nan

    band: tuple[float, float] = (math.nan, math.nan)
    masked: tuple[tuple[float, float], ...] = ()
    rescaled: tuple[tuple[float, float], ...] = ()
    excluded_times: tuple[tuple[float, float], ...] = ()
    duration: float | None = None
    resolution: float = math.nan
    n_bins: int = 0
    averages: float = math.nan
    correlation: float = math.nan
    threshold: float = math.nan

    fs: float | None = None
    response: Response | None = None
    aliasing: bool = False
    window: Window | None = None
    window_stretch: float = 1.0
    averaging: str = "power"
    averaging_factor: float = 1.0

    method: str = "lp"
    bin_size: int | str = "auto"
    denoise: str | None = "subtract"
    significance: float = math.nan
    exclude: tuple[tuple[float, float], ...] = ()
    fixed: Mapping[str, float] = field(default_factory=Frozen)
    segment: int | None = None
    file: str | None = None

    _covariance: Covariance = field(default_factory=Covariance)
    _trace: Trace | None = None


def half_width(level: float) -> float:
    """That of an interval at this `level`, in standard errors."""
    from statistics import NormalDist

    if not 0 < checks.number("level", level) < 1:
        raise ValueError(checks.complaint("level", "between 0 and 1", level))
    return -NormalDist().inv_cdf((1 - level) / 2)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FitData(Estimates, SpectrumFit):
    """The attributes of `SHOResult`, which adds the ways to show and store them."""

    mean_square: float = math.nan

    pink_band: tuple[float, float] | None = None
    neighbours: tuple[tuple[float, float, float], ...] = ()
    neighbour_h: tuple[float, ...] = ()
    resonances: tuple[Resonance, ...] = ()
    #: The place of the fitted one among them.
    _fitted: int | None = None
    _overview: Overview | None = None
    _terms: tuple[Term, ...] = ()

    temperature: float = math.nan
    sensitivity: float | None = None
    correction: float = math.nan
    model: str = "white"
    shape: str = "sho"
    zeta: float | None = None
    options: Mapping[str, Any] = field(default_factory=Frozen)

    units: str | None = None
    sources: Mapping[str, str] = field(default_factory=Frozen)
    vendor: Mapping[str, float] = field(default_factory=Frozen)
    #: The sensitivity in m/V that the file states.
    vendor_sensitivity: float | None = None
    #: The user's name for this lever.
    label: str | None = None
    #: The "version" of shofit; a file's "sha256", and the "lever" and "date" that it states.
    provenance: Mapping[str, str | None] = field(default_factory=Frozen)
    derived: Mapping[str, Estimate] = field(default_factory=Frozen)
    _budgets: Mapping[str, Rows] = field(default_factory=Frozen)
    #: The "force_noise"; the "method" that gave `modal_k`; and the "assumed_correction" in that,
    #: if k has none that suits. A result of an older release has none of them.
    _modal: Mapping[str, Any] = field(default_factory=Frozen)
    #: What the crate's setup settled, for a result of a file.
    _setup: Mapping[str, Any] = field(default_factory=Frozen)
    #: The lever's answer, and what the crate makes it of. A result of an older release has neither.
    _answer: AnswerData | None = None
    _evidence: Mapping[str, Any] = field(default_factory=Frozen)

    @property
    def budget(self) -> Budget:
        """Each source of k's uncertainty, their `total`, and the 95 % `interval`."""
        if "k" in self._budgets or not self.k > 0:
            return Budget(self._budgets)
        usual = _core.Setup({}).resolve().derive(self._summary, False)[2]
        return Budget({**usual, **self._budgets})

    @property
    def modal_k(self) -> float:
        """This mode's own stiffness at the tip in N/m, where `k` is the static one."""
        return Budget(self._budgets, "modal_k").value

    @property
    def amplitude_sensitivity(self) -> float:
        """The tip's travel at this mode's resonance, in m for each volt or other unit."""
        return Budget(self._budgets, "amplitude_sensitivity").value

    @property
    def modal_method(self) -> str | None:
        """What those two follow from: "geometry", "zeta" or "equipartition"."""
        return self._modal.get("method")

    @property
    def _summary(self) -> dict[str, Any]:
        """What the crate's physics needs of it."""
        first = next((peak.f0 for peak in self.resonances if peak.mode == 1), None)
        return {
            "estimates": (self.k, self.f0, self.Q, self.mean_square),
            "covariance": self._covariance.of(RESONANCE).tolist(),
            "temperature": self.temperature,
            "sensitivity": self.sensitivity,
            "correction": self.correction,
            "shape": self.shape,
            "above": (self.mode, first) if (self.mode or 1) > 1 else None,
            "is_q_a_bound": any(found.code == "area_only" for found in self.diagnostics),
        }

    @property
    def _is_of_velocity(self) -> bool:
        return self.response is not None and VELOCITY in self.response.stages

    @property
    def _signals_unit(self) -> str:
        """What a sensitivity is for each of."""
        is_of_volts = (self.units or "").startswith("V") or self._setup.get("units_per_volt")
        return "V" if is_of_volts else "unit"

    @property
    def _is_lateral(self) -> bool:
        return self.options.get("detector") == "lateral"

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of the model's parameters, in the order of `cov`."""
        parts = self.model == "pink", self.shape == "liquid", self.response is not None
        return tuple(name for name, _ in _core.parameters(*parts))

    @property
    def noise_floor(self) -> float:
        """The detector's flat noise in m/√Hz, or in the data's unit without a sensitivity."""
        return math.sqrt(sum(getattr(self, name) * by for name, by in self._floor_parts.items()))

    @property
    def _floor_parts(self) -> dict[str, float]:
        """The parameters that add up to the floor of the displacement at f0, with their weights."""
        after = (2 * math.pi * self.f0) ** -2 if self._is_of_velocity else 1.0
        return {"white": 1.0} | ({"white_after": after} if self.response is not None else {})

    @property
    def force_noise(self) -> float:
        """The thermal force on the tip at this mode's resonance, in N/√Hz."""
        if self._modal:
            return float(self._modal["force_noise"] or math.nan)
        return _core.force_noise(self.k, self.f0, self.Q, self.temperature)

    @property
    def mode(self) -> int | None:
        """Which of the lever's flexural modes was fitted, as far as the `resonances` tell."""
        return None if self._fitted is None else self.resonances[self._fitted].mode

    @property
    def _other_peaks(self) -> list[Resonance]:
        return [peak for n, peak in enumerate(self.resonances) if n != self._fitted]

    @property
    def cov(self) -> Floats:
        """The covariance matrix of `parameters`; read-only."""
        scale = [self.k if name == "k" else 1 for name in self.parameters]
        matrix: Floats = self._covariance.of(self.parameters) * np.outer(scale, scale)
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
        z = half_width(level)
        intervals = {}
        for name, error in self.stderr.items():
            value = getattr(self, name)
            if name in RESONANCE:
                # An overdamped lever may leave f0 and Q wholly open.
                intervals[name] = log_interval(value, z * error / value)
            else:
                intervals[name] = (max(value - z * error, 0.0), value + z * error)
        return Frozen(intervals)


R = TypeVar("R", bound=SpectrumFit)


def with_diagnostics(result: R, more: Iterable[Diagnostic]) -> R:
    """The result with `more` diagnostics, and the message and warnings that they all make."""
    diagnostics = (*result.diagnostics, *more)
    failures, notes = sentences(diagnostics, "failure"), sentences(diagnostics, "note")
    return dataclasses.replace(
        result,
        diagnostics=diagnostics,
        message="; ".join(failures or ("converged", *notes)),
        warnings=sentences(diagnostics, "warning"),
    )
