"""What follows from a fit and what is known of the lever, with errors propagated."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._hydrodynamics import Beam, Fluid
from ._result import BOLTZMANN, Estimate, Frozen, SHOResult


def tilt_factor(angle: float) -> float:
    if not abs(_checks.number("tilt", angle)) < 90:
        raise ValueError(_checks.complaint("tilt", "an angle in degrees, below 90", angle))
    return 1 / math.cos(math.radians(angle)) ** 2


def variance(result: SHOResult, powers: ArrayLike) -> float:
    """The squared relative error of ``k**a * f0**b * Q**c``, for `powers` a, b and c."""
    gradient = np.asarray(powers) / [1, result.f0, result.Q]
    return abs(float(gradient @ np.array(result._covariance)[:3, :3] @ gradient))


def beam(
    length: float | None, width: float | None, fluid: Fluid, temperature: float
) -> Beam | None:
    if length is None and width is None:
        return None
    if length is None or width is None:
        raise ValueError("length and width go together; got only one of them")
    return Beam(length, width, fluid, temperature)


@dataclasses.dataclass(frozen=True)
class Lever:
    """See `cantilever.derive`."""

    beam: Beam | None
    k: float | None
    k_error: float
    tilt: float | None
    sensitivity_error: float
    temperature_error: float

    def __post_init__(self) -> None:
        for name in ("k_error", "sensitivity_error", "temperature_error"):
            if not 0 <= _checks.number(name, getattr(self, name)) < math.inf:
                raise ValueError(
                    _checks.complaint(name, "a finite number, zero or above", getattr(self, name))
                )
        if self.k is not None:
            _checks.positive("k", self.k)
        if self.tilt is not None:
            tilt_factor(self.tilt)

    def _reference(
        self, result: SHOResult
    ) -> tuple[float, tuple[float, float, float], float] | None:
        """A stiffness that owes nothing to the sensitivity: its value, its powers of the fit's k,
        f0 and Q, and the squared relative error that it has besides."""
        # A sensitivity is for vertical travel, so the stiffness that goes with it is the vertical
        # one.
        vertical = tilt_factor(self.tilt or 0.0)
        if self.k is not None:
            return vertical * self.k, (0, 0, 0), (self.k_error / self.k) ** 2
        if self.beam is not None:
            return (
                vertical * self.beam.stiffness(result.f0, result.Q),
                (0, self.beam.slope(result.f0), 1),
                0,
            )
        return None

    def estimates(self, result: SHOResult) -> Mapping[str, Estimate]:
        if not result.success:
            raise ValueError(
                f"result must be a fit that succeeded; got a failure: {result.message}"
            )

        def estimate(value: float, powers: ArrayLike, besides: float) -> Estimate:
            return Estimate(value, value * math.sqrt(variance(result, powers) + besides))

        found: dict[str, Estimate] = {}
        warmth = (self.temperature_error / result.temperature) ** 2
        reference = self._reference(result)
        if result.sensitivity is not None:
            optics = (2 * self.sensitivity_error / result.sensitivity) ** 2
            found["k"] = estimate(result.k, (1, 0, 0), optics + warmth)
        elif reference is not None:
            found["k"] = estimate(*reference)
        if self.tilt is not None and reference is not None:
            found["k_vertical"] = estimate(*reference)
        elif self.tilt is not None and "k" in found:
            found["k_vertical"] = Estimate(*(tilt_factor(self.tilt) * part for part in found["k"]))
        if self.beam is not None:
            found["k_sader"] = estimate(
                self.beam.stiffness(result.f0, result.Q), (0, self.beam.slope(result.f0), 1), 0
            )
        if reference is not None:
            k, powers, besides = reference
            energy = result.correction * BOLTZMANN * result.temperature
            metres = (result.sensitivity or 1.0) * math.sqrt(energy / (k * result.mean_square))
            found["sensitivity"] = estimate(
                metres, np.subtract((1, 0, 0), powers) / 2, (besides + warmth) / 4
            )
        return Frozen(found)

    def calibrate(self, modes: Sequence[SHOResult]) -> list[SHOResult]:
        """Fits without a sensitivity, put in metres by the first mode's contact-free one."""
        reference = self._reference(modes[0])
        if reference is None:
            return list(modes)
        _, powers, besides = reference
        metres = self.estimates(modes[0])["sensitivity"].value
        besides_higher = besides + variance(modes[0], np.subtract((1, 0, 0), powers))
        first = _in_metres(modes[0], metres, powers, besides)
        return [first, *(_in_metres(mode, metres, (1, 0, 0), besides_higher) for mode in modes[1:])]


def _in_metres(
    result: SHOResult, metres: float, powers: Sequence[float], besides: float
) -> SHOResult:
    """`powers` and `besides` say how the new k depends on the fit, as in `Lever._reference`."""
    if not result.success:
        return result
    gain = metres**2
    jacobian = np.diag([1, 1, 1, gain, gain, 1])
    jacobian[0, :3] = np.asarray(powers) / [1, result.f0, result.Q]
    covariance = jacobian @ np.array(result._covariance) @ jacobian.T
    covariance[0, 0] += besides
    return dataclasses.replace(
        result,
        k=result.correction * BOLTZMANN * result.temperature / (gain * result.mean_square),
        sensitivity=metres,
        white=gain * result.white,
        pink_amplitude=gain * result.pink_amplitude,
        mean_square=gain * result.mean_square,
        tones=tuple(tone._replace(amplitude=metres * tone.amplitude) for tone in result.tones),
        neighbours=tuple((gain * power, f0, Q) for power, f0, Q in result.neighbours),
        _covariance=tuple(map(tuple, ((covariance + covariance.T) / 2).tolist())),
        _trace=None if result._trace is None else result._trace * [1, gain, gain, gain, 1],
    )
