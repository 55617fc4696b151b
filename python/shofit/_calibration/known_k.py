"""The value of `k`: a stiffness, or a stored result of the same lever."""

from __future__ import annotations

import itertools
import json
import os
import re
from collections.abc import Mapping
from typing import Any

from .._common import quantities
from .._common.wording import flag
from .._fitting.result import SHOResult
from .._physics.lever import is_handed_on
from .._results.answer import AnswerData
from .._results.lever import handed_on
from .._results.plain import frozen
from .._results.stored import is_a_pool

#: A file of results is no longer than this many bytes.
_LARGEST = 1 << 30
_BLOCK = 1 << 20


def _objects(text: str) -> list[Any]:
    """Those of JSON lines. The first may spread over several."""
    first, end = json.JSONDecoder().raw_decode(text)
    return [first, *(json.loads(line) for line in text[end:].splitlines() if line.strip())]


def _stored(data: bytes, name: str, label: str | None) -> Any:
    """The result or the pool in what `shofit fit --json` gave; of several pools, the `label`'s."""
    try:
        # Windows PowerShell redirects in UTF-16.
        found = _objects(data.decode(json.detect_encoding(data)).lstrip())
        pools = [own for own in found if is_a_pool(own)]
        is_one = pools or is_handed_on(found[0]) or len({own["file"] for own in found}) == 1
    except (ValueError, KeyError, TypeError, RecursionError):
        is_one = False
    if not is_one:
        raise ValueError(
            "k must be a stiffness, or what `shofit fit --json` gave for one file or with --pool; "
            f"got {name!r}"
        )
    own = [pool for pool in pools if len(pools) == 1 or pool.get("label") == label]
    if pools and not own:
        labels = ", ".join(repr(pool.get("label")) for pool in pools)
        raise ValueError(
            f"{name} holds the levers {labels}; say which one this is with {flag('label')}"
        )
    return (own or found)[0]


def _of_a_pool(pool: AnswerData) -> Mapping[str, Any]:
    if not pool.files:
        raise TypeError("k must be the result itself, or a pool; got only a result's answer")
    if not pool.k > 0:
        raise ValueError(f"k must be a pool that has one; got none. {pool.reason}")
    return pool._handed_on


def as_a_word(stored: Any) -> str:
    """JSON in single quotes, and with nothing else that the shells of Windows disagree on."""

    def spelt(match: re.Match[str]) -> str:
        kept = {'"': "'", "\\\\": "\\\\"}
        return kept.get(match[0], f"\\u{ord(match[0][-1]):04x}")

    return re.sub(r"""\\[\\"]|["'$`%]""", spelt, json.dumps(stored))


def known_k(value: Any, label: str | None = None) -> float | Mapping[str, Any]:
    """In N/m; or what is handed on by a result or a pool, by its `to_dict()`, or by the file of
    `shofit fit --json`. The page gives the first of those, `as_a_word`."""
    is_text = isinstance(value, str) and quantities.parse(value, "stiffness") is None
    if isinstance(value, os.PathLike) or (is_text and os.path.isfile(value)):
        with open(value, "rb") as file:
            # One read of that many bytes would reserve them all, however short the file.
            blocks = itertools.islice(iter(lambda: file.read(_BLOCK), b""), _LARGEST // _BLOCK)
            value = _stored(b"".join(blocks), os.fsdecode(value), label)
    elif is_text and value.startswith("{"):
        text = value.replace("'", '"') if value.startswith("{'") else value
        value = _stored(text.encode(errors="replace"), value[:40], label)
    elif is_text and value.lower().endswith((".json", ".jsonl")):
        raise ValueError(f"k must be a stiffness or a stored result; there is no file {value!r}")
    if isinstance(value, Mapping) and "format_version" not in value and is_handed_on(value):
        stored: Mapping[str, Any] = frozen(value)
        return stored
    if isinstance(value, Mapping):
        value = (AnswerData if is_a_pool(value) else SHOResult).from_dict(value)
    if not isinstance(value, (AnswerData, SHOResult)):
        return quantities.quantity("k", value, "stiffness")
    if label and value.label not in (None, label):
        raise ValueError(f"k is that of the lever {value.label!r}, and this one is {label!r}")
    if isinstance(value, AnswerData):
        return _of_a_pool(value)
    if not (value.k > 0 or "k_torsion" in value.derived):
        raise ValueError(f"k must be a result that has one; got none from {value.file or 'a fit'}")
    return handed_on(value)
