from collections.abc import Callable, Mapping, Sequence
from typing import Any, final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

__all__ = [
    "STREAM_PREFIX",
    "VERSION",
    "Beam",
    "Measurement",
    "Setup",
    "Spectrum",
    "Stream",
    "custom_psd",
    "ensure_memory",
    "fisher_g",
    "fit_custom_record",
    "fit_custom_spectrum",
    "fit_record",
    "fit_spectrum",
    "force_noise",
    "gain",
    "higher_mode",
    "is_window",
    "keywords",
    "lock_in",
    "mode_factor",
    "nominal_size",
    "optical_lever_factor",
    "parameters",
    "parse_rows",
    "periodogram",
    "psd",
    "scaled",
    "sensitivity",
    "simulate",
    "terms_psd",
    "tilt_factor",
    "vendor_correction",
]

VERSION: str
STREAM_PREFIX: int

@final
class Spectrum:
    def __new__(
        cls,
        start: float,
        spacing: float,
        psd: NDArray[np.float64],
        averages: float | None,
        nominal: bool,
        window: str | Sequence[float] | None = None,
        averaging: str = "power",
        fs: float | None = None,
        record: tuple[int, int, int, bool] | None = None,
    ) -> Self: ...
    @property
    def nominal(self) -> bool: ...
    @property
    def window(self) -> str | list[float] | None: ...
    @property
    def averaging(self) -> str: ...
    def grid(self) -> tuple[float, float, float]: ...
    def fs(self) -> float | None: ...
    def record(self) -> tuple[int, int, int, bool] | None: ...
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

@final
class Beam:
    def __new__(
        cls, length: float, width: float, density: float, viscosity: float, lever: str
    ) -> Self: ...
    def stiffness(self, f0: float, q: float) -> float: ...
    def doubts(self, f0: float, q: float, shape: str) -> list[tuple[str, Any, str, Any]]: ...

@final
class Setup:
    def __new__(
        cls,
        given: Mapping[str, Any],
        k: Mapping[str, Any] | None = None,
        reference: tuple[Mapping[str, Any], float, float] | None = None,
    ) -> Self: ...
    def with_file(
        self, data: tuple[str, bool, bool, float | None], header: Mapping[str, Any]
    ) -> Setup: ...
    def check_use(self, resolved: Measurement | None) -> None: ...
    def origins(self) -> dict[str, str]: ...
    def factor(self, mode: int) -> float: ...
    def resolve(self) -> Measurement: ...

@final
class Measurement:
    def settled(self) -> dict[str, Any]: ...
    def derive(
        self, fit: dict[str, Any], is_vertical: bool
    ) -> tuple[dict[str, tuple[float, float]], list[tuple[str, Any, str, Any]], dict[str, Any]]: ...

def keywords() -> list[dict[str, Any]]: ...
def lock_in(
    x: NDArray[np.float64], y: NDArray[np.float64], fs: float, center: float
) -> Spectrum: ...
def parameters(is_pink: bool, is_liquid: bool, has_response: bool) -> list[tuple[str, str]]: ...
def higher_mode(
    first: dict[str, Any], f: tuple[float, float], zeta: float
) -> tuple[float, float]: ...
def mode_factor(mode: int) -> float: ...
def optical_lever_factor(mode: int) -> float: ...
def vendor_correction(ratio: float) -> float: ...
def tilt_factor(angle: float) -> float: ...
def sensitivity(mean_square: float, k: float, temperature: float, correction: float) -> float: ...
def force_noise(k: float, f0: float, q: float, temperature: float) -> float: ...
def nominal_size(lever: str) -> tuple[float, float] | None: ...
def scaled(reference: tuple[float, float, float], f0: float, q: float) -> float: ...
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
    text: bytes, delimiter: str | None, marks: str, columns: Sequence[int]
) -> tuple[NDArray[np.float64], list[int], bool]: ...
def fit_custom_record(
    model: object, record: object, fs: float, settings: object, progress: Callable[[int], None]
) -> dict[str, Any]: ...
def fit_custom_spectrum(model: object, spectrum: Spectrum, settings: object) -> dict[str, Any]: ...
def psd(f: NDArray[np.float64], lever: dict[str, float]) -> NDArray[np.float64]: ...
def terms_psd(
    f: NDArray[np.float64],
    terms: Sequence[tuple[str, Sequence[tuple[str, float]]]],
    instrument: object,
) -> NDArray[np.float64]: ...
def custom_psd(
    f: NDArray[np.float64], model: object, instrument: object
) -> NDArray[np.float64]: ...
def gain(
    stages: Sequence[tuple[str, Sequence[float]]], f: NDArray[np.float64]
) -> NDArray[np.float64]: ...
def ensure_memory(bytes: float) -> None: ...
def is_window(name: str) -> bool: ...
def simulate(
    n: int,
    lever: dict[str, float],
    instrument: object,
    tones: Sequence[tuple[float, float]],
    seed: int,
) -> NDArray[np.float64]: ...
def fisher_g(
    name: str, values: NDArray[np.float64], counts: NDArray[np.uint64]
) -> NDArray[np.float64]: ...
