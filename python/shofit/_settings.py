"""The keywords of a fit, checked and put in the form that the crate's bindings read."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from . import _checks

PARAMETERS = ("k", "f0", "Q", "white", "pink_amplitude", "pink_exponent")
METHODS = ("lp", "nls", "mle")
MODELS = ("white", "pink")
DENOISERS = ("subtract", "replace", None)


def _by_name(name: str, values: Any) -> dict[str, Any]:
    if values is None:
        return {}
    if not isinstance(values, Mapping):
        raise TypeError(_checks.complaint(name, 'a mapping such as {"f0": 150e3}', values))
    for key in values:
        if key not in PARAMETERS:
            raise ValueError(
                _checks.complaint(f"each key of {name}", "one of " + ", ".join(PARAMETERS), key)
            )
    return dict(values)


def _in_order(name: str, values: dict[str, Any]) -> list[float | None]:
    return [
        _checks.number(f"{name}[{key!r}]", values[key]) if key in values else None
        for key in PARAMETERS
    ]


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
        self.temperature = _checks.number("temperature", temperature)
        self.sensitivity = (
            None if sensitivity is None else _checks.number("sensitivity", sensitivity)
        )
        self.corrections = [_checks.number("correction", correction)]
        self.method = _checks.choice("method", method, METHODS)
        self.model = _checks.choice("model", model, MODELS)
        self.band = None if band is None else _checks.pair("band", band)
        automatic = isinstance(bin_size, str) and _checks.choice("bin_size", bin_size, ["auto"])
        self.bin_size = None if automatic else _checks.count("bin_size", bin_size)
        self.denoise = _checks.choice("denoise", denoise, DENOISERS)
        self.significance = _checks.number("significance", significance)
        # The tones of one result may be handed to the next fit.
        self.tones = [
            _checks.number("each of tones", getattr(t, "frequency", t))
            for t in _checks.items(tones)
        ]
        ranges = _checks.items(exclude)
        if len(ranges) == 2 and all(len(_checks.items(edge)) == 1 for edge in ranges):
            ranges = (ranges,)
        self.exclude = [_checks.pair("each range of exclude", edges) for edges in ranges]
        self.start = _in_order("p0", _by_name("p0", p0))
        self.fixed = _in_order("fixed", _by_name("fixed", fixed))
        self.segment = None if segment is None else _checks.count("segment", segment, 64)
        self.seed = _checks.seed(rng)
        self.workers = _checks.workers(workers)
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
        frequencies = _checks.items(start.pop("f0", None))
        self = cls(p0=start, **options)
        self.modes = True
        self.corrections = [_checks.number("correction", c) for c in _checks.items(correction)]
        self.n_modes = None if n_modes is None else _checks.count("n_modes", n_modes)
        self.mode_frequencies = [_checks.number("p0['f0']", f) for f in frequencies]
        self.zeta = None if zeta is None else _checks.number("zeta", zeta)
        return self
