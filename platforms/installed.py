"""Installs a platform's wheel into the Python that runs this, and tests it with the C library.

    python -m platforms.installed windows-x86_64 PATH/TO/live.exe

`live` is the crate's example. A release runs this on each system itself, and `make check-platforms`
under Wine.
"""

from __future__ import annotations

import sys
import sysconfig
from pathlib import Path

from . import shipped
from .table import SHIPPED, chosen
from .tools import ROOT, WORK, emptied, ending_on_error, run


def main(name: str, live: str) -> None:
    (platform,) = chosen([name], SHIPPED)
    wheel, pip = shipped.wheel(platform), (sys.executable, "-m", "pip", "install", "--quiet")
    run(*pip, "pip>=25.1")
    # A build of the same version may be there.
    run(*pip, "--force-reinstall", "--no-deps", wheel)
    run(*pip, f"{wheel}[view,formats]", "--group", "test")

    folder = emptied(WORK / "installed" / name)
    run(Path(sysconfig.get_path("scripts"), "shofit"), "demo", folder=folder)
    run(sys.executable, ROOT / "benches" / "browser.py", folder=folder)
    run(sys.executable, ROOT / "benches" / "recordings.py", folder=folder)
    run(
        *(sys.executable, "-m", "pytest", "tests", "--pyargs", "shofit", "-p", "no:cacheprovider"),
        *("--numprocesses", "auto", "--maxprocesses", "4", "--dist", "loadfile"),
        variables={
            "SHOFIT_C": str(shipped.unpacked(platform, folder / "c")),
            "SHOFIT_LIVE": str(Path(live).resolve()),
            "OMP_NUM_THREADS": "1",
        },
    )


if __name__ == "__main__":
    with ending_on_error():
        main(*sys.argv[1:])
