"""`shofit-view`: `shofit view` for a shortcut or a dropped folder. On Windows it has no console."""

from __future__ import annotations

import contextlib
import io
import sys
import traceback

from .._cli import command


def show(text: str) -> None:
    """Where there is no console to print it on."""
    if sys.platform == "win32":
        import ctypes

        in_front = 0x10000
        ctypes.windll.user32.MessageBoxW(None, text, "shofit", in_front)


def _status() -> int:
    try:
        return command.main(["view", *sys.argv[1:]], launched=show)
    except SystemExit as ending:
        return int(bool(ending.code)) * 2
    except Exception:
        traceback.print_exc()
        return 1


def main() -> int:
    """It returns only if the page could not be served, or for `--help`."""
    if sys.stdout and sys.stderr:
        return _status()
    said = io.StringIO()
    with contextlib.redirect_stdout(said), contextlib.redirect_stderr(said):
        status = _status()
    show(said.getvalue())
    return status
