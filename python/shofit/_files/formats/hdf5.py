"""HDF5, and MATLAB's .mat from version 7.3, which is HDF5 too."""

from __future__ import annotations

import contextlib
import errno
import importlib
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._common import quantities
from .. import keys, limits
from ..contents import Channel, Contents, Entry, as_text, joined, require
from ..source import Shared

#: MATLAB's classes that are stored as numbers and hold none to fit.
_NOT_NUMBERS = ("char", "logical")

#: As many soft links in a row as HDF5 itself follows.
_MOST_LINKS = 16


def _attributes(node: Any) -> dict[str, Any]:
    found = {}
    for key in node.attrs:
        with contextlib.suppress(OSError, TypeError):
            found[as_text(key)] = node.attrs[key]
    return found


def _is_bare(attributes: dict[str, Any]) -> bool:
    return as_text(attributes.get("NAME")).startswith("This is a netCDF dimension but not")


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


class _Seen(NamedTuple):
    """What was found under a node, for the other links to it."""

    path: str
    items: int
    entries: list[Entry]
    channels: list[Channel]


def _for_each(value: Any, count: int) -> list[Any] | None:
    """An attribute's value for each of so many columns, if it has one."""
    if isinstance(value, np.ndarray):
        return list(value.ravel()) if value.size == count else None
    cells = re.split(r"[,;]", as_text(value))
    return cells if len(cells) == count and all(map(quantities.is_unit, cells)) else None


class _Walk:
    def __init__(self, h5py: Any, shared: Shared, root: Any) -> None:
        self._h5py, self._shared, self._root = h5py, shared, root
        self.contents = Contents()
        self._seen: dict[int, _Seen] = {}

    def visit(self, path: str, node: Any, above: tuple[Any, ...]) -> None:
        """`above` are the nodes that led here, to which a link may lead back."""
        contents = self.contents
        if node in above:
            return
        if (seen := self._seen.get(hash(node.id))) is not None:
            self._again(seen, path)
            return
        items, entries, channels = contents._items, len(contents.entries), len(contents.channels)
        self._first_visit(path, node, above)
        found = contents.entries[entries:], contents.channels[channels:]
        self._seen[hash(node.id)] = _Seen(path, contents._items - items, *found)

    def _again(self, seen: _Seen, path: str) -> None:
        def moved(name: str) -> str:
            return path + name.removeprefix(seen.path) if name.startswith(seen.path) else name

        def group(old: str) -> str:
            return moved(old) if old.startswith(seen.path) else path.rpartition("/")[0]

        self.contents.count_item(path, seen.items)
        for entry in seen.entries:
            scope, _, key = moved(joined(entry.scope, entry.key)).rpartition("/")
            self.contents.entries.append(entry._replace(scope=scope, key=key))
        self.contents.add_channels(
            replace(
                c, name=moved(c.name), scope=moved(c.scope), group=group(c.group), is_alias=True
            )
            for c in seen.channels
        )

    def _first_visit(self, path: str, node: Any, above: tuple[Any, ...]) -> None:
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
            node = None if as_text(name).startswith("#") else self._linked(group, name, path, 0)
            if node is None:
                continue
            name = as_text(name)
            refers = getattr(node, "dtype", None) == self._h5py.ref_dtype
            if is_struct and refers and "MATLAB_class" not in node.attrs:
                # Each field of an array of structs is an array of references.
                yield from ((f"{path}({n})/{name}", field) for n, field in self._referred(node))
            else:
                yield joined(path, name), node

    def _linked(self, group: Any, name: Any, path: str, depth: int) -> Any:
        """Followed one step at a time, since a soft link may lead through an external one."""
        link = group.get(name, getlink=True) if isinstance(group, self._h5py.Group) else None
        if isinstance(link, self._h5py.HardLink):
            return group[name]
        if isinstance(link, self._h5py.ExternalLink):
            self.contents.unread.append(
                f"{joined(path, as_text(name))} is a link to {as_text(link.filename)[:60]!r}, "
                "and other files are not followed"
            )
        if not isinstance(link, self._h5py.SoftLink) or depth >= _MOST_LINKS:
            return None
        target = as_text(link.path)
        node = self._root["/"] if target.startswith("/") else group
        for part in (part for part in target.split("/") if part not in ("", ".")):
            self.contents.count_item()
            node = self._linked(node, part, path, depth + 1)
        return node

    def _axis(self, dataset: Any) -> str | None:
        """The dimension scale along its samples; empty for a netCDF dimension that has none."""
        with contextlib.suppress(RuntimeError, OSError, ValueError, TypeError):
            for scale in dataset.dims[int(np.argmax(dataset.shape))].values():
                return "" if _is_bare(_attributes(scale)) else as_text(scale.name).lstrip("/")
        return None

    def _dataset(self, path: str, dataset: Any, own: dict[str, Any]) -> None:
        contents, shared, defect = self.contents, self._shared, _defect(self._h5py, dataset)
        kind = as_text(own.get("MATLAB_class"))
        if "MATLAB_object_decode" in own:
            contents.unread.append(f"{path} is a MATLAB {kind}; save it as plain arrays or char")
        elif _is_bare(own):
            return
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
            axis = self._axis(dataset) if "DIMENSION_LIST" in own else None
            for channel in channels:
                channel.defect, channel.axis = channel.defect or defect, axis
            listed = {
                key: _for_each(value, len(channels))
                for key, value in own.items()
                if keys.identify(key)
            }
            if len(channels) < 2 or not any(listed.values()):
                contents.add_entries(path, own if channels else {})
                return
            for n, channel in enumerate(channels):
                channel.scope = ""
                contents.add_entries(channel.name, own | {k: v[n] for k, v in listed.items() if v})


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
