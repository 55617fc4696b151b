"""Files that are written whole or not at all."""

from __future__ import annotations

import contextlib
import errno
import io
import os
from collections.abc import Iterator
from typing import BinaryIO


class InMemory:
    """Stands for a file of this name, for a reader or a writer, and never touches a disk."""

    def __init__(self, name: str, data: bytes = b"") -> None:
        self._name, self.data = name, data

    def __fspath__(self) -> str:
        return self._name


def is_a_device(path: str | os.PathLike[str]) -> bool:
    """Or a pipe: something that may be written to, but cannot be replaced."""
    return os.path.exists(path) and not os.path.isfile(path)


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once the block has ended without an error."""
    if isinstance(path, InMemory):
        yield (buffer := io.BytesIO())
        path.data = buffer.getvalue()
        return
    if is_a_device(path):
        with open(path, "wb") as device:
            yield device
        return
    with _partial(path) as partial:
        with open(partial, "xb") as file:
            yield file
        os.replace(partial, os.path.realpath(path))


def check_writable(path: str) -> None:
    """Raises what `replacing` would, and leaves nothing behind."""
    if os.path.isfile(path):
        # On Windows, this fails while a spreadsheet has the file open.
        open(path, "r+b").close()
    elif not os.path.exists(path):
        # It may be the name that is refused.
        open(os.path.realpath(path), "xb").close()
        os.remove(os.path.realpath(path))
    else:
        return
    with _partial(path) as partial:
        open(partial, "xb").close()


@contextlib.contextmanager
def _partial(path: str | os.PathLike[str]) -> Iterator[str]:
    """A free name beside `path`, which is free again afterwards."""
    target = os.path.realpath(path)
    if os.path.exists(target) and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), os.fspath(path))
    partial = os.path.join(os.path.dirname(target), f".shofit-{os.urandom(6).hex()}.part")
    try:
        yield partial
    except OSError as error:
        if error.errno and error.filename in (partial, None):
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None
        raise
    finally:
        with contextlib.suppress(OSError):
            os.remove(partial)
