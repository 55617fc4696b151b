"""The files that the command's arguments stand for."""

from __future__ import annotations

import glob
import os


def expand(names: list[str]) -> list[str]:
    """A Windows shell leaves wildcards to the program."""
    return [
        match
        for name in names
        for match in ([name] if os.path.exists(name) else sorted(glob.glob(name)) or [name])
    ]
