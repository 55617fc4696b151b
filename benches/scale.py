"""Peak memory and time of `shofit fit` on large files, Ctrl-C, and text against `numpy.loadtxt`.

It needs Linux, and about 1.5 GB in the folder for temporary files.
"""

from __future__ import annotations

import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import shofit
from machine import hardware, table
from records import narrow
from speed import race

# The child reports its own peak, because that of `wait4` starts from its parent's.
CHILD = """
import signal, sys
from shofit._cli import main
signal.signal(signal.SIGINT, signal.default_int_handler)
status = main(sys.argv[1:])
print(*[line for line in open("/proc/self/status") if "VmHWM" in line], file=sys.stderr)
sys.exit(status)
"""


def command(name: Path | str) -> list[str]:
    return [
        sys.executable,
        "-c",
        CHILD,
        "fit",
        str(name),
        "--dtype",
        "int16",
        "--fs",
        "10MHz",
        "--sensitivity",
        "1e-13",
        "--json",
    ]


def measure(path: Path, piped: bool) -> tuple[float, float]:
    """Seconds, and the peak of resident megabytes."""
    with open(path, "rb") as file:
        start = time.perf_counter()
        done = subprocess.run(
            command("-" if piped else path), stdin=file, capture_output=True, text=True, check=True
        )
    return time.perf_counter() - start, int(done.stderr.split()[-2]) * 1024 / 1e6


def interrupt(path: Path, after: float) -> float:
    """Seconds from Ctrl-C to the end of the process."""
    with subprocess.Popen(
        command(path), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as child:
        time.sleep(after)
        start = time.perf_counter()
        child.send_signal(signal.SIGINT)
    return time.perf_counter() - start


def raw_files(folder: Path) -> None:
    short, long = folder / "short.raw", folder / "long.raw"
    with open(long, "wb") as file:
        for seed in range(10):
            counts = np.rint(narrow(seed)[0] / 1e-13).astype("<i2")
            counts.tofile(file)
    counts.tofile(short)
    rows = []
    for path in (short, long):
        for piped in (False, True):
            seconds, peak = sorted(measure(path, piped) for _ in range(3))[1]
            rows.append(
                [
                    f"{path.stat().st_size / 1e6:.0f} MB" + ", standard input" * piped,
                    f"{seconds:.2f}",
                    f"{peak:.0f}",
                ]
            )
    print(table(["Raw int16 file", "Seconds", "Peak resident MB"], rows))
    slowest = max(interrupt(long, share * float(rows[2][1])) for share in (0.3, 0.5, 0.7, 0.8, 0.9))
    print(f"Ctrl-C, the slowest of five moments in the long file: {slowest:.2f} s")


def text_file(folder: Path) -> None:
    path, x = folder / "table.csv", np.random.default_rng(0).normal(size=10_000_000)
    np.savetxt(
        path,
        np.column_stack([np.arange(len(x)) / 1e6, x]),
        "%.7e",
        ",",
        header="Time (s),Deflection (nm)",
    )
    times = race(
        {"shofit": lambda: shofit.read(path), "numpy": lambda: np.loadtxt(path, delimiter=",")}, 3
    )
    print(
        f"1e7 rows of text: shofit.read {times['shofit'] / 1e3:.2f} s, numpy.loadtxt "
        f"{times['numpy'] / 1e3:.2f} s"
    )


if __name__ == "__main__":
    print(hardware("numpy"), end="\n\n")
    for bench in (raw_files, text_file):
        with tempfile.TemporaryDirectory() as name:
            bench(Path(name))
