"""Wine, with a Python for Windows in it."""

from __future__ import annotations

import contextlib
import os
import shutil
import subprocess
from collections.abc import Iterator, Sequence
from pathlib import Path

from .table import WINDOWS, WINDOWS_32
from .tools import WORK, Variables, from_conda_forge, run

_PREFIX = WORK / "wine"

#: Wine is to fetch nothing, to add nothing to the desktop's menus, and not to wait after a crash.
_LEFT_OUT = "mscoree,mshtml=;winemenubuilder.exe,winedbg.exe=d"


#: On Windows this Python's clock ticks 64 times a second, and Dask waits for ever if it is finer.
_COARSE_CLOCK = """import time as _time

_fine = _time.time
_time.time = staticmethod(lambda: _fine() * 64 // 1 / 64)
"""


def path(own: Path) -> str:
    """As a Windows program names it."""
    return "Z:" + str(own).replace("/", "\\")


def _add_random_numbers() -> None:
    """Rust's standard library takes them from a DLL of Windows 10 that Wine 8 lacks."""
    for platform, folder in ((WINDOWS, "system32"), (WINDOWS_32, "syswow64")):
        made = _PREFIX / "drive_c" / "windows" / folder / "bcryptprimitives.dll"
        if not made.exists():
            source = Path(__file__).with_name("process_prng.c")
            run(platform.compiler, "-shared", source, "-Wl,--kill-at", "-o", made)


def _detached(words: Sequence[str], variables: Variables) -> None:
    nowhere = subprocess.DEVNULL
    subprocess.run(
        words, env={**os.environ, **variables}, stdin=nowhere, stdout=nowhere, stderr=nowhere
    )


@contextlib.contextmanager
def running() -> Iterator[Variables]:
    """The variables under which `wine` runs a program. All of its programs end with the block."""
    variables = {
        "WINEPREFIX": str(_PREFIX),
        "WINEDEBUG": "-all",
        "WINEDLLOVERRIDES": _LEFT_OUT,
        # No window opens, and names of files may have any letter.
        "DISPLAY": "",
        "LC_ALL": "C.UTF-8",
    }
    _PREFIX.mkdir(parents=True, exist_ok=True)
    try:
        # What these start lives on, and would hold a pipe open.
        for words in (("wineserver", "--persistent"), ("wineboot", "--init")):
            _detached(words, variables)
        run("wine", "winecfg", "-v", "win10", variables=variables)
        _add_random_numbers()
        # Wine's PowerShell does nothing, and a test would take it for the real one.
        for stub in _PREFIX.glob("drive_c/windows/*/WindowsPowerShell/*/powershell.exe"):
            stub.unlink()
        yield variables
    finally:
        _detached(("wineserver", "--kill"), variables)
        _detached(("wineserver", "--wait"), variables)


def python(variables: Variables) -> tuple[Path, Variables]:
    """Its program, and the variables that put it and a C compiler on the path."""
    compiler = from_conda_forge("mingw", "m2w64-gcc", platform="win-64") / "Library/mingw-w64/bin"
    folder = from_conda_forge("python", "python=3.12", "pip", platform="win-64")
    # micromamba puts pip where Linux would look for it.
    if (folder / "lib").exists():
        for packages in (folder / "lib").glob("python*/site-packages"):
            shutil.copytree(packages, folder / "Lib" / "site-packages", dirs_exist_ok=True)
        shutil.rmtree(folder / "lib")
    # It crashes Wine 8, and Python does without it.
    (folder / "DLLs" / "_wmi.pyd").unlink(missing_ok=True)
    (folder / "Lib" / "site-packages" / "sitecustomize.py").write_text(_COARSE_CLOCK)
    return folder / "python.exe", {
        **variables,
        # NumPy needs Microsoft's C library, which comes with this Python.
        "WINEDLLOVERRIDES": f"{_LEFT_OUT};ucrtbase=n,b",
        "WINEPATH": ";".join(map(path, (folder, folder / "Library/bin", compiler))),
    }
