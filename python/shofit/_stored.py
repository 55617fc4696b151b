"""The stored form of a result.

Results that users saved must load in every later release: a change to what `to_dict` writes
raises FORMAT_VERSION and adds a step to `from_dict` that brings the older form up to date.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

from ._result import Estimate, Frozen, SHOResult, Tone

FORMAT_VERSION = 1

_FIELDS = {f.name: f for f in dataclasses.fields(SHOResult) if not f.name.startswith("_")}


def _plain(value: Any) -> Any:
    if isinstance(value, (Tone, Estimate)):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, (tuple, list)):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_dict(result: SHOResult) -> dict[str, Any]:
    data: dict[str, Any] = {"format_version": FORMAT_VERSION}
    data |= {name: getattr(result, name) for name in _FIELDS}
    data |= {"parameters": result.parameters, "stderr": result.stderr, "cov": result.cov.tolist()}
    data["log_k_cov"] = result._covariance[0][: len(result.parameters)]
    return dict(_plain(data))


def _float(value: Any) -> float:
    return math.nan if value is None else float(value)


def _floats(values: Any) -> tuple[float, ...]:
    return tuple(map(_float, values))


def _restore(data: Mapping[str, Any]) -> SHOResult:
    values: dict[str, Any] = {
        name: _float(data[name]) if f.type == "float" else data[name] for name, f in _FIELDS.items()
    }
    n = len(data["parameters"])
    covariance = [[*_floats(row), *[0.0] * (6 - n)] for row in data["cov"]] + [[0.0] * 6] * (6 - n)
    for i, value in enumerate(_floats(data["log_k_cov"])):
        covariance[0][i] = covariance[i][0] = value
    values |= {
        "warnings": tuple(data["warnings"]),
        "tones": tuple(
            Tone(**{**tone, "pvalue": _float(tone["pvalue"])}) for tone in data["tones"]
        ),
        "band": _floats(data["band"]),
        "pink_band": data["pink_band"] and _floats(data["pink_band"]),
        "neighbours": tuple(map(_floats, data["neighbours"])),
        # An open end is stored as null.
        "exclude": tuple((lo, math.inf if hi is None else hi) for lo, hi in data["exclude"]),
        "fixed": Frozen(data["fixed"]),
        "sources": Frozen(data["sources"]),
        "vendor": Frozen(data["vendor"]),
        "derived": Frozen(
            {
                k: Estimate(_float(e["value"]), _float(e["stderr"]))
                for k, e in data["derived"].items()
            }
        ),
    }
    return SHOResult(**values, _covariance=tuple(map(tuple, covariance)))


def from_dict(data: Mapping[str, Any]) -> SHOResult:
    version = data.get("format_version") if isinstance(data, Mapping) else None
    if not isinstance(version, int):
        raise ValueError("data must be what SHOResult.to_dict() gave; got no format_version")
    if version > FORMAT_VERSION:
        raise ValueError(
            f"the result has format version {version}, and this shofit reads up to "
            f"{FORMAT_VERSION}; upgrade shofit"
        )
    try:
        return _restore(data)
    except (KeyError, TypeError, ValueError, IndexError, AttributeError) as error:
        raise ValueError(f"the stored result is damaged or incomplete: {error!r}") from None
