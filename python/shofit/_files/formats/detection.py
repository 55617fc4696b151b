"""Tells a file's format from its first bytes, and runs the reader for it."""

from __future__ import annotations

import importlib
import os
from typing import Any, NamedTuple

import numpy as np

from ..._common.unsettled import reworded, unsettled
from ..._common.wording import flag
from .. import scope
from ..contents import Contents, split_unit
from ..source import Shared, is_the_systems
from ..text.reader import read_text
from . import foreign


class Layout(NamedTuple):
    """The user's word on how the numbers are stored, and the threads that may convert them."""

    dtype: np.dtype[Any] | None = None
    offset: int = 0
    decimal: str | None = None
    workers: int = 0


class Format(NamedTuple):
    name: str
    suffixes: tuple[str, ...]
    #: The bytes that start it.
    marks: tuple[bytes, ...]
    #: "module.function", which is imported when it is needed.
    reader: str


_HDF5 = Format("HDF5", (".h5", ".hdf5"), (b"\x89HDF\r\n",), "hdf5.read_hdf5")
_EXCEL = Format("Excel", (".xlsx", ".xlsm"), (), "excel.read_xlsx")
_WAVE = Format("Igor", (".ibw",), (), "igor.read_ibw")
_EXPERIMENT = Format("Igor", (".pxp", ".pxt"), (), "igor.read_pxp")
_ZIP = Format("NumPy", (".npz",), (b"PK\x03\x04",), "arrays.read_npz")
_FORMATS = (
    *(_HDF5, _EXCEL, _WAVE, _EXPERIMENT, _ZIP),
    Format("NumPy", (".npy",), (b"\x93NUMPY",), "arrays.read_npy"),
    Format("MATLAB", (".mat",), (b"MATLAB ",), "matlab.read_mat"),
    Format("WAV", (".wav",), (b"RIFF", b"RIFX", b"RF64"), "wav.read_wav"),
    Format("TDMS", (".tdms",), (b"TDSm",), "tdms.read_tdms"),
    Format("Nanosurf", (".nid",), (b"[DataSet]",), "nanosurf.read_nid"),
)


def _function(name: str) -> Any:
    module, _, function = name.partition(".")
    return getattr(importlib.import_module(f"{__package__}.{module}"), function)


def _members(shared: Shared) -> list[str]:
    """The names in a zip archive, or none if it is damaged."""
    import zipfile

    try:
        with zipfile.ZipFile(shared.file) as archive:
            return archive.namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return []


def _by_bytes(head: bytes) -> Format | None:
    # A block of other matter may come first, such as MATLAB's header, whose text varies.
    if any(head.startswith(_HDF5.marks, at) for at in (0, 512, 1024, 2048, 4096)):
        return _HDF5
    found = next((form for form in _FORMATS if head.startswith(form.marks)), None)
    # A table of text may begin with that word too.
    is_remark = head.startswith(b"MATLAB ") and head[126:128] not in (b"IM", b"MI")
    return None if is_remark else found


def _by_structure(shared: Shared, head: bytes) -> Format | None:
    """Igor's files have no mark."""
    if 0 in head[:2]:
        for form, test in ((_WAVE, "igor.is_wave"), (_EXPERIMENT, "igor.is_experiment")):
            if _function(test)(shared):
                return form
    return None


def _read(form: Format, shared: Shared, layout: Layout) -> Contents:
    try:
        contents: Contents = _function(form.reader)(shared, *[layout.decimal] * (form is _EXCEL))
    except Exception as error:
        if is_the_systems(error):
            raise
        # The libraries answer a damaged file with errors of every type.
        cause = (
            str(error)
            if type(error) is ValueError
            else f"it is truncated or corrupt ({type(error).__name__}: {error})"
        )
        raise reworded(error, f"cannot be read as {form.name}: {cause[:300]}") from error
    contents.format = form.name
    return contents


def _contents(shared: Shared, path: str, layout: Layout) -> Contents:
    head, suffix = shared.bytes_at(0, 4112), os.path.splitext(path)[1].lower()
    if not head:
        raise ValueError("the file is empty")
    form = _by_bytes(head)
    members = _members(shared) if form is _ZIP else []
    if "xl/workbook.xml" in members:
        form = _EXCEL
    if layout.dtype is not None and (layout.offset or form is None):
        raw: Contents = _function("arrays.read_raw")(shared, layout.dtype, layout.offset)
        return raw
    if form is None and not layout.offset:
        foreign.refuse(shared, head)
    if form is _ZIP and not layout.offset:
        foreign.refuse_archive(members, head)
    if layout.offset or (suffix in (".raw", ".bin") and form is None):
        raise unsettled(
            f"raw binary needs its sample type: give {flag('dtype')}, such as int16",
            "dtype",
            "offset",
        )
    by_suffix = next((form for form in _FORMATS if suffix in form.suffixes), None)
    form = form or by_suffix or _by_structure(shared, head)
    return (
        _read(form, shared, layout) if form else read_text(shared, layout.decimal, layout.workers)
    )


def load(shared: Shared, path: str, layout: Layout | None = None) -> Contents:
    contents = _contents(shared, path, layout or Layout())
    contents.entries = scope.with_units(contents.entries)
    for channel, unit in scope.own_units(contents):
        channel.unit = channel.unit or split_unit(channel.title)[1] or unit
    return contents
