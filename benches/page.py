"""Times a change on the page, from the key to the new result, beside the same fit in Python.

Files that are named are timed too. `--figure` saves the page with a simulated folder.
"""

from __future__ import annotations

import argparse
import statistics
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np

import shofit
from browser import Page, chromium, served

FS = 2e6


def record(n: int, rng: int, k: float = 2.1, f0: float = 71e3) -> Any:
    """In volts, at 50 nm/V, with a second mode and a tone."""
    x = shofit.simulate(n, FS, k=k, f0=f0, Q=160, white=1e-27, rng=rng)
    x += shofit.simulate(n, FS, k=k / 0.31, f0=6.27 * f0, Q=450, white=0, rng=rng + 100)
    x += 3e-12 * np.sin(2 * np.pi * 74.2e3 / FS * np.arange(n))
    return (x / 50e-9).astype(np.float32)


def measure(browser: Any, path: Path, **options: str) -> None:
    words = [word for name, value in options.items() for word in (f"--{name}", value)]
    on_page, alone = [], []
    with served(path, *words) as own:
        page = Page(browser, own.address)
        for kelvin in range(290, 299):
            start = time.perf_counter()
            page.enter("temperature", f"{kelvin} K")
            on_page.append(time.perf_counter() - start)
            time.sleep(0.3)
            start = time.perf_counter()
            shofit.fit_file(path, temperature=kelvin, **options)
            alone.append(time.perf_counter() - start)
    shown, fitted = statistics.median(on_page), statistics.median(alone)
    print(f"| {path.name} | {shown:.2f} s | {fitted:.2f} s | {shown / fitted:.1f} |")


def draw(browser: Any, folder: Path, figure: str) -> None:
    for n, (k, f0) in enumerate([(2.1, 71e3), (1.8, 67e3), (2.6, 77.5e3)], 1):
        np.save(folder / f"lever-{n}.npy", record(4_000_000, n, k, f0))
    words = ["--fs", "2MHz", "--sensitivity", "50nm/V", "--correction", "0.817"]
    with served(".", *words, folder=folder) as own:
        page = Page(browser, own.address)
        page.enter("temperature", "25 C")
        page.tab.wait_for_selector("tr.waiting", state="detached")
        time.sleep(1)
        page.tab.screenshot(path=figure)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--figure")
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    with chromium() as browser, tempfile.TemporaryDirectory() as name:
        if browser is None:
            raise SystemExit("This needs Chromium.")
        if given.figure:
            draw(browser, Path(name), given.figure)
        print("| File | On the page | `fit_file` | Ratio |\n| --- | --- | --- | --- |")
        for path in given.files:
            measure(browser, path)
        np.save(path := Path(name) / "5e7-samples.npy", record(50_000_000, 1))
        measure(browser, path, fs="2MHz", sensitivity="50nm/V")


if __name__ == "__main__":
    main()
