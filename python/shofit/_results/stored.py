"""The stored form of a result.

Results that users saved must load in every later release: a change to what `to_dict` writes
raises FORMAT_VERSION and adds a step to `_UPGRADES` that brings the older form up to date.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._common.frozen import Frozen
from .._instrument.response import Response
from . import budget, evidence, format_1, format_2, format_3
from .answer import AnswerData
from .data import Estimate, FitData, Overview, Resonance, Tone, Trace
from .diagnostics import Diagnostic
from .lever import BASIS
from .parameters import PARAMETERS, Covariance
from .plain import FORMAT_VERSION, check_version, damaged, frozen, number, plain

#: For each older version, what takes it to the next.
_UPGRADES = {1: format_1.upgrade, 2: format_2.upgrade, 3: format_3.upgrade}

_FIELDS = {f.name: f for f in dataclasses.fields(FitData) if not f.name.startswith("_")}


def to_dict(result: FitData) -> dict[str, Any]:
    data: dict[str, Any] = {"format_version": FORMAT_VERSION}
    data |= {name: getattr(result, name) for name in _FIELDS}
    data |= {"parameters": result.parameters, "stderr": result.stderr, "cov": result.cov.tolist()}
    data["log_k_cov"] = result._covariance.of(["k"], result.parameters)[0].tolist()
    # A response's table may be long, and stands once.
    data["options"] = {name: value for name, value in result.options.items() if name != "response"}
    data["spectrum"], data["overview"] = result._trace, result._overview
    data["terms"], data["fitted"] = result._terms, result._fitted
    data["budget"], data["setup"] = result._budgets, result._setup
    data["modal"], data["mode"] = result._modal, result.mode
    data["answer"], data["evidence"] = evidence.answer_of(result).to_dict(), evidence.of(result)
    # These repeat the budget, for a reader who wants only the numbers.
    for name in budget.MODAL:
        own = budget.Budget(result._budgets, name)
        data[name], data[f"{name}_stderr"] = own.value, own.stderr
    return dict(plain(data))


def _floats(values: Any) -> tuple[float, ...]:
    return tuple(map(number, values))


def _covariance(data: Mapping[str, Any]) -> Covariance:
    names, rows = data["parameters"], [list(_floats(row)) for row in data["cov"]]
    k = names.index("k")
    for i, value in enumerate(_floats(data["log_k_cov"])):
        rows[k][i] = rows[i][k] = value
    return Covariance.from_matrix(names, rows)


def _diagnostic(data: Mapping[str, Any]) -> Diagnostic:
    values = {name: math.nan if v is None else v for name, v in data["values"].items()}
    return Diagnostic.of(data["code"], data["severity"], data["message"], values)


def _range(edges: Any) -> tuple[float, float]:
    """An open end is stored as null."""
    lo, hi = edges
    return -math.inf if lo is None else lo, math.inf if hi is None else hi


def _options(data: Mapping[str, Any], response: Response | None) -> Mapping[str, Any]:
    options = dict(frozen(data))
    if options.get("band"):
        options["band"] = _range(options["band"])
    for name in options.keys() & {"exclude", "exclude_times"}:
        options[name] = tuple(map(_range, options[name]))
    if options.get("from_file", {}).get("expected_f0"):
        kept = options["from_file"]
        options["from_file"] = Frozen({**kept, "expected_f0": _range(kept["expected_f0"])})
    return Frozen(options | ({"response": response} if response else {}))


def _arrays(cls: Callable[..., Any], columns: Mapping[str, Any] | None) -> Any:
    return columns and cls(**{name: np.array(values, float) for name, values in columns.items()})


def _restore(data: Mapping[str, Any]) -> dict[str, Any]:
    # A parameter that came later was not fitted.
    data = {**dict.fromkeys(PARAMETERS[3:], math.nan), **data}
    values: dict[str, Any] = {
        name: number(data[name]) if f.type == "float" else data[name] for name, f in _FIELDS.items()
    }
    for name in ("neighbours", "masked", "rescaled", "excluded_times"):
        values[name] = tuple(map(_floats, data[name]))
    if data["setup"] and (missing := set(BASIS) - data["setup"].keys()):
        raise KeyError(min(missing))
    response = data["response"] and Response(frozen(data["response"]))
    return values | {
        "response": response,
        "options": _options(data["options"], response),
        "window": frozen(data["window"]),
        "neighbour_h": _floats(data["neighbour_h"]),
        "_trace": _arrays(Trace, data["spectrum"]),
        "_overview": _arrays(Overview, data["overview"]),
        "resonances": tuple(Resonance(**peak) for peak in data["resonances"]),
        "_fitted": None
        if data["fitted"] is None
        else range(len(data["resonances"]))[data["fitted"]],
        "_terms": frozen(data["terms"]),
        "_budgets": budget.frozen(data["budget"]),
        "_modal": Frozen(data["modal"]),
        "_answer": data["answer"] and AnswerData.from_dict(data["answer"]),
        "_evidence": evidence.restored(data["evidence"]),
        "provenance": Frozen(data["provenance"]),
        "_setup": frozen(data["setup"]),
        "_covariance": _covariance(data),
        "diagnostics": tuple(map(_diagnostic, data["diagnostics"])),
        "warnings": tuple(data["warnings"]),
        "tones": tuple(
            Tone(**{**tone, "pvalue": number(tone["pvalue"])}) for tone in data["tones"]
        ),
        "band": _floats(data["band"]),
        "pink_band": data["pink_band"] and _floats(data["pink_band"]),
        "exclude": tuple(map(_range, data["exclude"])),
        "fixed": Frozen(data["fixed"]),
        "sources": Frozen(data["sources"]),
        "vendor": Frozen(data["vendor"]),
        "derived": Frozen(
            {
                k: Estimate(number(e["value"]), number(e["stderr"]))
                for k, e in data["derived"].items()
            }
        ),
    }


def attributes(data: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords that make the result which `to_dict`, of any release, gave `data`."""
    version = check_version(data, "SHOResult")
    if is_a_pool(data):
        raise ValueError("data must be a result; got a pool's answer, which Answer.from_dict takes")
    with damaged():
        for step in range(version, FORMAT_VERSION):
            data = _UPGRADES[step](data)
        return _restore(data)


def is_a_pool(data: Any) -> bool:
    return isinstance(data, Mapping) and "members" in data
