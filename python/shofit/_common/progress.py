"""A progress bar that appears only when work turns out to be long."""

from __future__ import annotations

import contextlib
import errno
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any, TextIO

from . import checks

#: Seconds of work before a bar appears unasked.
_PATIENCE = 0.5


@contextlib.contextmanager
def progress_bar(
    progress: bool | None, total: int | None, unit: str
) -> Iterator[Callable[[int], None]]:
    """Gives a function that takes the count done so far. With None, only a terminal gets a bar."""
    if progress not in (None, True, False):
        raise TypeError(checks.complaint("progress", "None, True or False", progress))
    bar: Any = None
    start = time.monotonic()

    def update(done: int) -> None:
        nonlocal bar
        if bar is None:
            late = time.monotonic() - start > _PATIENCE
            terminal = sys.stderr is not None and sys.stderr.isatty()
            if not (progress or (progress is None and late and terminal)):
                return
            from tqdm import tqdm

            bar = tqdm(total=total, initial=done, unit=unit, unit_scale=unit != "file", leave=False)
        bar.update(done - bar.n)

    try:
        update(0)
        yield update
    finally:
        if bar is not None:
            bar.close()


@contextlib.contextmanager
def to_a_pipe() -> Iterator[None]:
    """Around a write. Windows calls a pipe that has lost its reader an invalid argument."""
    try:
        yield
    except OSError as error:
        if sys.platform == "win32" and error.errno == errno.EINVAL:
            raise BrokenPipeError(errno.EPIPE, "the pipe was closed") from None
        raise


def write(line: str, stream: TextIO) -> None:
    """Prints a line without breaking into a bar that may be showing."""
    with to_a_pipe():
        if "tqdm" in sys.modules:
            sys.modules["tqdm"].tqdm.write(line, file=stream)
        else:
            print(line, file=stream)
        stream.flush()
