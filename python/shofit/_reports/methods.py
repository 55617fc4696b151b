"""A paragraph for the methods of a paper."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from .. import _core
from .._common.wording import plain
from .._results import evidence
from .._results.answer import AnswerData, Opinion
from .._results.data import FitData
from . import answer, table

_PAPER = "Yates, Labuda and Lysy, arXiv:1706.08938, 2017"
_SADER = "Sader, Chon and Mulvaney, Rev. Sci. Instrum. 70, 3967, 1999"
_PLAN_VIEWS = "Sader et al., Rev. Sci. Instrum. 83, 103705, 2012"

_SHAPES = {
    "sho": "a simple harmonic oscillator",
    "liquid": "the line shape of a lever in a viscous fluid",
}
_FLOORS = {
    "white": "a flat noise floor",
    "pink": "flat and 1/f noise",
    "smooth": "a smooth noise floor",
}
_METHODS = {"lp": "log-periodogram regression", "nls": "least squares", "mle": "maximum likelihood"}
_STIFFNESSES = {
    "vertical": "vertical stiffness",
    "normal": "stiffness normal to the lever",
    "torsional": "torsional stiffness",
}


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def _spread(values: Sequence[float], unit: str, digits: int = 4) -> str:
    """One value, or the range of several."""
    return " to ".join(
        dict.fromkeys(plain(own, unit, digits) for own in (min(values), max(values)))
    )


def _lever(results: Sequence[FitData]) -> str:
    first = results[0]
    name = first.provenance.get("lever") or first._setup.get("lever", {}).get("lever")
    # A liquid that was only guessed from Q is not for a paper.
    is_stated = any(own.sources.keys() & {"fluid", "shape"} for own in results)
    are_wet = sorted({is_stated and evidence.of(own)["is_in_liquid"] for own in results})
    fluids = " in air and" * (len(are_wet) > 1) + " in liquid" * are_wet[-1]
    celsius = _spread([round(own.temperature - 273.15, 1) for own in results], "")
    is_assumed = any(own.sources["temperature"] == "default" for own in results)
    return (
        f"The cantilever{f' ({name})' if name else ''} was calibrated from its thermal motion"
        f"{fluids} at {'an assumed ' * is_assumed}{celsius} °C, with shofit {_core.VERSION}, which "
        f"builds on {_PAPER}."
    )


def _fit(results: Sequence[FitData]) -> str:
    def each(words: Callable[[FitData], str]) -> str:
        return " or ".join(sorted(set(map(words, results))))

    shape, floor = each(lambda own: _SHAPES[own.shape]), each(lambda own: _FLOORS[own.model])
    method = each(lambda own: _METHODS["mle" if table.has(own, "unbinned") else own.method])
    tones = ", after electronic tones were removed" * any(own.tones for own in results)
    if len(results) == 1:
        spectra = f"Its spectrum from {_spread(results[0].band, 'Hz', 3)}"
        f0, Q = table.estimate(results[0], "f0", "Hz"), table.estimate(results[0], "Q", "")
    else:
        spectra = f"Each of {len(results)} spectra"
        f0, Q = _spread([r.f0 for r in results], "Hz", 5), _spread([r.Q for r in results], "", 3)
    return (
        f"{spectra} was fitted by {method} with {shape} and {floor}{tones}, which gave "
        f"f0 = {f0} and Q = {Q}."
    )


def _technique(own: Opinion, results: Sequence[FitData]) -> str:
    """How it found its k."""
    members = [
        r for r in results if any(name == own.technique for name, _ in evidence.of(r)["estimates"])
    ]
    first = members[0]
    if own.technique == "thermal":
        factor = _spread([evidence.of(r)["factor"][1] for r in members], "")
        stated = [
            r.sensitivity * (r._setup.get("units_per_volt") or 1) for r in members if r.sensitivity
        ]
        has_volts = stated and evidence.of(first)["signal"] != "metres"
        scale = (
            f"a sensitivity of {_spread(stated, table.per_unit(first))} and " if has_volts else ""
        )
        return f"Equipartition, with {scale}a correction factor of {factor},"
    if own.technique == "sader":
        lever = first._setup.get("lever", {})
        size = first.sources.get("lever", "").rpartition(" (")[0].rpartition(", ")[2]
        source = _SADER if lever.get("lever", "rectangle") == "rectangle" else _PLAN_VIEWS
        cited = "for torsion" if first._is_lateral else f"({source})"
        fluid = first.sources.get("fluid", "").rpartition(" (")[0].replace(", ", " and ")
        return f"Sader's method {cited}" + f", for {size} in a fluid of {fluid}," * bool(size)
    return (
        "Scaling from a calibrated lever of the same kind"
        if own.technique == "reference"
        else "An earlier calibration"
    )


def paragraph(own: AnswerData, results: Sequence[FitData]) -> str:
    """Of the answer that rests on these `results`; empty if it has no k."""
    if not own.k > 0:
        return ""
    used = [opinion for opinion in own.opinions if opinion.weight > 0]
    sentences = [_lever(results), _fit(results)]
    for opinion in used:
        fluid = " in liquid" * (opinion.is_in_liquid and not all(o.is_in_liquid for o in used))
        sentences.append(
            f"{_technique(opinion, results)} gave {answer.opinion(own, opinion)}{fluid}."
        )
    stiffness = _STIFFNESSES[own.direction]
    sentences.append(
        f"Their weighted mean is the {stiffness}, k = {answer.k(own)}."
        if len(used) > 1
        else f"This is the {stiffness}, k = {answer.k(own)}."
    )
    if sensitivity := answer.sensitivity(own):
        sentences.append(f"The sensitivity that goes with it is {sensitivity}.")
    sources = [answer.source_name(source) for source in own.budget]
    assumed = [answer.source_name(source) for source in own.assumed]
    sentences.append(f"Errors are standard uncertainties. That of k includes: {_listed(sources)}.")
    sentences += [f"Typical sizes were assumed for: {_listed(assumed)}."] * bool(assumed)
    if count := len(own.outliers):
        were = "were left out as outliers" if count > 1 else "was left out as an outlier"
        sentences.append(f"Of {len(own.files)} recordings, {count} {were}.")
    if own.verdict != "good":
        sentences.append(f"[This calibration is {own.verdict}. {own.reason}]")
    return " ".join(sentences)
