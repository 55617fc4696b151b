"""The files that were named, those in the folders that were, and their fits."""

from __future__ import annotations

import functools
import os
import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from .._calibration.batch import Outcome, attempt
from .._cli.words import Words, job
from .._common.output import InMemory

#: Seconds between two looks at the folders.
_PAUSE = 0.4

#: A file is complete once it has not changed for this many seconds.
_SETTLED = 1.0

#: The fits that are kept.
_KEPT = 32

#: A file's size, and when it last changed.
State = tuple[int, int]


@dataclass
class Entry:
    number: int
    path: str | InMemory
    #: As it was when it was last fitted, with these flags.
    state: State | None = None
    words: Words = ()
    outcome: Outcome | None = None
    #: Rises whenever it has changed on the disk.
    version: int = 0


def _state(path: str | InMemory) -> State:
    try:
        found = None if isinstance(path, InMemory) else os.stat(path)
    except OSError:
        found = None
    return (found.st_size, found.st_mtime_ns) if found else (0, 0)


@functools.lru_cache(_KEPT)
def _fitted(path: str | InMemory, state: State, words: Words) -> Outcome:
    return attempt(job(words), path)


def fit(entry: Entry, words: Words) -> Outcome:
    return _fitted(entry.path, _state(entry.path), words)


def _listed(folder: str) -> Iterator[str]:
    """A link could lead out of the folder, and is passed over."""
    try:
        with os.scandir(folder) as found:
            own = [item.name for item in found if item.is_file(follow_symlinks=False)]
    except OSError:
        own = []
    return (os.path.join(folder, name) for name in sorted(own) if not name.startswith((".", "~$")))


class Files:
    def __init__(self, paths: Sequence[str | InMemory], words: Words) -> None:
        self.folders = [path for path in paths if isinstance(path, str) and os.path.isdir(path)]
        self._named = [path for path in paths if path not in self.folders]
        self._words = words
        self._count = 0
        self._changes: dict[str | InMemory, tuple[State, float]] = {}
        self.entries: dict[int, Entry] = {}
        self._look()

    def watch(self) -> None:
        threading.Thread(target=self._watch, daemon=True).start()

    def refit(self, words: Words) -> None:
        """All of them, and those that come later, with these flags."""
        self._words = words
        for entry in self.entries.values():
            entry.state, entry.words = None, words

    def _is_complete(self, path: str | InMemory) -> bool:
        state, now = _state(path), time.monotonic()
        if path not in self._changes or self._changes[path][0] != state:
            # One that was there from the start needs no waiting for, unless it is still fresh.
            is_old = not self._count and time.time() - state[1] / 1e9 > _SETTLED
            self._changes[path] = state, now - _SETTLED * is_old
        return now - self._changes[path][1] >= _SETTLED

    def _look(self) -> None:
        known = {entry.path: entry for entry in self.entries.values()}
        inside = (path for folder in self.folders for path in _listed(folder))
        paths = [
            *self._named,
            *(path for path in inside if self._is_complete(path) or path in known),
        ]
        for path in paths:
            if path not in known:
                self._count += 1
                known[path] = Entry(self._count, path, words=self._words)
        self.entries = {known[path].number: known[path] for path in paths}

    def _watch(self) -> None:
        while True:
            self._look()
            for entry in self.entries.values():
                state = _state(entry.path)
                if state != entry.state and (
                    entry.outcome is None or self._is_complete(entry.path)
                ):
                    words, entry.version = entry.words, entry.version + (entry.state is not None)
                    entry.state, outcome = state, fit(entry, words)
                    # The page may have fitted it in another way meanwhile.
                    entry.outcome = outcome if entry.words == words else entry.outcome
            time.sleep(_PAUSE)
