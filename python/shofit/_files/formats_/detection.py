"""Tells a file's format from its first bytes, and runs the reader for it."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any

import numpy as np

from .._common.wording import flag
from .binary import Shared, read_npy, read_npz, read_raw, read_wav
from .contents import Contents
from .hdf5 import read_hdf5, read_mat
from .igor import read_ibw
from .nanosurf import read_nid
from .tdms import read_tdms
from .text.table import read_text

# Name, usual suffixes, the bytes that start it, and its reader.
_FORMATS: tuple[
    tuple[str, tuple[str, ...], tuple[bytes, ...], Callable[[Shared], Contents]], ...
] = (
    ("NumPy", (".npy",), (b"\x93NUMPY",), read_npy),
    ("NumPy", (".npz",), (b"PK\x03\x04",), read_npz),
    ("HDF5", (".h5", ".hdf5"), (b"\x89HDF\r\n", b"MATLAB 7.3"), read_hdf5),
    ("MATLAB", (".mat",), (b"MATLAB 5.0",), read_mat),
    ("WAV", (".wav",), (b"RIFF", b"RIFX", b"RF64"), read_wav),
    ("TDMS", (".tdms",), (b"TDSm",), read_tdms),
    ("Nanosurf", (".nid",), (b"[DataSet]",), read_nid),
    ("Igor", (".ibw",), (), read_ibw),
)


def load(
    shared: Shared, path: str, dtype: np.dtype[Any] | None, offset: int, decimal: str | None
) -> Contents:
    head, suffix = shared.bytes_at(0, 16), os.path.splitext(path)[1].lower()
    if not head:
        raise ValueError("the file is empty")
    by_bytes = [(name, reader) for name, _, marks, reader in _FORMATS if head.startswith(marks)]
    if dtype is not None and (offset or not by_bytes):
        return read_raw(shared, dtype, offset)
    if offset or (suffix in (".raw", ".bin") and not by_bytes):
        raise ValueError(f"raw binary needs its sample type: give {flag('dtype')}, such as int16")
    by_suffix = [(name, reader) for name, suffixes, _, reader in _FORMATS if suffix in suffixes]
    if not by_bytes + by_suffix:
        return read_text(shared, decimal)
    name, reader = (by_bytes + by_suffix)[0]
    try:
        return reader(shared)
    except ImportError:
        raise
    except Exception as error:
        # The libraries answer a damaged file with errors of every type.
        cause = (
            str(error)
            if type(error) is ValueError
            else f"it is truncated or corrupt ({type(error).__name__}: {error})"
        )
        raise ValueError(f"cannot be read as {name}: {cause[:300]}") from error
