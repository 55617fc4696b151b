"""The oscillator's spectrum, and synthetic records that have it."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._common import checks
from .._instrument.instrument import Instrument
from .._instrument.response import Response
from .settings import Settings


def _lever(**values: float) -> dict[str, float]:
    numbers = {name: checks.number(name, value) for name, value in values.items()}
    # A result without a 1/f term has no exponent.
    if numbers["pink_amplitude"] == 0 and math.isnan(numbers["pink_exponent"]):
        numbers["pink_exponent"] = 1.0
    return numbers


def sho_psd(
    f: ArrayLike,
    *,
    k: float,
    f0: float,
    Q: float,
    white: float = 0.0,
    pink_amplitude: float = 0.0,
    pink_exponent: float = 1.0,
    temperature: float = 298.15,
    h: float = 0.0,
) -> NDArray[np.float64]:
    """The one-sided density in m²/Hz at `f` Hz of a thermally driven oscillator over its floor.

    It is ``white + pink_amplitude / f**pink_exponent`` plus
    ``2 kB T / (π k f0 Q) / (((f/f0)² - 1)² + (f/(f0 Q))²)``, with `k` in N/m, `f0` in Hz and
    `temperature` in K. The last term integrates to kB T / k. With `h` above zero it has the liquid
    shape instead; beams in water have 0.7 to 1.05.

    >>> print(f"{sho_psd(1e4, k=0.1, f0=1e4, Q=50):.3e}")
    1.310e-22
    """
    grid = np.array(checks.real_array("f", f), dtype=np.float64)
    parameters = _lever(
        k=k,
        f0=f0,
        Q=Q,
        white=white,
        pink_amplitude=pink_amplitude,
        pink_exponent=pink_exponent,
        temperature=temperature,
        h=h,
    )
    return _core.psd(grid.ravel(), parameters).reshape(grid.shape)[()]


def simulate(
    n: int,
    fs: float,
    *,
    k: float,
    f0: float,
    Q: float,
    white: float = 0.0,
    pink_amplitude: float = 0.0,
    pink_exponent: float = 1.0,
    temperature: float = 298.15,
    h: float = 0.0,
    response: Any = None,
    aliasing: bool = False,
    tones: Iterable[tuple[float, float]] = (),
    rng: Any = None,
) -> NDArray[np.float64]:
    """`n` samples at `fs` Hz, in metres, of thermal motion whose spectrum is `sho_psd`.

    Each of `tones` is a ``(frequency in Hz, amplitude in m)``, and gets a random phase. `rng` is
    a seed or a NumPy generator; one seed gives the same noise whatever the tones. The record is
    not periodic. `response` is as for `fit_sho`, and shapes the lever and its floors. Only with
    `aliasing` is anything above ``fs / 2`` folded into the record.

    >>> x = simulate(1_000_000, 1e6, k=0.1, f0=1e4, Q=5, rng=1)
    >>> print(f"{1.380649e-23 * 298.15 / x.var():.2f} N/m")
    0.10 N/m
    """
    size, rate, seed = checks.count("n", n), checks.number("fs", fs), checks.seed(rng)
    parameters = _lever(
        k=k,
        f0=f0,
        Q=Q,
        white=white,
        pink_amplitude=pink_amplitude,
        pink_exponent=pink_exponent,
        temperature=temperature,
        h=h,
    )
    accepted = "a pair (frequency in Hz, amplitude in m)"
    lines = [checks.pair("each of tones", tone, accepted) for tone in checks.items(tones)]
    seen = Settings(response=response, aliasing=aliasing, p0={"f0": f0}).at_rate(rate)
    gain = Response(seen.stages) if seen.stages else None
    instrument = Instrument(response=gain, fs=rate, aliasing=seen.aliasing)
    return _interruptibly(lambda: _core.simulate(size, parameters, instrument, lines, seed))


def _interruptibly(work: Callable[[], NDArray[np.float64]]) -> NDArray[np.float64]:
    """One long FFT cannot look out for Ctrl-C, so it runs on a thread that can be left behind."""
    outcome: list[NDArray[np.float64] | BaseException] = []

    def run() -> None:
        try:
            outcome.append(work())
        except BaseException as error:
            outcome.append(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    while thread.is_alive():
        thread.join(0.1)
    result = outcome.pop()
    if isinstance(result, BaseException):
        raise result
    return result
