"""What a shipped library asks of the system that loads it, which decides the oldest that can."""

from __future__ import annotations

import re
from pathlib import Path

from macholib.MachO import MachO

from .table import OLDEST_GLIBC, OLDEST_MACOS, Platform
from .tools import StepError, output

#: These are part of Windows 10, but for Python's own. MinGW's would have to be shipped.
_DLLS = {
    *("kernel32.dll", "ntdll.dll", "msvcrt.dll", "python3.dll"),
    *("api-ms-win-core-synch-l1-2-0.dll", "bcryptprimitives.dll"),
}


def _version(text: str) -> tuple[int, ...]:
    return tuple(map(int, text.split(".")))


def _beyond_windows(headers: str) -> list[str]:
    asked = re.findall(r"DLL Name: (\S+)", headers)
    return [name for name in asked if name.lower() not in _DLLS] if asked else ["what is unknown"]


def _beyond_linux(headers: str) -> list[str]:
    asked = re.findall(r"GLIBC_([\d.]+)", headers)
    newer = [f"glibc {own}" for own in asked if _version(own) > _version(OLDEST_GLIBC)]
    return newer if asked else ["what is unknown"]


def _beyond_macos(library: Path) -> list[str]:
    (header,) = MachO(str(library)).headers
    commands = {kind.get_cmd_name(): (own, text) for kind, own, text in header.commands}
    least, name = commands["LC_BUILD_VERSION"][0].minos, commands["LC_ID_DYLIB"][1]
    version = f"{least >> 16}.{least >> 8 & 255}"
    faults = {
        f"macOS {version}": _version(version) > _version(OLDEST_MACOS),
        "the folder in which it was built": not name.startswith(b"@rpath/"),
        "a signature": "LC_CODE_SIGNATURE" not in commands,
    }
    return [fault for fault, is_so in faults.items() if is_so]


def check(platform: Platform, library: Path) -> None:
    if platform.system == "macos":
        beyond = _beyond_macos(library)
    else:
        headers = output(platform.tool("objdump"), "-p", library)
        beyond = (_beyond_windows if platform.system == "windows" else _beyond_linux)(headers)
    if beyond:
        raise StepError(f"{library.name} needs {', '.join(beyond)}")
