"""A detector's gain against the frequency, in the forms that users give it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._common import checks, foreign_units
from .._common.wording import plain

Floats = NDArray[np.float64]

#: The kind of a stage, and its numbers as the crate's bindings read them.
Stage = tuple[str, tuple[float, ...]]

#: A function's table follows it to this share of its gain, or of `_FAINT` times its largest.
_TOLERANCE = 1e-4
_FAINT = 1e-3

#: A bound on the work, for a function with steps or noise.
_MOST_ROWS = 20_000


@dataclass(frozen=True, repr=False)
class Response:
    """An amplitude gain. Call it with frequencies in Hz; multiply two to put them in series."""

    stages: tuple[Stage, ...]

    def __post_init__(self) -> None:
        self(0.0)

    def __call__(self, f: ArrayLike) -> Floats:
        grid = np.array(checks.real_array("f", f), dtype=np.float64)
        return _core.gain(self.stages, grid.ravel()).reshape(grid.shape)[()]

    def __mul__(self, other: Response) -> Response:
        if not isinstance(other, Response):
            return NotImplemented
        return Response(self.stages + other.stages)

    def __repr__(self) -> str:
        return ", then ".join(_WORDS[kind](*numbers) for kind, numbers in self.stages)


_WORDS: dict[str, Callable[..., str]] = {
    "low_pass": lambda corner, order: f"low-pass at {plain(corner, 'Hz')}, order {order:g}",
    "sample_average": lambda fs: f"mean over each sample at {plain(fs, 'Hz')}",
    "photodiode": lambda corner, alpha: f"photodiode at {plain(corner, 'Hz')}, alpha {alpha:g}",
    "velocity": lambda: "velocity",
    "lock_in": lambda center, time, order: (
        f"lock-in at {plain(center, 'Hz')}, {plain(time, 's')}, order {order:g}"
    ),
    "table": lambda *rows: f"table of {len(rows) // 2} rows up to {plain(rows[-2], 'Hz')}",
}


#: The samples are the lever's velocity.
VELOCITY: Stage = ("velocity", ())


def table(f: Floats, gain: Floats) -> Response:
    rows = np.column_stack([f, gain])[np.argsort(f, kind="stable")]
    return Response((("table", tuple(rows.ravel().tolist())),))


def _magnitudes(name: str, values: Any) -> Floats:
    bare = foreign_units.magnitude(values) if foreign_units.has_unit(values) else values
    real = checks.real_array(name, np.abs(values) if np.iscomplexobj(bare) else values)
    return np.asarray(real, dtype=float)


def as_response(value: Any) -> Response | Callable[[Any], Any] | None:
    """A table becomes a `Response`. A function stays one until its range is known."""
    if value is None or callable(value):
        return value  # type: ignore[no-any-return]
    in_rows = isinstance(value, np.ndarray) and value.shape[1:] == (2,) and len(value) > 2
    columns = checks.items(value.T if in_rows else value)
    if (
        len(columns) != 2
        or any(np.ndim(column) != 1 for column in columns)
        or len(columns[0]) != len(columns[1])
    ):
        accepted = "a function of f, a table (f, gain), or one from shofit.response"
        raise TypeError(checks.complaint("response", accepted, value))
    return table(*map(_magnitudes, ("f", "response"), columns))


def tabulated(response: Response | Callable[[Any], Any] | None, top: float) -> Response | None:
    """A function as a table that follows it up to `top` Hz, which the crate can use and a result
    can store."""
    if response is None or isinstance(response, Response):
        return response
    function = response

    def gain(f: Floats) -> Floats:
        values = np.abs(_magnitudes("response", function(f.copy())))
        if values.shape not in ((), f.shape):
            got = f"shape {values.shape} for {f.shape}"
            raise ValueError(f"response must give one gain for each frequency; got {got}")
        return np.broadcast_to(values, f.shape)

    if not 0 < top < math.inf:
        raise ValueError(checks.complaint("the range of a response", "positive and finite", top))
    # Not at 0 Hz itself, where sin(x)/x and its like have no value.
    f = np.union1d(np.geomspace(1e-9 * top, top / 2, 60), np.linspace(0, top, 258)[1:])
    values = gain(f)
    while len(f) < _MOST_ROWS and np.isfinite(values).all():
        middle = (f[1:] + f[:-1]) / 2
        exact = gain(middle)
        error = np.abs(exact - (values[1:] + values[:-1]) / 2)
        is_off = ~(error <= _TOLERANCE * np.maximum(exact, _FAINT * values.max()))
        new = np.flatnonzero(is_off & (np.diff(f) > 1e-9 * middle))
        if not len(new):
            break
        f, values = np.insert(f, new + 1, middle[new]), np.insert(values, new + 1, exact[new])
    return table(f, values)


def reach(fs: float, aliasing: bool, highest: float) -> float:
    """The frequency up to which a response is asked, for lines up to `highest` Hz."""
    # The crate sums aliases out to 18 rates, or 8 times the highest line and a few rates more.
    return 10 * max(2 * fs, highest) if aliasing else fs / 2 * (1 + 1e-9)
