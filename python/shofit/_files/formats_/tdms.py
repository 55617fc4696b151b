"""National Instruments' TDMS."""

from __future__ import annotations

import logging
from typing import Any

from .binary import Shared
from .contents import Channel, Contents, Lazy, Scale, as_text, require


def _channel(shared: Shared, group: Any, channel: Any) -> Channel:
    def fetch(start: int, stop: int, alive: Shared = shared) -> Any:
        return channel.read_data(start, stop - start)

    own = channel.properties
    scale = None
    # LabVIEW writes an increment of 1 for data that have no timing.
    if own.get("wf_increment", 1) != 1 or "hz" in as_text(own.get("wf_xunit_string")).lower():
        unit = as_text(own.get("wf_xunit_string")) or (
            "Hz" if "freq" in as_text(own.get("wf_xname")).lower() else "s"
        )
        scale = Scale(float(own.get("wf_start_offset", 0)), float(own.get("wf_increment", 1)), unit)
    values = Lazy(len(channel), channel.dtype, fetch)
    return Channel(
        f"{group.name}/{channel.name}",
        values,
        scale=scale,
        header={**group.properties, **own},
        group=group.name,
    )


def read_tdms(shared: Shared) -> Contents:
    nptdms = require("nptdms", "npTDMS", "TDMS files")
    # The library logs a truncated file and goes on; here that is an error, reported once.
    logger = logging.getLogger("nptdms.reader")
    disabled, logger.disabled = logger.disabled, True
    try:
        shared.file.seek(0)
        file = nptdms.TdmsFile.open(shared.file)
    finally:
        logger.disabled = disabled
    if file.file_status.incomplete_final_segment:
        raise ValueError("the file is truncated: its last segment is incomplete")
    channels = [
        _channel(shared, group, channel)
        for group in file.groups()
        for channel in group.channels()
        if len(channel) > 1 and channel.dtype.kind in "fiu"
    ]
    for channel in channels:
        if len(channel.values) > shared.size():
            channel.defect = (
                f"its header claims {len(channel.values)} values, more than the file holds"
            )
    return Contents(channels, dict(file.properties))
