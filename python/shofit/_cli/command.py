"""The `shofit` command. It exits with 0 if all was fitted, 1 if a fit failed and 2 on bad input."""

from __future__ import annotations

import contextlib
import importlib
import io
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from typing import Any

from .._calibration.batch import describe
from .._common.progress import to_a_pipe
from .._common.wording import printable
from .parser import build

_COMMANDS = {
    "fit": "_cli.fit.run",
    "view": "_view.server.run",
    "info": "_cli.info.run",
    "track": "_cli.track.run",
    "demo": "_cli.synthetic.demo",
    "simulate": "_cli.synthetic.simulate",
}


class _Terminated(KeyboardInterrupt):
    """Its argument is the signal."""


@contextlib.contextmanager
def _ending_as_by_ctrl_c() -> Iterator[None]:
    """A scheduler's or a dropped connection's signal, or Ctrl-Break on Windows, then leaves time to
    keep finished work."""
    names = ("SIGTERM", "SIGHUP", "SIGBREAK")
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    is_main = threading.current_thread() is threading.main_thread()
    numbers = [n for n in numbers if is_main and signal.getsignal(n) == signal.SIG_DFL]

    def end(number: int, frame: object) -> None:
        for each in numbers:
            signal.signal(each, signal.SIG_IGN)
        raise _Terminated(number)

    for number in numbers:
        signal.signal(number, end)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)


def main(argv: Sequence[str] | None = None, **more: Any) -> int:
    """`more` are options that have no flag."""
    for stream in (sys.stdout, sys.stderr):
        # A file's name may have letters that the console's encoding lacks.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    arguments = vars(build().parse_args(argv)) | more
    if arguments.keys() & {"settings", "report"}:
        # A sheet's flags join these, and a report repeats them.
        arguments["typed"] = vars(build(is_kept_as_typed=True).parse_args(argv))
    # Only the command that is run is imported.
    module, function = _COMMANDS[arguments.pop("command")].rsplit(".", 1)
    run = getattr(importlib.import_module(f"shofit.{module}"), function)
    try:
        with _ending_as_by_ctrl_c():
            status: int = run(arguments)
        with to_a_pipe():
            sys.stdout.flush()
    except BrokenPipeError:
        # The reader has gone, as `head` does; Python must not try to flush again at its exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ValueError, TypeError, OSError, MemoryError, ImportError) as error:
        print(f"shofit: error: {printable(describe(error))}", file=sys.stderr)
        return 2
    except _Terminated as ending:
        return 128 + int(ending.args[0])
    except KeyboardInterrupt:
        print("shofit: interrupted", file=sys.stderr)
        return 130
    return status
