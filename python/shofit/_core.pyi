from collections.abc import Callable, Sequence
from typing import Any, final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

__all__ = [
    "MOST_MODES",
    "STREAM_PREFIX",
    "VERSION",
    "Spectrum",
    "Stream",
    "fisher_g",
    "fit_record",
    "fit_spectrum",
    "parse_rows",
    "periodogram",
    "sho_psd",
    "simulate",
]

VERSION: str
STREAM_PREFIX: int
MOST_MODES: int

@final
class Spectrum:
    def __new__(
        cls,
        start: float,
        spacing: float,
        psd: NDArray[np.float64],
        averages: float | None,
        nominal: bool,
    ) -> Self: ...
    def f(self) -> NDArray[np.float64]: ...
    def psd(self) -> NDArray[np.float64]: ...
    def averages(self) -> float | None: ...

@final
class Stream:
    def __new__(
        cls, fs: float, band: tuple[float, float], segment: int | None, workers: int
    ) -> Self: ...
    def push(self, block: NDArray[Any]) -> None: ...
    def spectrum(self) -> Spectrum: ...
    def samples(self) -> int: ...

def periodogram(
    record: object,
    fs: float,
    band: tuple[float, float] | None,
    workers: int,
    progress: Callable[[int], None],
) -> Spectrum: ...
def fit_record(
    record: object, fs: float, settings: object, progress: Callable[[int], None]
) -> list[dict[str, Any]]: ...
def fit_spectrum(spectrum: Spectrum, settings: object) -> list[dict[str, Any]]: ...
def parse_rows(
    text: str, delimiter: str | None, marks: str, columns: Sequence[int]
) -> tuple[NDArray[np.float64], list[int]]: ...
def sho_psd(f: NDArray[np.float64], lever: dict[str, float]) -> NDArray[np.float64]: ...
def simulate(
    n: int, fs: float, lever: dict[str, float], tones: Sequence[tuple[float, float]], seed: int
) -> NDArray[np.float64]: ...
def fisher_g(
    name: str, values: NDArray[np.float64], counts: NDArray[np.uint64]
) -> NDArray[np.float64]: ...
