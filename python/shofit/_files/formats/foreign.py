"""Formats that are recognised and not read."""

from __future__ import annotations

import re

from ..source import Shared

_EXPORT = "export the data as text from its own program"

# How a file starts, what it is, and what to do.
_KNOWN = (
    (rb"\\\*(Force |EC )?[Ff]ile list", "a Bruker Nanoscope file", "export it as ASCII"),
    (rb".{0,50}WAVEDESC", "a LeCroy waveform", "save it as CSV or for MATLAB"),
    (rb"..:WFM#", "a Tektronix waveform", "save it as CSV"),
    (rb":WFMP", "a Tektronix ISF waveform", "save it as CSV"),
    (rb"AG\d\d", "a Keysight binary waveform", "save it as HDF5 or CSV"),
    (rb"RG0\d|\xa5\xa5[\x00\x38]|\x01\xff\xff\xff", "a Rigol waveform", "save it as CSV"),
    (rb".{8}ARDF", "an Asylum ARDF file", "save the wave as .ibw"),
    (rb":NANONIS_VERSION:", "a Nanonis image", "save the spectrum as .dat"),
    (rb"GWY[OP]", "a Gwyddion file", _EXPORT),
    (rb"TDSh", "the index of a TDMS file", "give the .tdms file beside it"),
    (rb"CDF[\x01\x02\x05]", "a classic netCDF file", "save it as netCDF-4"),
    (rb"PAR1", "a Parquet table", "save it as CSV or HDF5"),
    (rb"\xd0\xcf\x11\xe0", "an old Office file, such as .xls", "save it as .xlsx or CSV"),
    (rb"\x1f\x8b\x08|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd", "compressed", "unpack it"),
    (rb"\x89PNG|\xff\xd8\xff[\xdb-\xee]|II\*\0|MM\0\*|%PDF-", "a picture or a PDF", _EXPORT),
    (rb"fLaC|OggS|ID3[\x02-\x04]", "compressed sound", "save it as WAV"),
)


def refuse(shared: Shared, head: bytes) -> None:
    """Bruker's ASCII export starts as its binary file does, so the file must not be all text."""
    if not re.search(rb"[\0-\x08]", head + shared.bytes_at(max(shared.size() - 4096, 0), 4096)):
        return
    for start, what, remedy in _KNOWN:
        if re.match(start, head, re.DOTALL):
            raise ValueError(f"it is {what}, which shofit does not read; {remedy}")


def refuse_archive(names: list[str], head: bytes) -> None:
    """A zip archive that holds neither a workbook nor NumPy's arrays. A damaged one has no `names`,
    and is left to NumPy's reader."""
    if "header.properties" in names or (not names and b"header.properties" in head[:200]):
        raise ValueError(
            "it is a JPK force curve or map, which shofit does not read; give the thermal tune's "
            ".tnd file, or export the curve as text"
        )
    if names and not any(name.endswith(".npy") for name in names):
        raise ValueError("it is a zip archive without NumPy arrays; unpack it, or export as text")
