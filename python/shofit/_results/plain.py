"""Between results and the plain values that JSON can hold."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .._common.frozen import Frozen
from .._instrument.response import Response
from .diagnostics import Diagnostic

FORMAT_VERSION = 4


def plain(value: Any) -> Any:
    """In the types that JSON can hold."""
    if isinstance(value, Response):
        value = [tuple(stage) for stage in value.stages]
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Diagnostic):
        value = vars(value)
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, (tuple, list)):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def number(value: Any) -> float:
    """JSON has null for NaN."""
    return math.nan if value is None else float(value)


def frozen(value: Any) -> Any:
    """What JSON gave, with tuples for its lists."""
    if isinstance(value, Mapping):
        return Frozen({key: frozen(item) for key, item in value.items()})
    return tuple(map(frozen, value)) if isinstance(value, list) else value


def check_version(data: Mapping[str, Any], cls: str) -> int:
    """That of the `data` which `to_dict` of this class gave."""
    version = data.get("format_version") if isinstance(data, Mapping) else None
    if not isinstance(version, int):
        raise ValueError(f"data must be what {cls}.to_dict() gave; got no format_version")
    if version > FORMAT_VERSION:
        raise ValueError(
            f"the result has format version {version}, and this shofit reads up to "
            f"{FORMAT_VERSION}; upgrade shofit"
        )
    return version


@contextlib.contextmanager
def damaged() -> Iterator[None]:
    """Turns whatever goes wrong in reading stored values into one error."""
    try:
        yield
    except (KeyError, TypeError, ValueError, IndexError, AttributeError) as error:
        raise ValueError(f"the stored result is damaged or incomplete: {error!r}") from None
