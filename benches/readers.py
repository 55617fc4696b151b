"""The time that readers take at a usual size and at ten times that, which should be ten times."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import h5py
import nptdms
import numpy as np
import scipy.io

import shofit
from machine import table

X = np.random.default_rng(0).normal(size=2000)
ROWS = "".join(f"{value:.5f}\n" for value in X)


def hdf5(path: Path, n: int) -> None:
    with h5py.File(path, "w") as file:
        for run in range(n):
            file[f"{run}/t"], file[f"{run}/x"] = np.arange(len(X)) / 1e6, X
            file[f"{run}/temperature"] = 298.0


def tdms(path: Path, n: int) -> None:
    with nptdms.TdmsWriter(str(path)) as writer:
        for _ in range(n):
            writer.write_segment([nptdms.ChannelObject("g", "x", X[:100], {"wf_increment": 1e-6})])


def npz(path: Path, n: int) -> None:
    with open(path, "wb") as file:
        np.savez(file, **{f"x{i}": X for i in range(n)})


def mat(path: Path, n: int) -> None:
    scipy.io.savemat(path, {"runs": [{"x": X, "fs": 1e6}] * n}, appendmat=False)


def lvm(path: Path, n: int) -> None:
    segment = "Delta_X\t1E-6\n***End_of_Header***\nX_Value\tV\n" + "\t1.5\n\t2.5\n" * 50
    path.write_text("LabVIEW Measurement\nX_Columns\tNo\n" + segment * n)


CASES: dict[str, tuple[Callable[[Path, int], object], int]] = {
    "HDF5, runs": (hdf5, 200),
    "MATLAB, cells": (mat, 200),
    ".npz, members": (npz, 200),
    "TDMS, segments": (tdms, 1000),
    "LabVIEW, segments": (lvm, 500),
    "text, rows": (lambda path, n: path.write_text(ROWS * (n // len(X))), 500_000),
    "text, characters in a comment": (
        lambda path, n: path.write_text("#" + "a (b" * (n // 4) + "\n" + ROWS),
        20_000,
    ),
}


def seconds(make: Callable[[Path, int], object], n: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        make(Path(folder) / "x", n)
        start = time.perf_counter()
        with shofit.read(Path(folder) / "x", channel=1, fs=1e6) as recording:
            recording.x[:]
        return time.perf_counter() - start


if __name__ == "__main__":
    rows = []
    for name, (make, n) in CASES.items():
        _, usual, large = (seconds(make, size) for size in (n, n, 10 * n))
        rows.append([name, n, f"{usual:.2f}", f"{large:.2f}", f"{large / usual:.1f}"])
    print(table(["File", "Usual", "Seconds", "At ten times", "Ratio"], rows))
