"""Presents whatever holds samples to the crate as blocks that it can read in place."""

from __future__ import annotations

import itertools
import math
import numbers
import os
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._common import checks, foreign_units
from .._common.foreign_units import Carried

Block = NDArray[Any]

#: Samples converted or read at a time.
BLOCK = 1 << 21

#: Fewer blocks than this are read sooner than a thread is started for them.
_FEW = 8

_NATIVE = tuple(np.dtype(code) for code in ("f8", "f4", "i2", "i4", "c16"))


class Record(Protocol):
    """See the crate's `Source`."""

    length: int | None
    #: That in which the samples came. The blocks are in SI.
    unit: Carried | None

    def blocks(self, limit: int) -> Iterator[Block]: ...


def native_blocks(array: Block) -> Iterator[Block]:
    """A 1-D array as the crate reads it: whole if it can, else converted a block at a time."""
    dtype = array.dtype.newbyteorder("=")
    if dtype not in _NATIVE:
        small = dtype.kind in "iu" and dtype.itemsize <= 2
        dtype = np.dtype(np.int32 if small else complex if dtype.kind == "c" else float)
    if array.dtype == dtype and array.flags.c_contiguous and array.flags.aligned:
        yield array
        return
    for start in range(0, len(array), BLOCK):
        with np.errstate(over="ignore"):
            block = np.array(array[start : start + BLOCK], dtype=dtype, order="C")
        yield block


def _vector(value: Any, start: int, is_complex: bool) -> Block:
    array = checks.array_of("x", value, start, is_complex=is_complex)
    checks.check_vector("x", array.shape)
    return array


class Chunks:
    """Checks the consecutive pieces of a record."""

    def __init__(self, is_complex: bool) -> None:
        self.unit: Carried | None = None
        self._count, self._is_complex = 0, is_complex

    def checked(self, chunk: Any) -> Block:
        array = _vector(chunk, self._count, self._is_complex)
        unit = foreign_units.carried("x", chunk)
        if not self._count:
            self.unit = unit
        elif len(array):
            foreign_units.check_alike(self.unit, unit)
        self._count += len(array)
        return array


class _Sliced:
    """An array, or anything else that gives arrays when it is sliced."""

    def __init__(self, x: Any, step: int, unit: Carried | None, is_complex: bool) -> None:
        self._x, self._step, self.unit, self._is_complex = x, step, unit, is_complex
        self.length: int | None = int(x.shape[0])

    def blocks(self, limit: int) -> Iterator[Block]:
        end = min(limit, self._x.shape[0])
        starts = range(0, end, self._step)

        def read(start: int) -> Block:
            return _vector(self._x[start : min(start + self._step, end)], start, self._is_complex)

        is_ahead = len(starts) > _FEW and getattr(self._x, "is_thread_safe", False) is True
        for block in _read_ahead(read, starts) if is_ahead else map(read, starts):
            yield from native_blocks(block)


def _read_ahead(read: Callable[[int], Block], starts: range) -> Iterator[Block]:
    """Each block is read while the one before it is worked on."""
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(1) as reader:
        coming = reader.submit(read, starts[0])
        for start in starts[1:]:
            block, coming = coming.result(), reader.submit(read, start)
            yield block
        yield coming.result()


class _Stream:
    """Chunks that come once. The first few are kept, so that the band can be chosen from them."""

    def __init__(self, chunks: Iterable[Any], is_complex: bool) -> None:
        checker, held = Chunks(is_complex), 0
        self._rest = (block for chunk in chunks for block in native_blocks(checker.checked(chunk)))
        self._head: list[Block] = []
        for block in self._rest:
            # The producer may fill the same buffer again.
            self._head.append(block.copy())
            held += len(block)
            if held >= _core.STREAM_PREFIX:
                break
        self.length = held if held < _core.STREAM_PREFIX else None
        self.unit = checker.unit

    def blocks(self, limit: int) -> Iterator[Block]:
        for block in itertools.chain(self._head, self._rest):
            yield block[: min(limit, len(block))]
            limit -= len(block)
            if limit <= 0:
                return


def _lazy_step(x: Any) -> int:
    """A block size that is a multiple of the store's own chunks, so that none is read twice."""
    chunks = getattr(x, "chunksize", None) or getattr(x, "chunks", None) or (1,)
    size = chunks[0] if isinstance(chunks[0], numbers.Integral) and chunks[0] else 1
    return int(size) * math.ceil(BLOCK / int(size))


def as_record(x: Any, center: float | None = None) -> Record:
    """With a `center`, of a lock-in's X + iY."""
    is_complex = center is not None
    if isinstance(x, (str, bytes, os.PathLike)):
        raise TypeError(checks.complaint("x", "an array of samples (fit_file reads files)", x))
    lazy = isinstance(getattr(x, "dtype", None), np.dtype) and hasattr(x, "shape")
    is_plain = isinstance(x, (np.ndarray, np.generic)) and not foreign_units.has_unit(x)
    if lazy and not is_plain and not hasattr(x, "iloc"):
        checks.check_dtype("x", x.dtype, is_complex)
        checks.check_vector("x", tuple(x.shape))
        if math.isnan(x.shape[0]):
            raise ValueError("x must have a known length; call compute_chunk_sizes() on it")
        return _Sliced(x, _lazy_step(x), foreign_units.carried("x", x), is_complex)
    if isinstance(x, Iterator):
        first = list(itertools.islice(x, 1))
        chained = itertools.chain(first, x)
        if first and np.ndim(first[0]) == 0:
            return _Stream(iter(lambda: list(itertools.islice(chained, 1 << 16)), []), is_complex)
        return _Stream(chained, is_complex)
    if isinstance(x, Iterable) and not hasattr(x, "__len__") and not hasattr(x, "__array__"):
        return as_record(iter(x), center)
    array = _vector(x, 0, is_complex)
    return _Sliced(array, max(len(array), 1), foreign_units.carried("x", x), is_complex)
