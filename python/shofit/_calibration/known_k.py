"""The value of `k`: a stiffness, or a stored result of the same lever."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from typing import Any

from .._common import quantities
from .._fitting.result import SHOResult
from .._physics.lever import is_handed_on
from .._results.lever import handed_on
from .._results.stored import frozen

#: A file of results is no longer than this many bytes.
_LARGEST = 1 << 26


def _first_result(data: bytes, name: str) -> Any:
    try:
        # Windows PowerShell redirects in UTF-16.
        text = data.decode(json.detect_encoding(data)).lstrip()
        first, end = json.JSONDecoder().raw_decode(text)
        others = [json.loads(line)["file"] for line in text[end:].splitlines() if line.strip()]
        is_one = is_handed_on(first) or set(others) <= {first["file"]}
    except (ValueError, KeyError, TypeError, RecursionError):
        is_one = False
    if not is_one:
        raise ValueError(
            f"k must be a stiffness, or what `shofit fit --json` gave for one file; got {name!r}"
        )
    return first


def known_k(value: Any) -> float | Mapping[str, Any]:
    """In N/m; or what is handed on by a result, its `to_dict()` or the file of `shofit fit --json`.
    The page gives the last of those as JSON."""
    is_text = isinstance(value, str) and quantities.parse(value, "stiffness") is None
    if isinstance(value, os.PathLike) or (is_text and os.path.isfile(value)):
        with open(value, "rb") as file:
            value = _first_result(file.read(_LARGEST), os.fsdecode(value))
    elif is_text and value.startswith("{"):
        value = _first_result(value.encode(errors="replace"), value[:40])
    if isinstance(value, Mapping) and "format_version" not in value and is_handed_on(value):
        stored: Mapping[str, Any] = frozen(value)
        return stored
    result = SHOResult.from_dict(value) if isinstance(value, Mapping) else value
    if not isinstance(result, SHOResult):
        return quantities.quantity("k", value, "stiffness")
    if not (result.k > 0 or "k_torsion" in result.derived):
        raise ValueError(f"k must be a result that has one; got none from {result.file or 'a fit'}")
    return handed_on(result)
