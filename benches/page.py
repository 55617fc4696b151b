"""Times a change on the page, from the key to the new result, beside the same fit in Python; and
measures what the page takes while it is idle with a large folder.

Files that are named are timed too. `--figure` saves the page with a simulated folder.
"""

from __future__ import annotations

import argparse
import contextlib
import statistics
import tempfile
import time
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import psutil

import shofit
from browser import Page, chromium, served
from machine import hardware, table
from targets import conclude, require

FS = 2e6

#: The files in the large folder, and the seconds for which the page is left alone.
MANY, IDLE = 500, 60

#: The share of a core that the idle page may take, with its browser.
MOST_WHEN_IDLE = 0.02


def record(n: int, rng: int, k: float = 2.1, f0: float = 71e3, Q: float = 160) -> Any:
    """In volts, as an optical lever of 50 nm/V sees it, with a second mode and a tone."""
    x = shofit.simulate(n, FS, k=k / 0.8174, f0=f0, Q=Q, white=1e-27, rng=rng)
    x += shofit.simulate(n, FS, k=k / 0.2511, f0=6.27 * f0, Q=2.8 * Q, white=0, rng=rng + 1000)
    x += 3e-12 * np.sin(2 * np.pi * 74.2e3 / FS * np.arange(n))
    return (x / 50e-9).astype(np.float32)


def change(page: Page, path: Path, **options: str) -> list[str]:
    on_page, alone = [], []
    for kelvin in range(290, 299):
        start = time.perf_counter()
        page.enter("temperature", f"{kelvin} K")
        on_page.append(time.perf_counter() - start)
        time.sleep(0.3)
        start = time.perf_counter()
        shofit.fit_file(path, temperature=kelvin, **options)
        alone.append(time.perf_counter() - start)
    shown, fitted = statistics.median(on_page), statistics.median(alone)
    return [f"{shown:.2f} s", f"{fitted:.2f} s", f"{shown / fitted:.1f}"]


def flags(options: dict[str, str]) -> list[str]:
    return [word for name, value in options.items() for word in (f"--{name}", value)]


def one_file(browser: Any, path: Path, **options: str) -> list[str]:
    with served(path, *flags(options)) as own:
        page = Page(browser, own.address)
        with contextlib.closing(page.tab):
            return [path.name, *change(page, path, **options)]


def busy_seconds(processes: Sequence[psutil.Process]) -> float:
    return sum(sum(own.cpu_times()[:2]) for own in processes)


def many_files(browser: Any, folder: Path) -> list[list[str]]:
    """Prints what the idle page takes, and gives the times of the first pass and of a change."""
    options = {"fs": "2MHz", "sensitivity": "50nm/V"}
    paths = [folder / f"tune-{n}.npy" for n in range(MANY)]
    for n, path in enumerate(paths):
        np.save(path, record(1 << 17, n))
    start = time.perf_counter()
    shofit.fit_many(paths, **options)
    alone, start = time.perf_counter() - start, time.perf_counter()
    with served(folder, *flags(options)) as own:
        page = Page(browser, own.address)
        page.all_fitted(timeout=600)
        shown = time.perf_counter() - start
        time.sleep(5)
        children = psutil.Process().children(recursive=True)
        parts = [psutil.Process(own.process.pid)], [p for p in children if "chrom" in p.name()]
        before = np.array([*map(busy_seconds, parts)])
        time.sleep(IDLE)
        shares = ([*map(busy_seconds, parts)] - before) / IDLE
        row = [f"one of {MANY} files", *change(page, paths[0], **options)]
    print(table(["Idle, of a core", "shofit", "Chromium"], [[MANY, *(f"{s:.1%}" for s in shares)]]))
    require("the idle page's share of a core", shares.sum(), at_most=MOST_WHEN_IDLE)
    return [
        row,
        [f"all {MANY}, from the start", f"{shown:.1f} s", f"{alone:.1f} s", f"{shown / alone:.1f}"],
    ]


def draw(browser: Any, folder: Path, figure: str) -> None:
    """Three levers of 225 by 30 µm. The laser had moved for one file."""
    for label, k, f0, Q in (
        ("A", 1.75, 67.6e3, 163),
        ("B", 0.89, 54.0e3, 115),
        ("C", 2.25, 73.6e3, 185),
    ):
        for n in range(1, 5):
            x = record(2_000_000, int(f0) + n, k, f0, Q) * (1.3 if (label, n) == ("B", 3) else 1)
            header = {"sensitivity": "50 nm/V", "spring_constant": f"{1.07 * k:.3} N/m"}
            np.savez(folder / f"{label}_{n}.npz", x=x, fs=FS, units="V", **header)
    with served(".", "--length", "225 µm", "--width", "30 µm", folder=folder) as own:
        page = Page(browser, own.address)
        page.all_fitted()
        page.press("Label them by f₀")
        page.all_fitted()
        page.enter("temperature", "23")
        page.tab.locator("#name").click()
        page.drawn()
        page.tab.screenshot(path=figure)
        page.tab.close()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--figure")
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    print(hardware("bokeh"), end="\n\n")
    with chromium() as browser, tempfile.TemporaryDirectory() as name:
        if browser is None:
            raise SystemExit("This needs Chromium.")
        for part in ("drawn", "many"):
            (Path(name) / part).mkdir()
        if given.figure:
            draw(browser, Path(name) / "drawn", given.figure)
        np.save(long := Path(name) / "5e7-samples.npy", record(50_000_000, 1))
        rows = [one_file(browser, path) for path in given.files]
        rows.append(one_file(browser, long, fs="2MHz", sensitivity="50nm/V"))
        rows += many_files(browser, Path(name) / "many")
    print(table(["File", "On the page", "In Python", "Ratio"], rows))
    conclude()


if __name__ == "__main__":
    main()
