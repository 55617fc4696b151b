"""`--csv OUT`. Whatever stops a batch, its finished rows are kept, and so is an earlier table."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import BinaryIO

from .._common.output import is_a_device, replacing
from .._common.progress import write
from .._common.wording import printable
from .._reports import rows
from .._reports.rows import Row
from . import targets


class _Spare:
    """Takes each row as it is finished. A process that is killed, as by closing its console, has
    no time to write them then. A fault here does not stop the batch."""

    def __init__(self, table: str) -> None:
        self._table = table
        self._file: BinaryIO | None = None

    @property
    def path(self) -> str:
        """Until it has been made, one that is free now."""
        return self._file.name if self._file else targets.interrupted(self._table)

    def add(self, finished: Sequence[Row]) -> None:
        with contextlib.suppress(OSError):
            if self._file is None:
                self._file = open(self.path, "xb", buffering=0)  # noqa: SIM115
                self._file.write(rows.MARKED_START)
            self._file.write(rows.marked(finished))

    def close(self) -> bool:
        """Whether there is such a file."""
        if self._file:
            self._file.close()
        return self._file is not None


def _save(finished: Sequence[Row], path: str) -> None:
    with replacing(path) as file:
        file.write(rows.file(finished))


def _tell(path: str, kept: str) -> None:
    text = f"shofit: {path} is as it was; the finished rows are in {kept}"
    # The terminal may be gone.
    with contextlib.suppress(OSError):
        write(printable(text), sys.stderr)


@contextlib.contextmanager
def written(path: str | None, is_a_batch: bool) -> Iterator[Callable[[Sequence[Row]], None]]:
    """Gives a function that takes what is to have rows in the table at `path`, if there is one."""
    if path is None:
        yield lambda more: None
        return
    finished, spare, is_whole = list[Row](), _Spare(path), False
    needs_a_spare = is_a_batch and not is_a_device(path)

    def add(more: Sequence[Row]) -> None:
        finished.extend(more)
        if more and needs_a_spare:
            spare.add(more)

    try:
        yield add
        is_whole = True
    finally:
        has_spare = spare.close()
        holds_another = os.path.isfile(path) and os.path.getsize(path)
        if finished and holds_another and not is_whole:
            _save(finished, kept := spare.path)
            _tell(path, kept)
        elif finished:
            try:
                _save(finished, path)
            except OSError:
                # A spreadsheet may have opened it meanwhile.
                if has_spare:
                    _tell(path, spare.path)
                raise
            if has_spare:
                with contextlib.suppress(OSError):
                    os.remove(spare.path)
