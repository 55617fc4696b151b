"""Nanosurf's .nid: a header of sections and keys, then each channel as integers."""

from __future__ import annotations

import os
import tempfile
from typing import Any

import numpy as np

from .. import limits
from ..contents import Channel, Contents, Scale, as_text, require
from ..source import Lazy, Shared, check_size

_FRAME = "Spectrum FFT"


def _sections(header: bytes) -> dict[str, dict[str, str]]:
    sections: dict[str, dict[str, str]] = {}
    entries: dict[str, str] = {}
    for line in map(as_text, header.splitlines()):
        if line.startswith("["):
            entries = sections.setdefault(line.strip("[]"), {})
        elif "=" in line:
            key, _, value = line.partition("=")
            entries[key] = value.strip()
    return sections


def _decode(data: bytes) -> Any:
    reader = require("NSFopen.read", "NSFopen", "Nanosurf files")
    # Under this title NSFopen parses the vendor's fit, and fails on a round one such as "180kHz".
    data = data.replace(b"-- Thermal Tuning --", b"-- Thermal tuning --", 1)
    with tempfile.TemporaryDirectory() as folder, np.errstate(all="ignore"):
        path = os.path.join(folder, "spectrum.nid")
        with open(path, "wb") as file:
            file.write(data)
        return reader.nid_read(path, dataframe=False).data["Sweep"]["FFT"]


def read_nid(shared: Shared) -> Contents:
    limits.PIECE.check(shared.size())
    data = shared.bytes_at(0, shared.size())
    header, mark, values = data.partition(b"#!")
    if not mark:
        raise ValueError("the file is truncated: it ends within its header")
    sections = _sections(header)
    frames = [
        entries for entries in sections.values() if "Frame" in entries and "Points" in entries
    ]
    sizes = (
        int(frame["Points"]) * int(frame["Lines"]) * int(frame["SaveBits"]) // 8 for frame in frames
    )
    # NSFopen counts back from the file's end, so any other size would shift every value.
    needed = sum(sizes)
    check_size(len(data) - len(values) + needed, len(data))
    spectra = [frame for frame in frames if frame["Frame"] == _FRAME]
    if not spectra:
        raise ValueError(f"it holds no thermal spectrum (no frame named {_FRAME!r})")
    channels = []
    for frame, (name, rows) in zip(
        spectra, _decode(data[: len(data) - len(values) + needed]).items(), strict=True
    ):
        row = np.asarray(rows[0], dtype=float)
        step = float(frame["Dim0Range"]) / (int(frame["Points"]) - 1)
        channels.append(
            Channel(
                name,
                Lazy.of(row),
                frame["Dim2Unit"],
                Scale(float(frame["Dim0Min"]), step, frame["Dim0Unit"]),
            )
        )
    info = sections.get("DataSet-Info", {})
    contents = Contents(channels)
    contents.add_entries("", {**info, "Resonance frequency": info.get("Frequency:", "")})
    return contents
