"""HDF5, and MATLAB's .mat, which from version 7.3 is HDF5 too."""

from __future__ import annotations

import io
import math
import struct
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from .binary import Shared, check_size
from .contents import Contents, array_channels, require


def _attributes(node: Any) -> dict[str, Any]:
    found = {}
    for key in node.attrs:
        try:
            found[str(key)] = node.attrs[key]
        except (OSError, TypeError):
            continue
    return found


def _defect(dataset: Any) -> str | None:
    if dataset.external or dataset.is_virtual:
        return "its values lie in other files, which are not followed"
    if dataset.chunks:
        needed = math.prod(
            -(-size // chunk) for size, chunk in zip(dataset.shape, dataset.chunks, strict=True)
        )
        written = dataset.id.get_num_chunks() >= needed
    else:
        written = dataset.id.get_storage_size() >= dataset.nbytes
    return (
        None
        if written
        else f"its header claims {dataset.size} values, and they were never all written"
    )


def read_hdf5(shared: Shared) -> Contents:
    h5py = require("h5py", "h5py", "HDF5 files")
    name = shared.file.name
    # By name, HDF5 reads the file itself, which is faster.
    root = h5py.File(name if isinstance(name, str) else shared.file, "r")
    contents = Contents([], _attributes(root))
    datasets: list[tuple[str, Any]] = []
    root.visititems(
        lambda path, node: datasets.append((path, node)) if isinstance(node, h5py.Dataset) else None
    )
    inherited: dict[str, dict[str, Any]] = {"": {}}

    def entries(group: str) -> dict[str, Any]:
        if group not in inherited:
            inherited[group] = entries(group.rpartition("/")[0]) | _attributes(root[group])
        return inherited[group]

    for path, dataset in datasets:
        if not dataset.size or path.startswith("#"):
            continue
        group, own, defect = path.rpartition("/")[0], _attributes(dataset), _defect(dataset)
        if own.get("MATLAB_class") == b"char" and dataset.size < 1000:
            contents.header[path] = "".join(map(chr, dataset[()].ravel()))
        elif dataset.size == 1 and defect is None:
            contents.header[path] = np.asarray(dataset[()]).item()
        else:

            def get(key: Any, dataset: Any = dataset, alive: Shared = shared) -> Any:
                return dataset[key]

            for channel in array_channels(
                path, dataset.shape, dataset.dtype, get, group, max(dataset.chunks or [1])
            ):
                channel.header, channel.defect = entries(group) | own, channel.defect or defect
                contents.channels.append(channel)
    return contents


def _check_mat_elements(shared: Shared) -> None:
    """Version 5 is a list of elements that each state their size."""
    order = {b"IM": "<", b"MI": ">"}.get(shared.bytes_at(126, 2))
    at, size = 128, shared.size()
    while order and at + 8 <= size:
        length = struct.unpack(f"{order}II", shared.bytes_at(at, 8))[1]
        at += 8 + length
        check_size(at if length else -1, size)


def read_mat(shared: Shared) -> Contents:
    from scipy.io import loadmat

    _check_mat_elements(shared)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        variables = loadmat(io.BytesIO(shared.bytes_at(0, shared.size())), simplify_cells=True)
    contents = Contents([])

    def walk(group: str, members: Mapping[str, Any]) -> None:
        for key, value in members.items():
            path = f"{group}/{key}".lstrip("/")
            if isinstance(value, Mapping):
                walk(path, value)
            elif isinstance(value, (np.ndarray, int, float, str)) and not key.startswith("__"):
                contents.add(path, value, group)

    walk("", variables)
    return contents
