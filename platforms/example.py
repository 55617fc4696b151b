"""The C library's example, whose first comment says how it is compiled."""

from __future__ import annotations

import re
import shlex

from .tools import ROOT

SOURCE = ROOT / "rust" / "shofit-c" / "examples" / "tune.c"


def line(system: str, is_static: bool) -> list[str]:
    """The words of that line, the compiler first."""
    title = {"linux": "Linux", "macos": "macOS", "windows": "MinGW"}[system]
    kind = "static" if is_static else "shared"
    (text,) = re.findall(rf"{title}, {kind}: +(.*)", SOURCE.read_text("utf-8"))
    return shlex.split(text)
