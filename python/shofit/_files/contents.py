"""What every format's reader returns: channels of numbers, and the settings around them."""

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

from .._common import quantities
from .._results.diagnostics import Diagnostic
from . import limits
from .source import Lazy

#: As East Asian keyboards write them.
_WIDE_BRACKETS = str.maketrans("（）［］", "()[]")


def require(module: str, package: str, files: str) -> ModuleType:
    """Imports a reader of the extra `formats`."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        missing = (error.name or "").partition(".")[0] == module.partition(".")[0]
        raise ImportError(
            f"reading {files} needs {package}"
            + ("" if missing else f", which fails to load ({error})")
            + f": run `pip install {'' if missing else '--upgrade '}{package}`, or "
            "install shofit with the extra [formats] for every format"
        ) from None


class Scale(NamedTuple):
    """An even axis that a header describes."""

    start: float
    step: float
    unit: str


class Entry(NamedTuple):
    """A single value: a setting, perhaps."""

    #: The path of the group or the array that it stands in, with "/" between the names.
    scope: str
    key: str
    text: str
    unit: str = ""


@dataclass(eq=False)
class Channel:
    name: str
    values: Lazy
    unit: str = ""
    scale: Scale | None = None
    #: The table or group that it is part of, where its axis is looked for.
    group: str = ""
    #: The scope of its own entries, if that is not its name.
    scope: str = ""
    #: Why it cannot be fitted, if it cannot.
    defect: str | None = None
    #: Why its values are not in its unit, if they are not.
    unscaled: str | None = None
    #: Whether it is a column that is only partly filled, and whether it ends before the others.
    partial: bool = False
    is_short: bool = False
    #: The name of its axis, if the file says which that is; empty for none.
    axis: str | None = None
    #: Why its `scale` cannot be trusted, if it cannot.
    conflict: str | None = None
    #: Whether it is a link to another channel.
    is_alias: bool = False
    #: For the report: how its values were read.
    remark: str | None = None
    #: About the rows that it was read from.
    diagnostics: tuple[Diagnostic, ...] = ()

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
    channels: list[Channel] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    #: The decimal mark of numbers in the entries.
    decimal: str = "."
    #: What it holds that was not read.
    unread: list[str] = field(default_factory=list)
    format: str = ""
    _items: int = 0

    def count_item(self, path: str = "", count: int = 1) -> None:
        self._items += count
        limits.ITEMS.check(self._items)
        limits.DEPTH.check(path.count("/"))

    def add_channels(self, channels: Iterable[Channel]) -> None:
        self.channels += channels
        limits.CHANNELS.check(len(self.channels))

    def add_entries(self, scope: str, values: Mapping[str, Any], unit: str = "") -> None:
        for key, value in values.items():
            self.count_item()
            if 0 < len(text := as_text(value)) <= limits.LONGEST_SETTING:
                self.entries.append(Entry(scope, key, text, unit))

    def add_value(self, path: str, value: Any, unit: str = "") -> None:
        scope, _, key = path.rpartition("/")
        self.add_entries(scope, {key: value}, unit)

    def add_array(
        self,
        path: str,
        shape: Iterable[int],
        dtype: np.dtype[Any],
        get: Callable[[Any], Any],
        chunk: int = 1,
    ) -> list[Channel]:
        """Adds the vectors of an array that `get` indexes: itself, its columns, rows or fields."""
        sizes = tuple(shape)
        long = max(range(len(sizes)), key=sizes.__getitem__, default=0)
        others = tuple(1 if axis == long else size for axis, size in enumerate(sizes))
        if not sizes or 0 in sizes:
            return []
        if math.prod(others) > limits.MOST_COLUMNS:
            self.unread.append(
                f"{path or 'the array'} is {' by '.join(map(str, sizes))}: an image, or more "
                f"than {limits.MOST_COLUMNS} channels"
            )
            return []

        def vector(place: tuple[int, ...], member: str | None) -> Lazy:
            def fetch(start: int, stop: int) -> Any:
                block = get((*place[:long], slice(start, stop), *place[long + 1 :]))
                return block if member is None else block[member]

            return Lazy(sizes[long], dtype if member is None else dtype[member], fetch, chunk)

        first, group = (0,) * len(sizes), path.rpartition("/")[0]
        if math.prod(others) > 1:
            channels = [
                Channel(f"{path} column {n}".lstrip(), vector(place, None), group=group, scope=path)
                for n, place in enumerate(np.ndindex(others), start=1)
            ]
        elif dtype.names:
            channels = [
                Channel(joined(path, member), vector(first, member), group=path)
                for member in dtype.names
            ]
        else:
            channels = [Channel(path or "data", vector(first, None), group=group)]
        for channel in channels:
            if channel.values.dtype.kind in "Mm":
                channel.values, channel.unit = _seconds(channel.values), "s"
        channels = [channel for channel in channels if channel.values.dtype.kind in "fiuc"]
        self.add_channels(channels)
        return channels


def _seconds(times: Lazy) -> Lazy:
    return times.mapped(lambda block: (block - times[0]) / np.timedelta64(1, "s"))


def joined(group: str, name: str) -> str:
    return f"{group}/{name}" if group else name


def unbracketed(unit: str) -> str:
    return unit[1:-1] if re.fullmatch(r"\([^()]*\)|\[[^\[\]]*]", unit) else unit


def split_unit(title: str) -> tuple[str, str]:
    """Takes "PSD (nm^2/Hz)", "t / s" or "freq_kHz" apart; the unit is empty if there is none."""
    title = title.strip().translate(_WIDE_BRACKETS)
    if len(title) > 200:
        return title, ""
    # "pm^2/Hz - Trace 1" is not in Hz.
    leading = re.split(r" [-–] |: | [(\[](?!Hz)", title, maxsplit=1)[0]
    if "/" in leading and quantities.is_density(leading):
        return title, leading
    for match in re.finditer(r"[(\[]|\s+in\s+|[\s/_,]", title):
        unit = title[match.end() :].strip()
        # Part of what stands in brackets is not the unit.
        if match[0] == "/" and re.search(r"[(\[][^)\]]*$", title[: match.start()]):
            continue
        # "77 K (m^2/Hz)" is not in km²/Hz, and in "PSD x 1000 nm^2/Hz" the factor may be either's.
        inner = re.fullmatch(r"(?!(?i:db))[^(\[]*\s[(\[](.*)[)\]]", unit)
        is_loose = match[0] in " \t_," and quantities.multiple_of(unit)[1] != unit
        if match[0] not in "([" and (is_loose or (inner and quantities.is_unit(inner[1]))):
            continue
        if match[0] in "([":
            closed = re.match(r"(?:[^()\[\]]|\([^()]*\))*(?=[)\]])", unit)
            unit = closed[0] if closed else unit
        # In "Channel A" or "psd_n" the letter is no ampere or newton.
        if (
            match.start()
            and quantities.is_unit(unit)
            and (match[0] in "([" or not re.fullmatch(r"(?i)[an]2?|1", unit))
        ):
            return title[: match.start()].strip(" /_,"), unbracketed(unit)
    alone = quantities.is_unit(leading) and leading.lower() not in ("a", "n", "1", "m", "s")
    return title, leading if alone else ""


def as_text(value: Any) -> str:
    """A header's value, whatever type its format gave it."""
    if isinstance(value, np.ndarray):
        if value.dtype.kind == "S" and (value.itemsize == 1 or value.size == 1):
            return as_text(b"".join(value.ravel().tolist()))
        return as_text(value.item()) if value.size == 1 else ""
    if isinstance(value, bytes):
        try:
            return value.decode().rstrip("\0")
        except UnicodeDecodeError:
            return value.decode("cp1252", "replace").rstrip("\0")
    if isinstance(value, np.datetime64):
        # LabVIEW's clock starts in 1904, which stands for no time.
        return str(value.astype("M8[s]")) if value > np.datetime64("1970") else ""
    if isinstance(value, numbers.Real):
        return repr(float(value))
    return value.strip() if isinstance(value, str) else ""
