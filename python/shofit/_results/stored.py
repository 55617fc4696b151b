"""The stored form of a result.

Results that users saved must load in every later release: a change to what `to_dict` writes
raises FORMAT_VERSION and adds a step to `_UPGRADES` that brings the older form up to date.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

from .._common.frozen import Frozen
from . import format_1
from .data import Estimate, FitData, Tone
from .diagnostics import Diagnostic
from .parameters import Covariance

FORMAT_VERSION = 2

#: For each older version, what takes it to the next.
_UPGRADES = {1: format_1.upgrade}

_FIELDS = {f.name: f for f in dataclasses.fields(FitData) if not f.name.startswith("_")}


def _plain(value: Any) -> Any:
    if isinstance(value, (Tone, Estimate)):
        value = value._asdict()
    if isinstance(value, Diagnostic):
        value = vars(value)
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, (tuple, list)):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_dict(result: FitData) -> dict[str, Any]:
    data: dict[str, Any] = {"format_version": FORMAT_VERSION}
    data |= {name: getattr(result, name) for name in _FIELDS}
    data |= {"parameters": result.parameters, "stderr": result.stderr, "cov": result.cov.tolist()}
    data["log_k_cov"] = result._covariance.of(["k"], result.parameters)[0].tolist()
    return dict(_plain(data))


def _float(value: Any) -> float:
    return math.nan if value is None else float(value)


def _floats(values: Any) -> tuple[float, ...]:
    return tuple(map(_float, values))


def _covariance(data: Mapping[str, Any]) -> Covariance:
    names, rows = data["parameters"], [list(_floats(row)) for row in data["cov"]]
    k = names.index("k")
    for i, value in enumerate(_floats(data["log_k_cov"])):
        rows[k][i] = rows[i][k] = value
    return Covariance.from_matrix(names, rows)


def _diagnostic(data: Mapping[str, Any]) -> Diagnostic:
    values = {name: math.nan if v is None else v for name, v in data["values"].items()}
    return Diagnostic.of(data["code"], data["severity"], data["message"], values)


def _restore(data: Mapping[str, Any]) -> dict[str, Any]:
    values: dict[str, Any] = {
        name: _float(data[name]) if f.type == "float" else data[name] for name, f in _FIELDS.items()
    }
    for name in ("neighbours", "masked", "rescaled"):
        values[name] = tuple(map(_floats, data[name]))
    return values | {
        "_covariance": _covariance(data),
        "diagnostics": tuple(map(_diagnostic, data["diagnostics"])),
        "warnings": tuple(data["warnings"]),
        "tones": tuple(
            Tone(**{**tone, "pvalue": _float(tone["pvalue"])}) for tone in data["tones"]
        ),
        "band": _floats(data["band"]),
        "pink_band": data["pink_band"] and _floats(data["pink_band"]),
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


def attributes(data: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords that make the result which `to_dict`, of any release, gave `data`."""
    version = data.get("format_version") if isinstance(data, Mapping) else None
    if not isinstance(version, int):
        raise ValueError("data must be what SHOResult.to_dict() gave; got no format_version")
    if version > FORMAT_VERSION:
        raise ValueError(
            f"the result has format version {version}, and this shofit reads up to "
            f"{FORMAT_VERSION}; upgrade shofit"
        )
    try:
        for step in range(version, FORMAT_VERSION):
            data = _UPGRADES[step](data)
        return _restore(data)
    except (KeyError, TypeError, ValueError, IndexError, AttributeError) as error:
        raise ValueError(f"the stored result is damaged or incomplete: {error!r}") from None
