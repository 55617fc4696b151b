"""The files and their settings at one moment, and what is to be fitted for them.

A state never changes, and holds no result. Each edit gives a new one.
"""

from __future__ import annotations

import itertools
import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from .._calibration.keywords import check_label
from .._common.output import InMemory
from .._common.wording import printable
from . import fields
from .disk import Listing, Stamp
from .fields import Setting, Settings, text_of
from .layers import COME_WITH_A_K, Layers, Sheet

Path = str | InMemory

#: The most bytes that dropped files may hold together. They are kept in memory.
MOST_DROPPED = 500_000_000

#: The settings that make sense for one recording only.
OF_ONE_FILE = (*fields.PICKS, "exclude_times", "label")


class Order(NamedTuple):
    """All that a result depends on. Equal orders have the same result, and a result is only ever
    looked up by its order, so it cannot be shown for other contents or other settings."""

    path: Path
    #: That of the recording, and those of the files that its settings name.
    stamps: tuple[tuple[str, Stamp | None], ...]
    settings: tuple[tuple[str, Setting], ...]
    #: Those of the files whose k it borrows.
    lenders: tuple[Order, ...] = ()
    #: Why it cannot be fitted, if that is plain already.
    refusal: str = ""

    def without_picks(self) -> Order:
        kept = tuple(own for own in self.settings if own[0] not in fields.PICKS)
        return self._replace(settings=kept)


@dataclass(frozen=True)
class Entry:
    """One file. It keeps its number and its settings if it is renamed, or goes and comes back."""

    number: int
    path: Path
    own: Settings = field(default_factory=dict)
    #: The numbers of the files whose k it borrows. Several are pooled.
    lenders: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class State:
    folder: Settings
    sheet: Sheet
    listing: Listing = field(default_factory=lambda: Listing((), {}))
    #: Every file that has been seen.
    known: Mapping[Path, Entry] = field(default_factory=dict)
    dropped: tuple[InMemory, ...] = ()
    #: The last number that a file was given.
    count: int = 0

    @cached_property
    def entries(self) -> dict[int, Entry]:
        """Those that are there now."""
        paths: list[Path] = [*self.listing.recordings, *self.dropped]
        return {self.known[path].number: self.known[path] for path in paths}

    @cached_property
    def names(self) -> dict[int, str]:
        """Without the folder, unless that tells two files apart."""
        whole = {number: os.fspath(own.path) for number, own in self.entries.items()}
        counts = Counter(map(os.path.basename, whole.values()))
        return {
            number: printable(path if counts[name := os.path.basename(path)] > 1 else name)
            for number, path in whole.items()
        }

    @cached_property
    def orders(self) -> dict[int, Order | None]:
        """None while a file that it rests on is being written."""
        return {number: self._order(entry) for number, entry in self.entries.items()}

    @property
    def named_files(self) -> frozenset[str]:
        return self.sheet.paths | {own.path for own in self.folder.values() if own.path}

    def awaited(self, number: int) -> str:
        """The status of a file that has no result yet."""
        return "waiting" if self.orders[number] else "writing"

    def entry(self, number: int) -> Entry:
        if number not in self.entries:
            raise ValueError("that file is no longer there")
        return self.entries[number]

    def layers(self, entry: Entry) -> Layers:
        of_sheet, _ = self.sheet.of(os.fspath(entry.path))
        return Layers(self.folder, of_sheet, entry.own, bool(entry.lenders))

    def label(self, entry: Entry) -> str | None:
        return check_label(text_of(self.layers(entry).stated, "label"))

    def lenders(self, entry: Entry) -> list[Entry]:
        """Those that are still there, and still have a k of their own."""
        present = (self.entries.get(number) for number in entry.lenders)
        return [own for own in present if own and not own.lenders]

    def _order(self, entry: Entry) -> Order | None:
        settings = self.layers(entry).in_force()
        paths = [entry.path] if isinstance(entry.path, str) else []
        paths += [own.path for _, own in settings if own.path]
        lenders = [self._order(own) for own in self.lenders(entry)]
        if (
            not self.listing.being_written.isdisjoint((*paths, *self.sheet.paths))
            or None in lenders
        ):
            return None
        _, refusal = self.sheet.of(os.fspath(entry.path))
        if entry.lenders and not lenders:
            refusal = "the file that lent its k is no longer there; choose another, or none"
        stamps = tuple((path, self.listing.stamps.get(path)) for path in paths)
        return Order(entry.path, stamps, settings, tuple(filter(None, lenders)), refusal)

    def _with(self, entries: Iterable[Entry]) -> State:
        return replace(self, known={**self.known, **{own.path: own for own in entries}})

    def _with_each(self, numbers: Iterable[int], change: Callable[[Entry], Entry]) -> State:
        return self._with([change(self.entry(number)) for number in numbers])

    def with_listing(self, listing: Listing) -> State:
        """A new name for the contents of a file that has just gone is that file's."""
        if listing == self.listing:
            return self
        known, count = dict(self.known), self.count
        gone = {
            stamp.identity: path
            for path in self.listing.recordings
            if (stamp := self.listing.stamps[path]) and path not in listing.stamps
        }
        for path in listing.recordings:
            stamp = None if path in self.listing.stamps else listing.stamps[path]
            if stamp and stamp.identity in gone:
                known[path] = replace(known.pop(gone.pop(stamp.identity)), path=path)
            elif path not in known:
                known[path] = Entry(count := count + 1, path)
        return replace(self, listing=listing, known=known, count=count)

    def with_dropped(self, name: str, data: bytes) -> State:
        """It is the last of the `dropped`. Another of that name gets a number, as in a browser."""
        stem, suffix = os.path.splitext(name)
        names = (f"{stem} ({n}){suffix}" if n > 1 else name for n in itertools.count(1))
        taken = {os.path.basename(entry.path) for entry in self.entries.values()}
        path = InMemory(next(own for own in names if own not in taken), data)
        return self.with_in_memory(path)

    def with_in_memory(self, path: InMemory) -> State:
        self.check_room(len(path.data))
        state = self._with([Entry(self.count + 1, path)])
        return replace(state, dropped=(*self.dropped, path), count=self.count + 1)

    def check_room(self, size: int) -> None:
        """For a dropped file of so many bytes."""
        room = MOST_DROPPED - sum(len(own.data) for own in self.dropped)
        if size > room:
            raise ValueError(
                f"dropped files may hold {MOST_DROPPED / 1e6:.0f} MB together, and there is room "
                f"for {room / 1e6:.0f} MB; remove one from the list, or start shofit with the "
                "file's folder"
            )

    def without(self, path: Path | None) -> State:
        """Only a dropped file can be taken off the page."""
        if path not in self.dropped:
            return self
        known = {own: entry for own, entry in self.known.items() if own is not path}
        dropped = tuple(own for own in self.dropped if own is not path)
        return replace(self, known=known, dropped=dropped)

    def with_texts(self, numbers: Sequence[int], texts: Mapping[str, str | None]) -> State:
        """Each text becomes these files' own setting. None gives them the folder's again."""
        typed = {
            name: None if own is None else fields.typed(name, own) for name, own in texts.items()
        }

        def change(entry: Entry) -> Entry:
            own, inherited = dict(entry.own), self.layers(entry).inherited
            for name, setting in typed.items():
                if setting is None or setting.text == text_of(inherited, name):
                    own.pop(name, None)
                else:
                    own[name] = setting
            has_own_k = text_of(own, "k")
            return replace(entry, own=own, lenders=() if has_own_k else entry.lenders)

        return self._with_each(numbers, change)

    def _shared(self, entry: Entry, names: Sequence[str] | None) -> dict[str, Setting]:
        """Without `names`, all of its own that could hold for another file."""
        own = {
            name: setting
            for name, setting in entry.own.items()
            if (name not in OF_ONE_FILE if names is None else name in names)
        }
        if wrong := [name for name, setting in own.items() if setting.problem]:
            raise ValueError(f"mend “{fields.FIELDS[wrong[0]].label}” first")
        return own

    def with_shared(self, number: int, names: Sequence[str] | None) -> State:
        """This file's own settings become the folder's. Other files keep their own."""
        shared = self._shared(self.entry(number), names)
        folder = {name: own for name, own in {**self.folder, **shared}.items() if own.text}
        texts = {name: own.text for name, own in shared.items()}
        return replace(self, folder=folder).with_texts([number], texts)

    def with_copied(self, number: int, others: Sequence[int]) -> State:
        """The `others` take this file's own settings, and borrow the k that it does."""
        entry = self.entry(number)
        others = [own for own in others if own != number and own not in entry.lenders]
        state = self.with_lenders(others, entry.lenders) if entry.lenders else self
        texts = {name: own.text for name, own in self._shared(entry, None).items()}
        return state.with_texts(others, texts)

    def with_lenders(self, numbers: Sequence[int], lenders: Sequence[int]) -> State:
        """These files borrow the k of the `lenders`, and are then of that lever. A k is lent only
        by the file that measured it, so that no loan can lead back to itself."""
        sources = [self.entry(own) for own in lenders]
        labels = set(filter(None, map(self.label, sources)))
        others = self.entries.values()
        for own in sources:
            if own.lenders or own.number in numbers:
                raise ValueError(f"{self.names[own.number]} has no k of its own to lend")

        def change(entry: Entry) -> Entry:
            if not sources:
                return replace(entry, lenders=())
            if borrower := next((own for own in others if entry.number in own.lenders), None):
                names = self.names[entry.number], self.names[borrower.number]
                raise ValueError("{} lends its k to {}, so it cannot borrow one".format(*names))
            if len({*labels, self.label(entry)} - {None}) > 1:
                raise ValueError("those files have different labels, and so are different levers")
            own = {name: own for name, own in entry.own.items() if name not in COME_WITH_A_K}
            if labels and not self.label(entry):
                own["label"] = fields.typed("label", min(labels))
            return replace(entry, own=own, lenders=tuple(lenders))

        return self._with_each(numbers, change)
