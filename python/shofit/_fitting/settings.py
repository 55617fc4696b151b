"""The keywords of a fit, checked and put in the form that the crate's bindings read."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .._common import checks
from .._results.parameters import PARAMETERS

METHODS = ("lp", "nls", "mle")
MODELS = ("white", "pink")
DENOISERS = ("subtract", "replace", None)


def _by_name(name: str, values: Any) -> dict[str, Any]:
    if values is None:
        return {}
    if not isinstance(values, Mapping):
        raise TypeError(checks.complaint(name, 'a mapping such as {"f0": 150e3}', values))
    for key in values:
        if key not in PARAMETERS:
            raise ValueError(
                checks.complaint(f"each key of {name}", "one of " + ", ".join(PARAMETERS), key)
            )
    return dict(values)


def _numbers(name: str, values: dict[str, Any]) -> dict[str, float]:
    return {key: checks.number(f"{name}[{key!r}]", value) for key, value in values.items()}


class Settings:
    """See `fit_sho` and `fit_modes` for the keywords."""

    def __init__(
        self,
        *,
        temperature: Any = 298.15,
        sensitivity: Any = 1.0,
        correction: Any = 1.0,
        method: Any = "lp",
        model: Any = "white",
        band: Any = None,
        bin_size: Any = "auto",
        denoise: Any = "subtract",
        significance: Any = 0.01,
        tones: Any = (),
        exclude: Any = (),
        p0: Any = None,
        fixed: Any = None,
        segment: Any = None,
        rng: Any = 0,
        workers: Any = -1,
        progress: bool | None = None,
        **unknown: Any,
    ) -> None:
        if unknown:
            raise TypeError(f"unexpected keyword argument {next(iter(unknown))!r}")
        self.temperature = checks.number("temperature", temperature)
        self.sensitivity = (
            None if sensitivity is None else checks.number("sensitivity", sensitivity)
        )
        self.corrections = [checks.number("correction", correction)]
        self.method = checks.choice("method", method, METHODS)
        self.model = checks.choice("model", model, MODELS)
        self.band = None if band is None else checks.pair("band", band)
        automatic = isinstance(bin_size, str) and checks.choice("bin_size", bin_size, ["auto"])
        self.bin_size = None if automatic else checks.count("bin_size", bin_size)
        self.denoise = checks.choice("denoise", denoise, DENOISERS)
        self.significance = checks.number("significance", significance)
        # The tones of one result may be handed to the next fit.
        self.tones = [
            checks.number("each of tones", getattr(t, "frequency", t)) for t in checks.items(tones)
        ]
        ranges = checks.items(exclude)
        if len(ranges) == 2 and all(len(checks.items(edge)) == 1 for edge in ranges):
            ranges = (ranges,)
        self.exclude = [checks.pair("each range of exclude", edges) for edges in ranges]
        self.start = _numbers("p0", _by_name("p0", p0))
        self.fixed = _numbers("fixed", _by_name("fixed", fixed))
        self.segment = None if segment is None else checks.count("segment", segment, 64)
        self.seed = checks.seed(rng)
        self.workers = checks.workers(workers)
        self.progress = progress
        self.modes = False
        self.n_modes: int | None = None
        self.mode_frequencies: list[float] = []
        self.zeta: float | None = None

    @classmethod
    def for_modes(
        cls,
        *,
        n_modes: Any = None,
        zeta: Any = None,
        correction: Any = 1.0,
        p0: Any = None,
        **options: Any,
    ) -> Settings:
        """`correction` and `p0["f0"]` may hold a value for each mode."""
        start = _by_name("p0", p0)
        frequencies = checks.items(start.pop("f0", None))
        self = cls(p0=start, **options)
        self.modes = True
        self.corrections = [checks.number("correction", c) for c in checks.items(correction)]
        self.n_modes = None if n_modes is None else checks.count("n_modes", n_modes)
        self.mode_frequencies = [checks.number("p0['f0']", f) for f in frequencies]
        self.zeta = None if zeta is None else checks.number("zeta", zeta)
        return self
