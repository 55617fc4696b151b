"""The keywords of a fit, checked and put in the form that the crate's bindings read."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import _core
from .._common import checks, foreign_units
from .._common.frozen import Frozen
from .._instrument.response import VELOCITY, Response, Stage, as_response, reach, tabulated
from .._physics.factors import DETECTORS
from .._results.parameters import PARAMETERS

METHODS = ("lp", "nls", "mle")
MODELS = ("auto", "white", "pink", "smooth")
SHAPES = ("auto", "sho", "liquid")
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


def _ranges(name: str, value: Any) -> list[tuple[float, float]]:
    """One range may stand for itself."""
    ranges = checks.items(value)
    if len(ranges) == 2 and all(len(checks.items(edge)) == 1 for edge in ranges):
        ranges = (ranges,)
    return [checks.pair(f"each range of {name}", edges) for edges in ranges]


def check_from_file(value: Any) -> Mapping[str, Any]:
    if not isinstance(value, Mapping) or value.keys() != {"given", "found", "expected_f0"}:
        raise TypeError(checks.complaint("from_file", "as it stands in a result's options", value))
    return value


class Settings:
    """See `fit_sho` and `fit_modes` for the keywords."""

    def __init__(
        self,
        *,
        temperature: Any = 298.15,
        sensitivity: Any = 1.0,
        correction: Any = 1.0,
        method: Any = "lp",
        model: Any = "auto",
        shape: Any = "auto",
        response: Any = None,
        aliasing: Any = False,
        band: Any = None,
        bin_size: Any = "auto",
        denoise: Any = "subtract",
        significance: Any = 0.01,
        tones: Any = (),
        exclude: Any = (),
        exclude_times: Any = (),
        p0: Any = None,
        fixed: Any = None,
        segment: Any = None,
        rng: Any = 0,
        workers: Any = -1,
        progress: bool | None = None,
        from_file: Any = None,
        center: Any = None,
        detector: Any = None,
        **unknown: Any,
    ) -> None:
        if unknown:
            raise TypeError(f"unexpected keyword argument {next(iter(unknown))!r}")
        self.temperature = checks.number("temperature", temperature)
        self.sensitivity = (
            None if sensitivity is None else checks.number("sensitivity", sensitivity)
        )
        self.corrections = [checks.number("correction", correction)]
        #: The lever that gives each mode its factor in their place, or whether the one factor is
        #: for the first mode alone.
        self.geometry: _core.Geometry | None = None
        self.is_for_first_mode = False
        self.center = None if center is None else checks.positive("center", center)
        self.is_of_velocity = checks.choice("detector", detector, (*DETECTORS, None)) == "velocity"
        self.method = checks.choice("method", method, METHODS)
        self.model = checks.choice("model", model, MODELS)
        #: None leaves the choice to the data.
        self.shape: str | None = checks.choice("shape", shape, SHAPES)
        if self.shape == "auto":
            self.shape = None
        self.response = as_response(response)
        if not isinstance(aliasing, (bool, np.bool_)):
            raise TypeError(checks.complaint("aliasing", "True or False", aliasing))
        self.aliasing = bool(aliasing)
        self.band = None if band is None else checks.pair("band", band)
        automatic = isinstance(bin_size, str) and checks.choice("bin_size", bin_size, ["auto"])
        self.bin_size = None if automatic else checks.count("bin_size", bin_size)
        self.denoise = checks.choice("denoise", denoise, DENOISERS)
        self.significance = checks.number("significance", significance)
        # The tones of one result may be handed to the next fit.
        self.tones = [
            checks.number("each of tones", getattr(t, "frequency", t)) for t in checks.items(tones)
        ]
        self.exclude = _ranges("exclude", exclude)
        self.exclude_times = _ranges("exclude_times", exclude_times)
        #: Where a file or an earlier fit leads one to expect the lever, in Hz.
        self.expected_f0: tuple[float, float] | None = None
        self.from_file = from_file
        if from_file is not None:
            expected = check_from_file(from_file)["expected_f0"]
            self.expected_f0 = expected and checks.pair("expected_f0", expected)
        #: What else is known of the lever, and whether that is to give the sensitivity.
        self.lever: _core.Lever | None = None
        self.contact_free = False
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

    @property
    def stages(self) -> tuple[Stage, ...]:
        """Those of the response, once `at_rate` has made a table of a function."""
        return self.response.stages if isinstance(self.response, Response) else ()

    def at_rate(self, fs: float) -> Settings:
        """The settings for data that were sampled at `fs` Hz."""
        named = [0.0, self.start.get("f0", 0.0), self.fixed.get("f0", 0.0), *self.mode_frequencies]
        new = copy.copy(self)
        new.response = tabulated(self.response, reach(fs, self.aliasing, max(named)))
        if self.is_of_velocity and VELOCITY not in new.stages:
            new.response = Response((VELOCITY, *new.stages))
        return new

    def for_unit(self, unit: foreign_units.Carried | None) -> Settings:
        """The settings for data that came in this unit."""
        new = copy.copy(self)
        new.sensitivity = foreign_units.sensitivity_for(unit, self.sensitivity)
        new.is_of_velocity |= unit is not None and "/s" in (unit.si or "")
        return new

    def keywords(self) -> dict[str, Any]:
        """The keywords that give these settings, without those that change no result."""
        keywords: dict[str, Any] = {
            "temperature": self.temperature,
            "sensitivity": self.sensitivity,
            "correction": self.corrections[0]
            if len(self.corrections) == 1
            else tuple(self.corrections),
            "method": self.method,
            "model": self.model,
            "shape": self.shape or "auto",
            "aliasing": self.aliasing,
            "band": self.band,
            "bin_size": self.bin_size or "auto",
            "denoise": self.denoise,
            "significance": self.significance,
            "tones": tuple(self.tones),
            "exclude": tuple(self.exclude),
            "exclude_times": tuple(self.exclude_times),
            "p0": Frozen(
                {**self.start}
                | ({"f0": tuple(self.mode_frequencies)} if self.mode_frequencies else {})
            ),
            "fixed": Frozen(self.fixed),
            "segment": self.segment,
            "rng": self.seed,
        }
        if self.response is not None:
            keywords["response"] = self.response
        if self.center is not None:
            keywords["center"] = self.center
        if self.from_file is not None:
            keywords["from_file"] = self.from_file
        return keywords | ({"n_modes": self.n_modes, "zeta": self.zeta} if self.modes else {})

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
