"""The `shofit` command. It exits with 0 if all was fitted, 1 if a fit failed and 2 on bad input."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Sequence

from .._calibration.batch import describe
from .._common.wording import printable
from . import fit, synthetic, track
from .parser import build


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        # A file's name may have letters that the console's encoding lacks.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    arguments = vars(build().parse_args(argv))
    commands = {
        "fit": fit.run,
        "track": track.run,
        "demo": synthetic.demo,
        "simulate": synthetic.simulate,
    }
    try:
        status = commands[arguments.pop("command")](arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader has gone, as `head` does; Python must not try to flush again at its exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ValueError, TypeError, OSError, MemoryError) as error:
        print(f"shofit: error: {printable(describe(error))}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("shofit: interrupted", file=sys.stderr)
        return 130
    return status
