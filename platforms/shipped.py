"""What `make dist` has left for a platform."""

from __future__ import annotations

import shutil
from pathlib import Path

from .table import Platform
from .tools import DIST, StepError, emptied


def _one(pattern: str) -> Path:
    found = sorted(DIST.glob(pattern))
    if len(found) != 1:
        raise StepError(f"dist has {len(found)} files like {pattern}; run `make dist`")
    return found[0]


def wheel(platform: Platform) -> Path:
    return _one(f"shofit-*{platform.wheel}*.whl")


def unpacked(platform: Platform, folder: Path) -> Path:
    """The C library's archive, in `folder`, which is emptied first."""
    shutil.unpack_archive(_one(f"shofit-c-*-{platform.name}.*"), emptied(folder))
    (inside,) = folder.iterdir()
    return inside
