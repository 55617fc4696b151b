"""Which settings a file is fitted with: its own, over its rows' in a sheet, over the folder's."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import NamedTuple

from .._calibration.batch import describe
from .._cli import sheet, tasks
from .._common import quantities
from .._options import values
from . import disk, fields
from .fields import Setting, Settings, text_of

#: A borrowed k replaces every other way to k, and brings its lever and its errors.
COME_WITH_A_K = frozenset(
    {"k", "k_error", "reference", "sensitivity", "sensitivity_error", "correction", "scale"}
    | {"lever", "length", "width", "length_error", "width_error", "pressure", "tilt"}
    | {"spot", "spot_size", "setback", "pointed", "end_mass", "tip_height"}
)

#: These mean nothing in the lateral channel.
_FLEXURAL = ("reference", "scale", "modes", "zeta", "zeta_error")

#: These have another value there.
_OF_ONE_CHANNEL = ("sensitivity", "sensitivity_error", "correction", "k", "k_error")


class Sheet:
    """One reading of the sheet of settings, if there is one."""

    def __init__(self, path: str | None = None) -> None:
        self._path, self._stamp = path, path and disk.stamp(path)
        self._rows: Sequence[sheet.Row] = ()
        self._of_file: dict[str, tuple[Settings, str]] = {}
        #: Why it cannot be used.
        self.problem, self._may_be_locked = "", False
        try:
            self._rows = sheet.read(path) if path else ()
        except (ValueError, OSError, ImportError) as error:
            self.problem, self._may_be_locked = describe(error), isinstance(error, OSError)
        settings = (own for row in self._rows for own in fields.given(row.flags).values())
        named = {own.path for own in settings if own.path}
        #: Itself, and the files that it names.
        self.paths = frozenset(filter(None, (path, *named)))
        # A cell stands for the file beside the sheet only while there is one.
        beside = (os.path.join(os.path.dirname(path or ""), own) for own in named)
        self._is_there = {own: os.path.isfile(own) for own in (*named, *beside)}

    def as_it_is_now(self) -> Sheet:
        """Itself, unless it has changed or can be read at last, or a file that it names has come
        or gone."""
        is_changed = (self._path and disk.stamp(self._path) != self._stamp) or any(
            os.path.isfile(own) != was_there for own, was_there in self._is_there.items()
        )
        again = Sheet(self._path) if is_changed or self._may_be_locked else self
        return again if is_changed or again.problem != self.problem else self

    def of(self, path: str) -> tuple[Settings, str]:
        """What it says of this file, or else why it cannot be used for it."""
        if not self._rows:
            return {}, self.problem
        if path not in self._of_file:
            try:
                self._of_file[path] = fields.given(tasks.flags_of(path, self._rows)[0]), ""
            except ValueError as error:
                self._of_file[path] = {}, str(error)
        return self._of_file[path]


class Layers(NamedTuple):
    folder: Settings
    sheet: Settings
    own: Settings
    is_borrowing: bool

    @property
    def inherited(self) -> Settings:
        """What the file would have without its own."""
        return {**self.folder, **self.sheet}

    @property
    def stated(self) -> dict[str, Setting]:
        return {**self.folder, **self.sheet, **self.own}

    def origin(self, name: str) -> str | None:
        layers = {"own": self.own, "sheet": self.sheet, "folder": self.folder}
        return next((origin for origin, layer in layers.items() if name in layer), None)

    @property
    def is_lateral(self) -> bool:
        return _is_lateral(self.stated)

    @property
    def has_modes(self) -> bool:
        return bool(self.stated.get("modes", Setting()).words) and not self.is_lateral

    def set_aside(self) -> dict[str, str]:
        """For each setting that does not apply to this file: "unfinished", "borrowed" or
        "lateral"."""
        stated = self.stated
        aside = {name: "unfinished" for name, own in stated.items() if own.is_unfinished}
        if self.is_borrowing:
            aside |= dict.fromkeys(COME_WITH_A_K - self.own.keys(), "borrowed")
        if self.is_lateral:
            text = {name: text_of(stated, name) for name in ("sensitivity", "k")}
            is_flexural = {
                "sensitivity": values.is_in_metres(text["sensitivity"]),
                "k": quantities.parse(text["k"], "stiffness") is not None,
            }
            inherited = () if _is_lateral(self.inherited) else _OF_ONE_CHANNEL
            names = (
                *_FLEXURAL,
                *(name for name, is_so in is_flexural.items() if is_so),
                *(name for name in inherited if name not in self.own),
            )
            aside |= dict.fromkeys(names, "lateral")
        return {name: why for name, why in aside.items() if text_of(stated, name)}

    def in_force(self) -> tuple[tuple[str, Setting], ...]:
        aside = self.set_aside()
        return tuple(
            sorted(own for own in self.stated.items() if own[1].text and own[0] not in aside)
        )


def _is_lateral(settings: Settings) -> bool:
    return text_of(settings, "detector").lower() == "lateral"
