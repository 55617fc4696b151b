"""The `shofit` command. It exits with 0 if all was fitted, 1 if a fit failed and 2 on bad input."""

from __future__ import annotations

import importlib
import io
import os
import sys
from collections.abc import Sequence

from .._calibration.batch import describe
from .._common.wording import printable
from .parser import build

_COMMANDS = {
    "fit": "fit.run",
    "info": "info.run",
    "track": "track.run",
    "demo": "synthetic.demo",
    "simulate": "synthetic.simulate",
}


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        # A file's name may have letters that the console's encoding lacks.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    arguments = vars(build().parse_args(argv))
    # Only the command that is run is imported.
    module, function = _COMMANDS[arguments.pop("command")].split(".")
    run = getattr(importlib.import_module(f"{__package__}.{module}"), function)
    try:
        status: int = run(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader has gone, as `head` does; Python must not try to flush again at its exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ValueError, TypeError, OSError, MemoryError, ImportError) as error:
        print(f"shofit: error: {printable(describe(error))}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("shofit: interrupted", file=sys.stderr)
        return 130
    return status
