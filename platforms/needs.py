"""What a shipped library asks of the system that loads it, which decides the oldest that can."""

from __future__ import annotations

import re
from pathlib import Path

from .table import OLDEST_GLIBC, Platform
from .tools import StepError, output

#: These are part of Windows 10, but for Python's own. MinGW's would have to be shipped.
_DLLS = {
    *("kernel32.dll", "ntdll.dll", "msvcrt.dll", "python3.dll"),
    *("api-ms-win-core-synch-l1-2-0.dll", "bcryptprimitives.dll"),
}


def _version(text: str) -> tuple[int, ...]:
    return tuple(map(int, text.split(".")))


def check(platform: Platform, library: Path) -> None:
    headers = output(platform.tool("objdump"), "-p", library)
    if platform.system == "windows":
        asked = re.findall(r"DLL Name: (\S+)", headers)
        beyond = [name for name in asked if name.lower() not in _DLLS]
    else:
        asked = re.findall(r"GLIBC_([\d.]+)", headers)
        beyond = [f"glibc {own}" for own in asked if _version(own) > _version(OLDEST_GLIBC)]
    if beyond or not asked:
        raise StepError(f"{library.name} needs {', '.join(beyond) or 'no C library at all'}")
