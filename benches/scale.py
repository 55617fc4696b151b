"""Peak memory and time of `shofit fit` on large files, Ctrl-C, text, and starting up.

It needs Linux, and about 1.5 GB in the folder for temporary files.
"""

from __future__ import annotations

import functools
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import polars
import scipy.signal

import shofit
from machine import hardware, table
from records import narrow, wide
from speed import race

# The child reports its own peak, because that of `wait4` starts from its parent's.
CHILD = """
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
from shofit._cli import main
status = main(sys.argv[1:])
print(*[line for line in open("/proc/self/status") if "VmHWM" in line], file=sys.stderr)
sys.exit(status)
"""


RAW = ["--dtype", "int16", "--fs", "10MHz", "--sensitivity", "1e-13"]


def command(arguments: Sequence[Any]) -> list[str]:
    return [sys.executable, "-c", CHILD, "fit", "--json", *map(str, arguments)]


def measure(arguments: Sequence[Any], stdin: Path | None) -> tuple[float, float]:
    """Seconds, and the peak of resident megabytes."""
    with open(stdin or os.devnull, "rb") as file:
        start = time.perf_counter()
        done = subprocess.run(command(arguments), stdin=file, capture_output=True, check=True)
    return time.perf_counter() - start, int(done.stderr.split()[-2]) * 1024 / 1e6


def interrupt(path: Path, after: float) -> float:
    """Seconds from Ctrl-C to the end of the process."""
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command([path, *RAW]), stdout=quiet, stderr=quiet) as child:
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
        ways = {"": [path], ", standard input": ["-"], ", `--modes`": [path, "--modes"]}
        for way, arguments in ways.items():
            seconds, peak = sorted(measure([*arguments, *RAW], path) for _ in range(5))[2]
            size = f"{path.stat().st_size / 1e6:.0f} MB"
            rows.append([size + way, f"{seconds:.2f}", f"{peak:.0f}"])
    print(table(["Raw int16 file", "Seconds", "Peak resident MB"], rows))
    slowest = max(interrupt(long, share * float(rows[3][1])) for share in (0.3, 0.5, 0.7, 0.8, 0.9))
    print(f"Ctrl-C, the slowest of five moments in the long file: {slowest:.2f} s")


def lock_in_file(folder: Path) -> None:
    """1e7 complex doubles, of a line 100 Hz wide."""
    path, rng = folder / "lock_in.npy", np.random.default_rng(0)
    force, floor = (rng.normal(0, 1e-12, 20_000_000).view(complex) for _ in range(2))
    pole = np.exp(np.pi * (2j * 700 - 100) / 1e5)
    np.save(path, scipy.signal.lfilter([1], [1, -pole], force) + floor)
    given = [path, "--fs", "100kHz", "--center", "70kHz", "--units", "m"]
    ways = {
        "as it is": [],
        "`--band` of all": ["--band", "20kHz", "120kHz"],
        "`--segment 65536`": ["--segment", 2**16],
    }
    rows = []
    for way, flags in ways.items():
        seconds, peak = sorted(measure([*given, *flags], None) for _ in range(3))[1]
        rows.append([way, f"{seconds:.2f}", f"{peak:.0f}"])
    print(table(["A lock-in's 160 MB", "Seconds", "Peak resident MB"], rows))


def text_file(folder: Path) -> None:
    path, (x, fs, lever) = folder / "table.csv", wide()
    x = x[:5_000_000]
    table = polars.DataFrame({"Time (s)": np.arange(len(x)) / fs, "Deflection (m)": x})
    table.write_csv(path, float_scientific=True, float_precision=7)
    tasks = {
        "read": lambda: shofit.read(path),
        "fit_file": lambda: shofit.fit_file(path, temperature=lever.temperature),
        "polars": lambda: polars.read_csv(path),
    }
    times = race(tasks, 5)
    print(
        f"5e6 rows of text: read {times['read']:.0f} ms, polars.read_csv {times['polars']:.0f} ms, "
        f"ratio {times['polars'] / times['read']:.2f}; fit_file {times['fit_file']:.0f} ms, "
        f"and {measure([path], None)[1]:.0f} MB from the command line"
    )


def start_to_exit() -> None:
    """Of the real JPK file."""
    path = Path(os.environ.get("SHOFIT_DATA", "")) / "jpk_pfqnm_water.tnd"
    if not path.exists():
        print("SHOFIT_DATA does not name the folder of the real measurements")
        return
    commands = {"fit": ["-m", "shofit", "fit", path], "numpy": ["-c", "import numpy"]}
    run = subprocess.check_output
    times = race({n: functools.partial(run, [sys.executable, *c]) for n, c in commands.items()}, 15)
    print(
        f"shofit fit of the JPK file {times['fit']:.0f} ms, importing NumPy {times['numpy']:.0f} "
        f"ms: {times['fit'] / times['numpy']:.2f} times"
    )


if __name__ == "__main__":
    print(hardware("numpy", "polars"), end="\n\n")
    with tempfile.TemporaryDirectory() as name:
        # Bytecode is cached, as it is after `pip install`.
        os.environ.update(PYTHONPYCACHEPREFIX=name, PYTHONDONTWRITEBYTECODE="")
        raw_files(Path(name))
        lock_in_file(Path(name))
        text_file(Path(name))
        start_to_exit()
