"""What is in the folders, and whether a file is still being written."""

from __future__ import annotations

import os
import time
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from .._calibration.batch import describe
from .._cli import inputs

#: A file is complete once it has not changed for this many seconds.
SETTLING = 1.0


class Stamp(NamedTuple):
    """Stands for a file's contents, which cannot change while it stays the same."""

    device: int
    inode: int
    size: int
    modified: int
    #: A copy that keeps the time of its source still moves this one, and so does a new name.
    changed: int

    @classmethod
    def of(cls, status: os.stat_result) -> Stamp:
        times = status.st_mtime_ns, status.st_ctime_ns
        return cls(status.st_dev, status.st_ino, status.st_size, *times)

    def age(self) -> float:
        return time.time() - max(self.modified, self.changed) / 1e9

    @property
    def identity(self) -> tuple[int, ...]:
        """What a file keeps when it is renamed."""
        return self.device, self.inode, self.size, self.modified


def stamp(path: str) -> Stamp | None:
    try:
        return Stamp.of(os.stat(path))
    # A sheet's cell may hold what no name of a file can.
    except (OSError, ValueError):
        return None


class Listing(NamedTuple):
    #: In the order in which `shofit fit` takes them.
    recordings: tuple[str, ...]
    #: Of those and of the files that settings name; None for one that is not there.
    stamps: Mapping[str, Stamp | None]
    being_written: frozenset[str] = frozenset()
    #: Why a folder could not be read.
    troubles: tuple[str, ...] = ()


class Disk:
    """The files and folders that were named."""

    def __init__(self, names: Sequence[str], settling: float = SETTLING) -> None:
        self._names, self._settling = names, settling
        self.folders = [name for name in names if os.path.isdir(name)]
        #: For each file, its stamp and the moment since which it has had that.
        self._seen: dict[str, tuple[Stamp | None, float]] = {}
        #: What was found for each file, which holds while the settings name the same others.
        self._has_another_use: dict[tuple[str, Stamp], bool | None] = {}
        self._others: set[str] = set()
        #: Each folder's names, and the paths of those that may be recordings.
        self._sorted: dict[str, tuple[list[str], list[str]]] = {}

    def _inside(self, folder: str) -> dict[str, Stamp]:
        """A link could lead out of the folder, and is passed over."""
        names = os.listdir(folder)
        if folder not in self._sorted or self._sorted[folder][0] != names:
            own = sorted(filter(inputs.is_named_as_a_recording, names), key=inputs.natural)
            self._sorted[folder] = names, [os.path.join(folder, name) for name in own]
        found = {}
        for path in self._sorted[folder][1]:
            try:
                status = os.lstat(path)
            except OSError:
                continue
            if inputs.is_visible_file(status):
                found[path] = Stamp.of(status)
        return found

    def _since(self, path: str, own: Stamp | None, now: float) -> float:
        before, since = self._seen.get(path, (None, now))
        if own is None or (before is None and own.age() > self._settling):
            # It has been left alone for long enough already.
            return now - 2 * self._settling
        return since if own == before else now

    def look(self, others: Collection[str]) -> Listing:
        """`others` are the files that settings name."""
        stamps: dict[str, Stamp | None] = {}
        named = {path: stamp(path) for path in others}
        present = {path for path, own in named.items() if own}
        known = self._has_another_use if present == self._others else {}
        troubles, self._has_another_use, self._others = [], {}, present
        for name in self._names:
            if name not in self.folders:
                stamps[name] = stamp(name)
                continue
            try:
                inside = self._inside(name)
            except OSError as error:
                troubles.append(f"The folder cannot be read. {describe(error)}")
                continue
            for path, own in inside.items():
                if (has_one := known.get((path, own))) is None:
                    has_one = inputs.has_another_use(path, [*present])
                self._has_another_use[path, own] = has_one
                if not has_one:
                    stamps[path] = own
        recordings, now = tuple(stamps), time.monotonic()
        stamps |= named
        self._seen = {path: (own, self._since(path, own, now)) for path, own in stamps.items()}
        fresh = (path for path, (_, since) in self._seen.items() if now - since < self._settling)
        return Listing(recordings, stamps, frozenset(fresh), tuple(troubles))
