"""An open file, and the arrays that stay in it until they are sliced."""

from __future__ import annotations

import bisect
import contextlib
import io
import os
import threading
import weakref
from collections.abc import Callable
from typing import IO, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")

#: Scratch data move from memory to a temporary file beyond this many bytes.
_IN_MEMORY = 1 << 24


class Shared:
    """A file that any thread may read. Unless it is closed, it stays open as long as it is used."""

    def __init__(self, file: IO[bytes], parent: Shared | None = None) -> None:
        self.file, self._parent = file, parent
        self.lock: threading.RLock = parent.lock if parent else threading.RLock()
        self._held: contextlib.ExitStack = parent._held if parent else contextlib.ExitStack()
        self._close = parent._close if parent else weakref.finalize(self, self._held.close)  # type: ignore[has-type]
        self.keep(file)

    def keep(self, resource: T) -> T:
        """Has `resource` closed with the file."""
        self._held.callback(resource.close)  # type: ignore[attr-defined]
        return resource

    def close(self) -> None:
        with self.lock:
            self._close()

    def check_open(self) -> None:
        if not self._close.alive:
            raise ValueError("the recording was closed, so its samples can no longer be read")

    def size(self) -> int:
        with self.lock:
            return self.file.seek(0, os.SEEK_END)

    def bytes_at(self, offset: int, count: int) -> bytes:
        with self.lock:
            self.check_open()
            self.file.seek(offset)
            return self.file.read(count)

    def array_at(self, offset: int, count: int, dtype: np.dtype[Any]) -> NDArray[Any]:
        array = np.empty(count, dtype)
        self.read_into(offset, array)
        return array

    def read_into(self, offset: int, array: NDArray[Any]) -> None:
        with self.lock:
            self.check_open()
            self.file.seek(offset)
            if self.file.readinto(array.view(np.uint8)) < array.nbytes:  # type: ignore[attr-defined]
                raise ValueError("the file is truncated: it ends before its data do")


class Scratch(Shared):
    """Holds what was unpacked or converted from `parent`, and goes with it."""

    def __init__(self, parent: Shared) -> None:
        super().__init__(io.BytesIO(), parent)

    def append(self, data: Any) -> int:
        """Returns where `data` lie."""
        offset = self.size()
        try:
            if offset > _IN_MEMORY and isinstance(self.file, io.BytesIO):
                import tempfile

                with self.file as held:
                    self.file = self.keep(tempfile.TemporaryFile(buffering=0))  # noqa: SIM115
                    self._write(held.getvalue())
            self._write(data)
        except OSError as error:
            why = (
                f"the temporary folder cannot take the converted data ({error.strerror}); "
                "free some space, or name another in TMPDIR"
            )
            raise OSError(error.errno, why) from None
        return offset

    def _write(self, data: Any) -> None:
        """Without a buffer, which would report a full disk at some later read."""
        rest = memoryview(data).cast("B") if len(data) else b""
        while len(rest):
            rest = rest[self.file.write(rest) :]


def check_size(needed: int, size: int) -> None:
    if not 0 <= needed <= size:
        raise ValueError(
            f"the file is truncated or corrupt: its header claims {needed} bytes, and it has {size}"
        )


def is_the_systems(error: BaseException) -> bool:
    """Whether it tells of the machine, such as a lock or a failing disk, and not of the file."""
    from_system = isinstance(error, OSError) and error.errno not in (None, 0, 22)
    return from_system or isinstance(error, (MemoryError, ImportError))


class Lazy:
    """A 1-D array that stays in its file until it is sliced."""

    ndim = 1
    is_thread_safe = True

    def __init__(
        self, length: int, dtype: Any, fetch: Callable[[int, int], Any], chunk: int = 1
    ) -> None:
        self.shape, self.dtype, self.chunks = (int(length),), np.dtype(dtype), (chunk,)
        self._fetch = fetch

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: int | slice) -> Any:
        indices = range(len(self))[key]
        if isinstance(indices, int):
            return self[indices : indices + 1][0]
        if not indices:
            return np.empty(0, self.dtype)
        start, last = sorted((indices[0], indices[-1]))
        try:
            return np.asarray(self._fetch(start, last + 1))[:: indices.step]
        except Exception as error:
            if isinstance(error, ValueError) or is_the_systems(error):
                raise
            raise ValueError(f"the file is corrupt near sample {start}: {error}") from error

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self[:], dtype)

    def __repr__(self) -> str:
        return f"<{len(self)} samples of {self.dtype}, read on demand>"

    def head(self, length: int) -> Lazy:
        return Lazy(min(length, len(self)), self.dtype, lambda start, stop: self[start:stop])

    def mapped(self, change: Callable[[NDArray[Any]], Any], dtype: Any = float) -> Lazy:
        def fetch(start: int, stop: int) -> Any:
            with np.errstate(all="ignore"):
                return change(self[start:stop])

        return Lazy(len(self), dtype, fetch, self.chunks[0])

    def with_imaginary(self, other: Lazy) -> Lazy:
        if len(other) != len(self) or "c" in (self.dtype.kind, other.dtype.kind):
            got = " and ".join(f"{len(own)} of {own.dtype}" for own in (self, other))
            raise ValueError(f"X and Y must be real samples, and as many of each; got {got}")

        def fetch(start: int, stop: int) -> Any:
            both = np.empty(stop - start, complex)
            both.real, both.imag = self[start:stop], other[start:stop]
            return both

        return Lazy(len(self), complex, fetch, self.chunks[0])

    @classmethod
    def of(cls, array: NDArray[Any]) -> Lazy:
        return cls(len(array), array.dtype, lambda start, stop: array[start:stop])


class Column:
    """Floats that are written to `scratch` piece by piece, and read back as one array."""

    def __init__(self, scratch: Scratch) -> None:
        self._scratch = scratch
        self._offsets: list[int] = []
        self._starts = [0]

    def __len__(self) -> int:
        return self._starts[-1]

    def extend(self, values: NDArray[np.float64]) -> None:
        if len(values):
            self._offsets.append(self._scratch.append(np.ascontiguousarray(values).data))
            self._starts.append(len(self) + len(values))

    def _fetch(self, start: int, stop: int) -> NDArray[np.float64]:
        out, at, piece = np.empty(stop - start), start, bisect.bisect(self._starts, start) - 1
        while at < stop:
            end = min(stop, self._starts[piece + 1])
            offset = self._offsets[piece] + out.itemsize * (at - self._starts[piece])
            self._scratch.read_into(offset, out[at - start : end - start])
            at, piece = end, piece + 1
        return out

    def values(self, length: int | None = None) -> Lazy:
        return Lazy(len(self) if length is None else length, float, self._fetch)
