"""What is to be done with each file: the command's flags, under those of its rows in a sheet."""

from __future__ import annotations

import fnmatch
import functools
import os
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from .._calibration.job import Job
from .._common.wording import some
from . import inputs, words
from .sheet import Row
from .words import Words

#: A warning names this many rows or files.
_MOST_NAMED = 3


class Task(NamedTuple):
    path: str
    job: Job
    #: The flags that fit it alone in the same way.
    words: Words = ()
    rows: tuple[Row, ...] = ()


def _parts(path: str) -> list[str]:
    """As any system would spell them."""
    text = unicodedata.normalize("NFC", path).casefold().replace("\\", "/")
    return [part for part in text.split("/") if part not in ("", ".")]


def _is_like(part: str, pattern: str) -> bool:
    return any(fnmatch.fnmatchcase(part, own) for own in inputs.readings(pattern))


def _closeness(pattern: str, whole: list[str]) -> tuple[bool, int] | None:
    """None unless it matches the end of a path with these parts, whose suffix it may leave out.
    A name is closer than any pattern, and of two patterns the one with more letters is."""
    wanted = _parts(pattern)
    *folders, name = whole[-max(len(wanted), 1) :]
    for own in ([*folders, name], [*folders, os.path.splitext(name)[0]]):
        if own == wanted:
            return True, len(wanted)
        if len(own) == len(wanted) and all(map(_is_like, own, wanted)):
            return False, len("".join(wanted).replace("*", ""))
    return None


def flags_of(path: str, rows: Sequence[Row]) -> tuple[dict[str, Words], tuple[Row, ...]]:
    """Those of the rows that match `path`, and these rows."""
    whole = _parts(os.path.abspath(path))
    ranked = [(rank, row) for row in rows if (rank := _closeness(row.pattern, whole))]
    stated: dict[str, tuple[tuple[bool, int], Row]] = {}
    for rank, row in sorted(ranked, key=lambda own: own[0], reverse=True):
        for name, own in row.flags.items():
            best, first = stated.setdefault(name, (rank, row))
            if best == rank and first.flags[name] != own:
                raise ValueError(f"{first.place} and {row.place} give {path} a different {name}")
    return {name: row.flags[name] for name, (_, row) in stated.items()}, tuple(
        row for _, row in ranked
    )


def of_files(paths: Sequence[str], given: Mapping[str, Words], rows: Sequence[Row]) -> list[Task]:
    """Every mistake in a row is found here, before any file is fitted."""
    job = functools.cache(words.job)
    tasks = []
    for path in paths:
        flags, own = flags_of(path, rows)
        line = words.joined({**given, **flags})
        try:
            tasks.append(Task(path, job(line), line, own))
        except (ValueError, TypeError, OSError) as error:
            if not own:
                raise
            raise ValueError(f"{places(own)}: {error}") from None
    return tasks


def places(rows: Sequence[Row]) -> str:
    return " and ".join(row.place for row in rows)


def unmatched(tasks: Sequence[Task], rows: Sequence[Row]) -> list[str]:
    """Warnings of a misspelt name, which would leave a file with its own settings."""
    used = {row.place for task in tasks for row in task.rows}
    idle = [f"{row.place} ({row.pattern})" for row in rows if row.place not in used]
    left = [task.path for task in tasks if not task.rows]
    return [
        f"{what} {some(names, _MOST_NAMED)}"
        for what, names in (("no file matches", idle), ("no row of the settings is for", left))
        if names
    ]
