"""What follows from a fit and what is known of the lever, with errors propagated."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from .. import _core
from .._common import checks, quantities
from .._common.frozen import Frozen
from .._results.data import Estimate, FitData, L
from .._results.diagnostics import Diagnostic, diagnostic
from .._results.parameters import BOLTZMANN
from .beam import Beam
from .factors import tilt_factor


class Powers(NamedTuple):
    """How a quantity depends on a fit: it is proportional to these powers of the estimates."""

    k: float = 0.0
    f0: float = 0.0
    Q: float = 0.0

    def slopes(self, result: FitData) -> dict[str, float]:
        """The derivatives of its logarithm by the entries of the fit's covariance."""
        return {"k": self.k, "f0": self.f0 / result.f0, "Q": self.Q / result.Q}

    def variance(self, result: FitData) -> float:
        """Its squared relative error."""
        return result._covariance.variance(self.slopes(result))


class Derived(NamedTuple):
    """A quantity that follows from a fit."""

    value: float
    powers: Powers
    #: The squared relative error that it has besides the fit's.
    other_variance: float = 0.0

    def variance(self, result: FitData) -> float:
        return self.powers.variance(result) + self.other_variance

    def estimate(self, result: FitData) -> Estimate:
        return Estimate(self.value, self.value * math.sqrt(self.variance(result)))


def reference_lever(value: Any) -> tuple[float, float, float]:
    """From `(k, f0, Q)`, which may be text with units, or from that lever's own result."""
    given = (value.k, value.f0, value.Q) if isinstance(value, FitData) else checks.items(value)
    if len(given) != 3:
        raise TypeError(checks.complaint("reference", "a lever's (k, f0, Q), or its result", value))
    name = "each value of reference"
    k, f0, Q = (
        checks.positive(name, quantities.quantity(name, number, kind))
        for number, kind in zip(given, ("stiffness", "frequency", "number"), strict=True)
    )
    return k, f0, Q


@dataclasses.dataclass(frozen=True)
class Lever:
    """See `cantilever.derive`."""

    beam: Beam | None
    k: float | None
    k_error: float
    tilt: float | None
    sensitivity_error: float
    temperature_error: float
    #: The k, f0 and Q of a lever of the same kind.
    reference: tuple[float, float, float] | None = None

    def __post_init__(self) -> None:
        for name in ("k_error", "sensitivity_error", "temperature_error"):
            if not 0 <= checks.number(name, getattr(self, name)) < math.inf:
                raise ValueError(
                    checks.complaint(name, "a finite number, zero or above", getattr(self, name))
                )
        if self.k is not None:
            checks.positive("k", self.k)
        if self.tilt is not None:
            tilt_factor(self.tilt)

    def _sader(self, result: FitData) -> Derived | None:
        if self.beam is None or (result.mode or 1) > 1:
            return None
        powers = Powers(f0=self.beam.slope(result.f0), Q=1)
        return Derived(self.beam.stiffness(result.f0, result.Q), powers)

    def _scaled(self, result: FitData) -> Derived | None:
        if self.reference is None or (result.mode or 1) > 1:
            return None
        k, exponent = _core.scaled(self.reference, result.f0, result.Q)
        return Derived(k, Powers(f0=exponent, Q=1))

    @property
    def gives_k(self) -> bool:
        return self.beam is not None or self.reference is not None

    def doubts(self, result: FitData) -> list[Diagnostic]:
        """About Sader's method."""
        if not self.gives_k:
            return []
        if (result.mode or 1) > 1:
            first = next(peak.f0 for peak in result.resonances if peak.mode == 1)
            return [diagnostic("not_first_mode", mode=result.mode or 1, first=first)]
        return self.beam.doubts(result.f0, result.Q, result.shape) if self.beam else []

    def _independent(self, result: FitData) -> Derived | None:
        """A stiffness that owes nothing to the sensitivity."""
        if self.k is None:
            own = self._scaled(result) or self._sader(result)
        else:
            own = Derived(self.k, Powers(), (self.k_error / self.k) ** 2)
        # A sensitivity is for vertical travel, so the stiffness that goes with it is the vertical
        # one.
        return own and own._replace(value=tilt_factor(self.tilt or 0.0) * own.value)

    def estimates(self, result: FitData) -> Mapping[str, Estimate]:
        if not result.success:
            raise ValueError(
                f"result must be a fit that succeeded; got a failure: {result.message}"
            )
        temperature_variance = (self.temperature_error / result.temperature) ** 2
        reference = self._independent(result)
        k, vertical = reference, reference
        if result.sensitivity is not None:
            sensitivity_variance = (2 * self.sensitivity_error / result.sensitivity) ** 2
            k = Derived(result.k, Powers(k=1), sensitivity_variance + temperature_variance)
            vertical = reference or k._replace(value=tilt_factor(self.tilt or 0.0) * k.value)
        found = {
            "k": k,
            "k_vertical": None if self.tilt is None else vertical,
            "k_sader": self._sader(result),
            "k_reference": self._scaled(result),
            "sensitivity": reference and _sensitivity(result, reference, temperature_variance),
        }
        return Frozen({name: value.estimate(result) for name, value in found.items() if value})

    def calibrate(self, modes: Sequence[L]) -> list[L]:
        """Fits without a sensitivity, put in metres by the first mode's contact-free one."""
        first, *higher = modes
        reference = self._independent(first)
        if reference is None:
            return list(modes)
        # The temperature cancels from every mode's k.
        metres = _sensitivity(first, reference, 0.0)
        return [
            _in_metres(first, metres.value, reference.powers, reference.other_variance),
            *(
                _in_metres(mode, metres.value, Powers(k=1), 4 * metres.variance(first))
                for mode in higher
            ),
        ]


def _sensitivity(result: FitData, k: Derived, temperature_variance: float) -> Derived:
    """The sensitivity at which the fit gives the stiffness `k`."""
    metres = _core.sensitivity(result.mean_square, k.value, result.temperature, result.correction)
    return Derived(
        (result.sensitivity or 1.0) * metres,
        Powers(k=(1 - k.powers.k) / 2, f0=-k.powers.f0 / 2, Q=-k.powers.Q / 2),
        (k.other_variance + temperature_variance) / 4,
    )


def _in_metres(result: L, metres: float, powers: Powers, other_variance: float) -> L:
    """`powers` and `other_variance` are those of the new k."""
    if not result.success:
        return result
    gain = metres**2
    slopes = {
        "k": powers.slopes(result),
        "white": {"white": gain},
        "pink_amplitude": {"pink_amplitude": gain},
        "white_after": {"white_after": gain},
    }
    return dataclasses.replace(
        result,
        k=result.correction * BOLTZMANN * result.temperature / (gain * result.mean_square),
        sensitivity=metres,
        white=gain * result.white,
        pink_amplitude=gain * result.pink_amplitude,
        white_after=gain * result.white_after,
        mean_square=gain * result.mean_square,
        tones=tuple(tone._replace(amplitude=metres * tone.amplitude) for tone in result.tones),
        neighbours=tuple((gain * area, f0, Q) for area, f0, Q in result.neighbours),
        resonances=tuple(r._replace(mean_square=gain * r.mean_square) for r in result.resonances),
        _overview=result._overview and result._overview._replace(psd=gain * result._overview.psd),
        _covariance=result._covariance.propagated(slopes, {"k": other_variance}),
        _trace=result._trace and result._trace.scaled(gain),
    )
