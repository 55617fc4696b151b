"""Igor Pro's binary waves, which Asylum Research instruments write."""

from __future__ import annotations

import struct

import numpy as np

from .binary import Shared, check_size
from .contents import Contents, Scale, array_channels, as_text, require


def _check_sizes(shared: Shared) -> None:
    """The library reserves whatever the header claims."""
    head = shared.bytes_at(0, 80)
    order = ">" if head[0] == 0 else "<"
    version = struct.unpack_from(f"{order}h", head)[0]
    if version not in (1, 2, 3, 5):
        raise ValueError("it is not an Igor binary wave of version 1, 2, 3 or 5")
    if version == 5:
        # The wave's size, those of the optional parts that follow it, and its count of points.
        sizes = struct.unpack_from(f"{order}13I", head, 4)
        check_size(64 + sum(sizes), shared.size())
        check_size(struct.unpack_from(f"{order}I", head, 76)[0], shared.size())
    else:
        check_size(struct.unpack_from(f"{order}I", head, 2)[0], shared.size())


def read_ibw(shared: Shared) -> Contents:
    binarywave = require("igor2.binarywave", "igor2", "Igor waves")
    _check_sizes(shared)
    shared.file.seek(0)
    wave = binarywave.load(shared.file)["wave"]
    head, data = wave["wave_header"], np.asarray(wave["wData"])
    if "sfA" in head:
        step, start, axis_unit = head["sfA"][0], head["sfB"][0], as_text(head["dimUnits"][0])
        # Units of over three characters follow the data, those of all dimensions in one string.
        axis_unit = (
            as_text(wave["dimension_units"][: wave["bin_header"]["dimEUnitsSize"][0]]) or axis_unit
        )
    else:
        step, start, axis_unit = head["hsA"], head["hsB"], as_text(head["xUnits"])
    name = as_text(head["bname"])
    channels = array_channels(name, data.shape, data.dtype, data.__getitem__)
    labels = [as_text(label) for label in (wave.get("labels") or [[], []])[1][1:]]
    for channel, label in zip(channels, labels, strict=False):
        channel.name = label or channel.name
    for channel in channels:
        channel.unit = as_text(wave.get("data_units")) or as_text(head["dataUnits"])
        if axis_unit or step != 1:
            channel.scale = Scale(float(start), float(step), axis_unit)
    entries = (line.partition(":") for line in as_text(wave.get("note")).splitlines())
    return Contents(channels, {key: value for key, _, value in entries})
