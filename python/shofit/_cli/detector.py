"""The flags that describe the instrument, as keywords."""

from __future__ import annotations

import os
from typing import Any

from .. import response
from .._common import quantities
from .._common.unsettled import unsettled
from .._files.gains import read_response
from .._instrument.response import Response


def _lock_in(words: list[str], center: float | None) -> Response:
    if center is None or not 1 <= len(words) <= 2 or not "".join(words[1:] or "1").isdecimal():
        raise unsettled(
            "--response lock-in needs a time constant and an order, and --center",
            "center" if center is None else "response",
            incomplete="response" if center is None else None,
        )
    return response.lock_in(
        center, quantities.quantity("the time constant", words[0], "time"), *map(int, words[1:])
    )


def is_a_lock_in(word: str) -> bool:
    """Of the first value of --response."""
    return word.lower() in ("lock-in", "lock_in", "lockin")


def _response(words: list[str], center: float | None) -> Response:
    if is_a_lock_in(words[0]):
        return _lock_in(words[1:], center)
    corner = quantities.parse(words[0], "frequency")
    if len(words) == 1 and (corner is None or os.path.isfile(words[0])):
        return read_response(words[0])
    if corner is None or len(words) > 2 or not "".join(words[1:] or "1").isdecimal():
        raise ValueError(
            "--response must be a corner such as 500kHz, a corner and an order, or one file; got "
            + " ".join(words)
        )
    return response.low_pass(corner, *map(int, words[1:]))


def _window(text: str) -> Any:
    name, *numbers = text.split(",")
    return (
        (name.lower(), *(quantities.quantity("--window", n, "number") for n in numbers))
        if numbers
        else name
    )


def converted(options: dict[str, Any]) -> dict[str, Any]:
    options = dict(options)
    if "response" in options:
        options["response"] = _response(options["response"], options.get("center"))
    if "window" in options:
        options["window"] = _window(options["window"])
    return options
