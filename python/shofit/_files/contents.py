"""What every format's reader returns: channels of numbers, and the header's entries."""

from __future__ import annotations

import importlib
import math
import numbers
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._common import quantities

#: An array with more rows and more columns than this is an image, and not a few channels.
MOST_CHANNELS = 64


def require(module: str, package: str, files: str) -> ModuleType:
    """Imports a reader of the extra `formats`."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise ImportError(
            f"reading {files} needs {package}: run `pip install {package}`, or `pip install "
            '".[formats]"` '
            "in shofit's folder for every format"
        ) from None


class Lazy:
    """A 1-D array that stays in its file until it is sliced."""

    ndim = 1

    def __init__(
        self, length: int, dtype: Any, fetch: Callable[[int, int], Any], chunk: int = 1
    ) -> None:
        self.shape, self.dtype, self.chunks = (int(length),), np.dtype(dtype), (chunk,)
        self._fetch = fetch

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: int | slice) -> Any:
        indices = range(len(self))[key]
        if isinstance(indices, int):
            return self[indices : indices + 1][0]
        if not indices:
            return np.empty(0, self.dtype)
        start, last = sorted((indices[0], indices[-1]))
        try:
            return np.asarray(self._fetch(start, last + 1))[:: indices.step]
        except (MemoryError, ValueError):
            raise
        except Exception as error:
            raise ValueError(f"the file is corrupt near sample {start}: {error}") from error

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self[:], dtype)

    def __repr__(self) -> str:
        return f"<{len(self)} samples of {self.dtype}, read on demand>"


Values = NDArray[Any] | Lazy


class Scale(NamedTuple):
    """An even axis that a header describes."""

    start: float
    step: float
    unit: str


@dataclass(eq=False)
class Channel:
    name: str
    values: Values
    unit: str = ""
    scale: Scale | None = None
    #: Entries that are this channel's own.
    header: Mapping[str, Any] = field(default_factory=dict)
    #: The table or group that it is part of, where its axis is looked for.
    group: str = ""
    #: Why it cannot be fitted, if it cannot.
    defect: str | None = None
    #: Whether it is a column that is only partly filled.
    partial: bool = False

    @property
    def title(self) -> str:
        """Its name within its group."""
        return self.name.removeprefix(self.group).lstrip("/")

    @property
    def label(self) -> str:
        """Its title without the unit."""
        return split_unit(self.title)[0]


@dataclass
class Contents:
    channels: list[Channel]
    header: dict[str, Any] = field(default_factory=dict)
    #: The decimal mark of numbers in the header.
    decimal: str = "."
    doubts: list[str] = field(default_factory=list)

    def add(self, name: str, value: Any, group: str = "") -> None:
        """Files an array, or a single value, under what its shape makes it."""
        if math.prod(np.shape(value)) == 1:
            self.header[name] = np.asarray(value).item()
        else:
            self.channels += array_channels(
                name, value.shape, value.dtype, value.__getitem__, group
            )


def split_unit(title: str) -> tuple[str, str]:
    """Takes "PSD (nm^2/Hz)", "t / s" or "freq_kHz" apart; the unit is empty if there is none."""
    title = title.strip()
    if len(title) > 200:
        return title, ""
    for match in re.finditer(r"[(\[]|\s+in\s+|[\s/_,]", title):
        unit = title[match.end() :].strip()
        if match[0] in "([":
            closed = re.match(r"(?:[^()\[\]]|\([^()]*\))*(?=[)\]])", unit)
            unit = closed[0] if closed else unit
        # In "Channel A" or "psd_n" the letter is no ampere or newton.
        if (
            match.start()
            and quantities.is_unit(unit)
            and (match[0] in "([" or unit.lower() not in ("a", "n", "1"))
        ):
            return title[: match.start()].strip(" /_,"), unit
    return title, ""


def array_channels(
    name: str,
    shape: Iterable[int],
    dtype: np.dtype[Any],
    get: Callable[[Any], Any],
    group: str = "",
    chunk: int = 1,
) -> list[Channel]:
    """The vectors of an array: itself, its columns or rows, or its fields. `get` indexes it."""
    sizes = tuple(shape)
    long = max(range(len(sizes)), key=sizes.__getitem__, default=0)
    others = tuple(1 if axis == long else size for axis, size in enumerate(sizes))
    if not sizes or 0 in sizes or math.prod(others) > MOST_CHANNELS:
        return []

    def vector(place: tuple[int, ...], member: str | None) -> Lazy:
        def fetch(start: int, stop: int) -> Any:
            block = get((*place[:long], slice(start, stop), *place[long + 1 :]))
            return block if member is None else block[member]

        return Lazy(sizes[long], dtype if member is None else dtype[member], fetch, chunk)

    if dtype.names and math.prod(others) == 1:
        titles = [(member, vector((0,) * len(sizes), member)) for member in dtype.names]
        channels = [
            Channel(f"{name}/{member}".lstrip("/"), values, group=name) for member, values in titles
        ]
    elif math.prod(others) == 1:
        channels = [Channel(name or "data", vector((0,) * len(sizes), None), group=group)]
    else:
        places = enumerate(np.ndindex(others), start=1)
        channels = [
            Channel(f"{name} column {n}".lstrip(), vector(place, None), group=group)
            for n, place in places
        ]
    for channel in channels:
        if channel.values.dtype.kind == "c":
            channel.defect = "it holds complex values, and must hold real numbers"
    return [channel for channel in channels if channel.values.dtype.kind in "fiuc"]


def as_text(value: Any) -> str:
    """A header's value, whatever type its format gave it."""
    if isinstance(value, np.ndarray):
        if value.dtype.kind == "S":
            return as_text(b"".join(value.ravel().tolist()))
        return as_text(value.item()) if value.size == 1 else ""
    if isinstance(value, bytes):
        try:
            return value.decode().rstrip("\0")
        except UnicodeDecodeError:
            return value.decode("cp1252", "replace").rstrip("\0")
    if isinstance(value, numbers.Real):
        return repr(float(value))
    return value.strip() if isinstance(value, str) else ""
