"""The fit of a model that the user writes down."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._common import checks
from .._common.frozen import Frozen
from .._results import curve
from .._results.custom import CustomData
from .._results.data import Floats
from .._results.parameters import Covariance
from .fit import announce, call_crate
from .result import from_fit
from .settings import Settings

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Bounds = tuple[float, float]

#: The keywords of `fit_sho` that are about a lever.
_OF_A_LEVER = ("temperature", "sensitivity", "correction", "shape")


@dataclass(frozen=True)
class Model:
    """The user's function, as the crate's bindings read it."""

    function: Callable[..., Any]
    #: The name, start and bounds of each parameter, and whether it is held.
    parameters: list[tuple[str, float, Bounds, bool]]

    def density(self, values: list[float], f: Floats) -> Floats:
        # NumPy's floats overflow and divide by zero without an exception.
        named = {row[0]: np.float64(v) for row, v in zip(self.parameters, values, strict=True)}
        try:
            with np.errstate(all="ignore"):
                result = self.function(f, **named)
        except (ValueError, ArithmeticError):
            # Away from the start, that is a function's way of saying that the values are no good.
            if np.allclose(values, [row[1] for row in self.parameters], rtol=1e-12, atol=0):
                raise
            return np.full(len(f), np.nan)
        array = checks.real_array("what model returns", result)
        if array.shape not in ((), f.shape):
            got = f"shape {array.shape} for {f.shape}"
            raise ValueError(f"model must give one density for each frequency; got {got}")
        return np.array(np.broadcast_to(array, f.shape), dtype=np.float64)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CustomResult(CustomData):
    """The fit of a model of your own. If `success` is false, the values are NaN.

    Densities and the tones' amplitudes are in the data's own unit.
    """

    model: Callable[..., Any] = field(default=lambda f: np.nan)

    def __call__(self, f: ArrayLike) -> Floats:
        """The fitted density at `f` Hz, as the instrument shows it."""
        held = [(name, value, (-math.inf, math.inf), True) for name, value in self.values.items()]
        model = Model(self.model, held)
        return curve.through_instrument(self, f, lambda f, seen: _core.custom_psd(f, model, seen))

    def plot(self, path: str | os.PathLike[str] | None = None, ax: Axes | None = None) -> Figure:
        """As `SHOResult.plot`."""
        from .._reports import plot

        return plot.plot_custom(self, self, path, ax)

    def __repr__(self) -> str:
        from .._reports import table

        return table.custom_text(self)


def _mapping(name: str, value: Any, example: str) -> dict[str, Any]:
    if value is None:
        return {}
    if not isinstance(value, Mapping) or not all(isinstance(key, str) for key in value):
        raise TypeError(checks.complaint(name, f"a mapping such as {example}", value))
    return dict(value)


def _parameters(p0: Any, bounds: Any, fixed: Any) -> list[tuple[str, float, Bounds, bool]]:
    held = _mapping("fixed", fixed, '{"floor": 0}')
    values = _mapping("p0", p0, '{"corner": 500}') | held
    limits = _mapping("bounds", bounds, '{"floor": (0, None)}')
    for name in limits.keys() - values.keys():
        raise ValueError(checks.complaint("each key of bounds", "a key of p0 or fixed", name))

    def range_of(name: str) -> Bounds:
        ends = checks.items(limits.get(name, (None, None)))
        if len(ends) == 2:
            ends = tuple(
                far if end is None else end
                for end, far in zip(ends, (-math.inf, math.inf), strict=True)
            )
        return checks.pair(f"bounds[{name!r}]", ends, "a pair (lo, hi)")

    return [
        (
            name,
            checks.number(f"{'fixed' if name in held else 'p0'}[{name!r}]", value),
            range_of(name),
            name in held,
        )
        for name, value in values.items()
    ]


def fit_custom(
    model: Callable[..., Any],
    x: Any,
    fs: float | None = None,
    *,
    p0: Mapping[str, float],
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    fixed: Mapping[str, float] | None = None,
    **options: Any,
) -> CustomResult:
    """Fits a spectrum of your own, with the bins, methods, tone removal and errors of `fit_sho`.

    Parameters
    ----------
    model
        ``model(f, **parameters)`` gives the one-sided density, floor included, at an array of
        frequencies in Hz, in the data's unit squared per Hz.
    x, fs
        Samples and their rate, as for `fit_sho`, or a `Spectrum`.
    p0
        A starting value for each parameter that is fitted. It also sets the parameter's scale, so
        it should not be zero. The start of a narrow peak should lie within a few widths of it.
    bounds
        ``(lo, hi)`` for any of them, with None for an open end. A floor needs ``(0, None)``.
    fixed
        Values of parameters that are held.
    options
        `band` (by default all frequencies), `method`, `bin_size`, `denoise`, `significance`,
        `tones`, `exclude`, `exclude_times`, `response`, `aliasing`, `segment`, `rng`, `workers`
        and `progress`, as for `fit_sho`.

    Examples
    --------
    >>> import scipy.signal
    >>> noise = np.random.default_rng(0).normal(size=200_000)
    >>> x = scipy.signal.lfilter([1], [1, -np.exp(-2 * np.pi * 300 / 2e4)], noise)
    >>> def lorentzian(f, level, corner):
    ...     return level / (1 + (f / corner) ** 2)
    >>> result = fit_custom(lorentzian, x, 2e4, p0={"level": 1, "corner": 100}, aliasing=True)
    >>> round(result.values["corner"], -2)
    300.0
    """
    if not callable(model):
        raise TypeError(checks.complaint("model", "a function model(f, **parameters)", model))
    for name in options.keys() & _OF_A_LEVER:
        raise TypeError(f"fit_custom takes no {name}: the model alone says what the spectrum is")
    wrapped = Model(model, _parameters(p0, bounds, fixed))
    fit, made = call_crate(
        x,
        fs,
        Settings(**options, sensitivity=None),
        lambda spectrum, settings: _core.fit_custom_spectrum(wrapped, spectrum, settings),
        lambda *arguments: _core.fit_custom_record(wrapped, *arguments),
    )
    names = [row[0] for row in wrapped.parameters]
    result = from_fit(
        CustomResult,
        fit,
        made,
        model=model,
        values=Frozen(dict(zip(names, fit["own"]["values"], strict=True))),
        fixed=Frozen({name: value for name, value, _, held in wrapped.parameters if held}),
        _covariance=Covariance.from_matrix(names, fit["own"]["covariance"]),
    )
    return announce([result])[0]
