"""National Instruments' TDMS."""

from __future__ import annotations

import contextlib
import contextvars
import logging
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._common.wording import flag
from .. import limits
from ..contents import Channel, Contents, Scale, as_text, require
from ..source import Lazy, Shared

#: What must not change from one segment to the next, since the library keeps only the last value.
_STEADY = {"wf_increment": "sampling rate", "unit_string": "unit", "NI_Scale[": "scaling"}

#: More scales in a chain than any task has.
_MOST_SCALES = 100

_is_reading = contextvars.ContextVar("is_reading", default=False)


def _is_not_ours(record: logging.LogRecord) -> bool:
    return not _is_reading.get()


@contextlib.contextmanager
def _quiet(shared: Shared) -> Iterator[None]:
    """The library logs damage and goes on; here that is an error, reported once."""
    token = _is_reading.set(True)
    try:
        with shared.lock:
            shared.check_open()
            yield
    finally:
        _is_reading.reset(token)


def _changes(nptdms: Any, shared: Shared) -> dict[str, str]:
    """For the path of each channel whose settings change on the way, how they do."""
    first: dict[tuple[str, str], Any] = {}
    found: dict[str, str] = {}

    class Reader(nptdms.reader.TdmsReader):  # type: ignore[misc]
        def _update_object_properties(self, objects: Any, *rest: Any) -> None:
            limits.ITEMS.check(len(self.object_metadata))
            for path, properties in (objects or {}).items():
                for key, value in properties:
                    what = next((_STEADY[k] for k in _STEADY if key.startswith(k)), None)
                    if what and not _is_same(old := first.setdefault((path, key), value), value):
                        how = f"{key} goes from {old} to {value}"
                        found.setdefault(path, f"its {what} changes ({how}); split the file there")

    shared.file.seek(0)
    Reader(shared.file).read_metadata()
    return found


def _is_same(a: Any, b: Any) -> bool:
    are_floats = isinstance(a, float) and isinstance(b, float)
    return bool(np.isclose(a, b, rtol=1e-6, atol=0, equal_nan=True) if are_floats else a == b)


def _unscaled(nptdms: Any, levels: list[dict[str, Any]]) -> str | None:
    """The library returns the raw values if it does not know their scaling."""
    for own in levels:
        kinds = [
            value for key, value in own.items() if re.fullmatch(r"NI_Scale\[\d+]_Scale_Type", key)
        ]
        if kinds and own.get("NI_Scaling_Status") != "scaled" and own.get("NI_Number_Of_Scales", 1):
            if nptdms.scaling.get_scaling(own, {}, {}) is not None:
                return None
            return (
                f"npTDMS cannot apply its scaling ({as_text(kinds[-1])[:30]}); to fit the raw "
                f"values, give their {flag('units')}, such as counts"
            )
    return None


def _check_scales(own: dict[str, Any]) -> None:
    indices = (re.match(r"NI_Scale\[(\d+)]", key) for key in own)
    most = max([int(own.get("NI_Number_Of_Scales", 0)), *(int(m[1]) for m in indices if m)])
    if most > _MOST_SCALES:
        raise ValueError(f"it is corrupt: its header claims {most} scales for one channel")


def _scale(own: dict[str, Any]) -> Scale | None:
    stated, step = as_text(own.get("wf_xunit_string")), float(own.get("wf_increment", 1))
    unit = stated or ("Hz" if "freq" in as_text(own.get("wf_xname")).lower() else "s")
    # LabVIEW writes an increment of 1 for a series that has no timing.
    if step == 1 and "hz" not in unit.lower():
        return None
    return Scale(float(own.get("wf_start_offset", 0)), step, unit)


def _channel(shared: Shared, group: Any, channel: Any) -> Channel:
    def fetch(start: int, stop: int) -> Any:
        with _quiet(shared):
            return channel.read_data(start, stop - start)

    def seconds(start: int, stop: int) -> Any:
        # Whole seconds since 1904, and 2^-64ths of one.
        stamps, first = fetch(start, stop), fetch(0, 1)
        return stamps.seconds - first.seconds[0] + stamps.second_fractions / 2.0**64

    name = f"{group.name}/{channel.name}"
    if channel.dtype.kind == "M":
        return Channel(name, Lazy(len(channel), float, seconds), "s", group=group.name)
    values = Lazy(len(channel), channel.dtype, fetch)
    return Channel(name, values, scale=_scale(channel.properties), group=group.name)


def read_tdms(shared: Shared) -> Contents:
    nptdms, contents = require("nptdms", "npTDMS", "TDMS files"), Contents()
    for logger in nptdms.log.log_manager.loggers.values():
        logger.addFilter(_is_not_ours)
    with _quiet(shared):
        changes, size = _changes(nptdms, shared), shared.size()
        shared.file.seek(0)
        file = nptdms.TdmsFile.open(shared.file, raw_timestamps=True)
        if file.file_status.incomplete_final_segment:
            raise ValueError("the file is truncated: its last segment is incomplete")
        contents.add_entries("", file.properties)
        for group in file.groups():
            contents.add_entries(group.name, group.properties)
            for stored in group.channels():
                levels = [stored.properties, group.properties, file.properties]
                for own in levels:
                    _check_scales(own)
                if len(stored) == 1 and stored.dtype.kind in "fiuO":
                    unit = as_text(stored.properties.get("unit_string"))
                    contents.add_entries(group.name, {stored.name: stored[0]}, unit)
                elif len(stored) > 1 and stored.dtype.kind in "fiuM":
                    channel = _channel(shared, group, stored)
                    channel.defect, channel.unscaled = (
                        changes.get(stored.path),
                        _unscaled(nptdms, levels),
                    )
                    if len(stored) > size:
                        channel.defect = (
                            f"its header claims {len(stored)} values, more than it holds"
                        )
                    contents.add_channels([channel])
                    contents.add_entries(channel.name, stored.properties)
    return contents
