"""HDF5, and MATLAB's .mat from version 7.3, which is HDF5 too."""

from __future__ import annotations

import contextlib
import errno
import importlib
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import limits
from ..contents import Contents, as_text, joined, require
from ..source import Shared

#: MATLAB's classes that are stored as numbers and hold none to fit.
_NOT_NUMBERS = ("char", "logical")


def _attributes(node: Any) -> dict[str, Any]:
    found = {}
    for key in node.attrs:
        with contextlib.suppress(OSError, TypeError):
            found[as_text(key)] = node.attrs[key]
    return found


def _missing_filter(h5py: Any, dataset: Any) -> str | None:
    plan = dataset.id.get_create_plist()
    for code, _, _, name in map(plan.get_filter, range(plan.get_nfilters())):
        if not h5py.h5z.filter_avail(code):
            with contextlib.suppress(ImportError):
                importlib.import_module("hdf5plugin")
        if not h5py.h5z.filter_avail(code):
            return as_text(name)[:30] or f"number {code}"
    return None


def _defect(h5py: Any, dataset: Any) -> str | None:
    if dataset.external or dataset.is_virtual:
        return "its values lie in other files, which are not followed"
    if dataset.chunks:
        if name := _missing_filter(h5py, dataset):
            return f"it is compressed with a plug-in ({name}): run `pip install hdf5plugin`"
        try:
            limits.PIECE.check(math.prod(dataset.chunks) * dataset.dtype.itemsize)
        except ValueError as error:
            return str(error)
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


class _Walk:
    def __init__(self, h5py: Any, shared: Shared, root: Any) -> None:
        self._h5py, self._shared, self._root = h5py, shared, root
        self.contents = Contents()

    def visit(self, path: str, node: Any, above: tuple[Any, ...]) -> None:
        """`above` are the nodes that led here, to which a link may lead back."""
        if node in above:
            return
        self.contents.count_item(path)
        limits.DEPTH.check(len(above))
        own = _attributes(node)
        if isinstance(node, self._h5py.Group):
            self.contents.add_entries(path, own)
            members = self._members(path, node, as_text(own.get("MATLAB_class")) == "struct")
        elif not isinstance(node, self._h5py.Dataset) or not node.size or own.get("MATLAB_empty"):
            return
        elif node.dtype == self._h5py.ref_dtype and "MATLAB_class" in own:
            members = ((f"{path}{{{n}}}", cell) for n, cell in self._referred(node))
        else:
            self._dataset(path, node, own)
            return
        for name, member in members:
            self.visit(name, member, (*above, node))

    def _referred(self, dataset: Any) -> Iterator[tuple[int, Any]]:
        limits.ITEMS.check(dataset.size)
        for n, reference in enumerate(np.ravel(dataset[()]), start=1):
            if reference:
                yield n, self._root[reference]

    def _members(self, path: str, group: Any, is_struct: bool) -> Iterator[tuple[str, Any]]:
        for name in group:
            is_link = not isinstance(group.get(name, getlink=True), self._h5py.HardLink)
            if is_link or as_text(name).startswith("#"):
                continue
            node, name = group[name], as_text(name)
            refers = getattr(node, "dtype", None) == self._h5py.ref_dtype
            if is_struct and refers and "MATLAB_class" not in node.attrs:
                # Each field of an array of structs is an array of references.
                yield from ((f"{path}({n})/{name}", field) for n, field in self._referred(node))
            else:
                yield joined(path, name), node

    def _dataset(self, path: str, dataset: Any, own: dict[str, Any]) -> None:
        contents, shared, defect = self.contents, self._shared, _defect(self._h5py, dataset)
        kind = as_text(own.get("MATLAB_class"))
        if "MATLAB_object_decode" in own:
            contents.unread.append(f"{path} is a MATLAB {kind}; save it as plain arrays or char")
        elif dataset.size == 1 or kind in _NOT_NUMBERS:
            if defect or dataset.nbytes > 8 * limits.LONGEST_SETTING:
                return
            value = np.ravel(dataset[()])
            if value.dtype.names:
                contents.add_entries(path, {name: value[name] for name in value.dtype.names})
                return
            unit = next((as_text(own[k]) for k in own if k.lower() in ("unit", "units")), "")
            contents.add_value(path, "".join(map(chr, value)) if kind == "char" else value, unit)
        else:

            def get(key: Any) -> Any:
                with shared.lock:
                    shared.check_open()
                    return dataset[key]

            chunk = max(dataset.chunks or [1])
            channels = contents.add_array(path, dataset.shape, dataset.dtype, get, chunk)
            for channel in channels:
                channel.defect = channel.defect or defect
            contents.add_entries(path, own if channels else {})


def read_hdf5(shared: Shared) -> Contents:
    h5py = require("h5py", "h5py", "HDF5 files")
    name = getattr(shared.file, "name", None)
    try:
        # By name, HDF5 reads the file itself, which is faster. Each open dataset would keep a
        # cache, and no chunk is read often.
        root = h5py.File(name if isinstance(name, str) else shared.file, "r", rdcc_nbytes=0)
    except OSError as error:
        if "unable to lock" in str(error).lower() or "already open" in str(error):
            why = "it is locked: the program that writes it still has it open, or did not close it"
            raise OSError(errno.EAGAIN, why, name) from error
        raise
    walk = _Walk(h5py, shared, shared.keep(root))
    walk.visit("", root["/"], ())
    return walk.contents
