"""The files that the command's arguments stand for."""

from __future__ import annotations

import errno
import glob
import os
import re
import stat
from collections.abc import Sequence

from . import targets

#: What lies beside recordings in a lab's folder: pictures, documents, scripts and stored results.
_NO_RECORDINGS = (
    *(".png", ".svg", ".pdf", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".gif"),
    *(".html", ".htm", ".md", ".doc", ".docx", ".odt", ".ppt", ".pptx", ".log"),
    *(".py", ".ipynb", ".m", ".sh", ".bat", ".json", ".jsonl", ".ini", ".db", ".lnk"),
    ".tdms_index",
)


def readings(pattern: str) -> tuple[str, str]:
    """With its brackets as a name's own, as in "run [1]", and as a set of letters."""
    return pattern.replace("[", "[[]"), pattern


def _matches(pattern: str) -> list[str]:
    """Each part of a path takes the first of its readings that finds anything."""
    folder, name = os.path.split(pattern)
    if os.path.exists(pattern) or folder == pattern:
        return [pattern] * os.path.exists(pattern)
    if not name:
        return [os.path.join(own, "") for own in _matches(folder) if os.path.isdir(own)]
    folders = [glob.escape(own) for own in _matches(folder)] if folder else [""]
    for reading in readings(name):
        if found := [path for own in folders for path in glob.glob(os.path.join(own, reading))]:
            return sorted(found)
    return []


def expand(names: list[str]) -> list[str]:
    """A Windows shell leaves wildcards to the program. One that matches nothing stays."""
    return [match for name in names for match in _matches(name) or [name]]


def check_matched(name: str) -> None:
    """Of one that `expand` gave."""
    if re.search(r"[*?]", os.path.splitdrive(name)[1]) and not os.path.lexists(name):
        raise FileNotFoundError(errno.ENOENT, "no file matches", name)


def natural(name: str) -> list[tuple[str, int, str]]:
    """The key by which tune2 comes before tune10."""
    parts = re.findall(r"(\D*)(\d{0,100})", name.casefold())
    return [(letters, int(digits or 0), digits) for letters, digits in parts]


def is_named_as_a_recording(name: str) -> bool:
    """Office's lock files start with ~$."""
    return not (name.startswith((".", "~$")) or name.lower().endswith(_NO_RECORDINGS))


def is_visible_file(status: os.stat_result) -> bool:
    """Windows and macOS hide a file by a mark, whatever its name."""
    on_windows = getattr(status, "st_file_attributes", 0) & stat.FILE_ATTRIBUTE_HIDDEN
    on_macos = getattr(status, "st_flags", 0) & stat.UF_HIDDEN
    return stat.S_ISREG(status.st_mode) and not (on_windows or on_macos)


def has_another_use(path: str, others: Sequence[str]) -> bool | None:
    """Whether it is one of the `others`, which flags name, or a table of results. None if that
    cannot be told now."""
    return targets.is_among(path, others) or targets.is_a_table_of_results(path)


def _recordings(folder: str, others: Sequence[str]) -> list[str]:
    """Those that stand in `folder` itself, by their names. `others` are files that flags name."""
    names = filter(is_named_as_a_recording, sorted(os.listdir(folder), key=natural))
    paths = filter(os.path.isfile, (os.path.join(folder, name) for name in names))
    found = [
        path
        for path in paths
        if is_visible_file(os.stat(path)) and not has_another_use(path, others)
    ]
    if not found:
        raise ValueError(
            f"{folder} holds no recordings; files in its own folders are not looked for"
        )
    return found


def with_folders(names: list[str], others: Sequence[str]) -> list[str]:
    """Each folder among `names` stands for its recordings."""
    return [
        path
        for name in names
        for path in (_recordings(name, others) if os.path.isdir(name) else [name])
    ]
