"""Files past the limits, files left open, threads, and work that would be lost."""

import gc
import os
import struct
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import h5py
import numpy as np
import psutil
import pytest

import shofit
import writers
from common import FS, assert_same
from shofit._calibration.job import Job
from shofit._cli import main
from shofit._files import limits

MAT = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"


def matrix(kind, shape, rest, name=b""):
    """The start of an array whose members take `rest` bytes."""
    head = struct.pack("<4I2I2i", 6, 8, kind, 0, 5, 8, *shape)
    head += struct.pack("<HH4s", 1, len(name), name) if name else struct.pack("<II", 1, 0)
    return struct.pack("<II", 14, len(head) + rest) + head


def nested_cells(path):
    levels = (matrix(1, (1, 1), 48 * n + 8, b"c") for n in reversed(range(50_000)))
    path.write_bytes(MAT + b"".join(levels) + struct.pack("<II", 14, 0))


def nested_groups(path):
    with h5py.File(path, "w") as file:
        file.create_group("/".join("a" * 100))


def wide(path):
    with h5py.File(path, "w") as file:
        file["0"] = np.zeros((100, 64))
        for n in range(1, 200):
            file[str(n)] = file["0"]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (nested_cells, "limit of 32 levels"),
        (nested_groups, "limit of 32 levels"),
        (lambda path: path.write_bytes(MAT + matrix(1, (20_000, 20_000), 0, b"c")), "claims"),
        (wide, "limit of 10,000 channels"),
        (lambda path: writers.ibw(path, [1, 2], 1, "m", "s", "x" * 5_000_000), "note and labels"),
        (lambda path: path.write_text("x" * 3_000_000), "limit of 1,048,576 characters"),
    ],
)
def test_past_a_limit_it_says_which(tmp_path, make, message):
    make(tmp_path / "x")
    with pytest.raises(ValueError, match=message):
        shofit.read(tmp_path / "x")


def test_the_manual_states_each_limit():
    text = (Path(__file__).parents[1] / "docs" / "files.md").read_text("utf-8")
    known = [limit for limit in vars(limits).values() if isinstance(limit, limits.Limit)]
    assert len(known) > 5
    assert [limit for limit in known if f"| {limit.most:,} | {limit.what} |" not in text] == []


@pytest.mark.parametrize("name", ["tones", "exclude"])
def test_lists_have_a_limit_too(x, name):
    many = [(f, f + 1) if name == "exclude" else f for f in range(1, 3002)]
    with pytest.raises(ValueError, match=f"{name} must be at most 3000"):
        shofit.fit_sho(x, FS, **{name: many})


def test_the_last_of_many_members_is_found(x, tmp_path):
    notes = {f"note{n}": n for n in range(1100)}
    np.savez(tmp_path / "x.npz", **notes, x=x, fs=FS, units="m")
    assert_same(shofit.fit_file(tmp_path / "x.npz"), shofit.fit_sho(x, FS))


def test_a_link_back_to_its_own_group_ends(x, tmp_path):
    writers.hdf5(tmp_path / "x.h5", x, FS)
    with h5py.File(tmp_path / "x.h5", "a") as file:
        file["run/again"] = file["run"]
    assert shofit.fit_file(tmp_path / "x.h5").success


def is_open(path):
    if os.name == "nt":
        # There a list of open files may hang or miss some, but an open one cannot be renamed.
        try:
            path.rename(path.with_name("moved")).rename(path)
        except PermissionError:
            return True
        return False
    return path.resolve() in [Path(file.path) for file in psutil.Process().open_files()]


@pytest.mark.parametrize("name", writers.SERIES)
def test_files_are_closed(x, tmp_path, name):
    path = tmp_path / name
    writers.SERIES[name](path, x, FS)
    shofit.fit_file(path)
    with pytest.raises(ValueError, match="channel") as kept:
        shofit.fit_file(path, channel="none")
    assert kept.traceback
    assert not is_open(path)
    with shofit.read(path) as recording:
        # Some files hold nanometres, so that a sample is rounded twice on its way.
        assert recording.x[5] == pytest.approx(x[5], rel=3 * np.finfo(float).eps, abs=0)
    assert not is_open(path)


def test_samples_keep_their_file_open_until_they_go(x, tmp_path):
    writers.hdf5(tmp_path / "x.h5", x, FS)
    samples = shofit.read(tmp_path / "x.h5").x
    gc.collect()
    assert samples[5] == x[5]
    del samples
    gc.collect()
    assert not is_open(tmp_path / "x.h5")
    with shofit.read(tmp_path / "x.h5") as recording:
        pass
    with pytest.raises(ValueError, match="was closed"):
        recording.x[5]


@pytest.mark.parametrize("name", writers.SERIES)
def test_threads_share_a_recording_and_leave_warnings_alone(x, tmp_path, monkeypatch, name):
    writers.SERIES[name](tmp_path / name, x, FS)
    shofit.read(tmp_path / name).close()
    monkeypatch.setattr(warnings, "simplefilter", None)
    starts = range(0, len(x) - 5000, 400)
    with shofit.read(tmp_path / name) as recording, ThreadPoolExecutor(8) as pool:
        parts = list(pool.map(lambda at: recording.x[at : at + 5000], starts))
    np.testing.assert_allclose(parts, [x[at : at + 5000] for at in starts], rtol=1e-12)


@pytest.fixture
def interrupted(x, tmp_path, monkeypatch):
    """Three files, at the last of which the user presses Ctrl-C."""
    paths, run = [str(tmp_path / f"{n}.npz") for n in range(3)], Job.run

    def run_or_stop(job, path):
        if path == paths[-1]:
            raise KeyboardInterrupt
        return run(job, path)

    for path in paths:
        np.savez(path, x=x, fs=FS, units="m")
    monkeypatch.setattr(Job, "run", run_or_stop)
    return paths


def test_ctrl_c_keeps_the_finished_rows(interrupted, tmp_path):
    assert main(["fit", *interrupted, "--csv", str(tmp_path / "out.csv")]) == 130
    rows = (tmp_path / "out.csv").read_text().splitlines()[1:]
    assert [row.split(",")[:2] for row in rows] == [[path, "True"] for path in interrupted[:2]]
    with pytest.raises(KeyboardInterrupt) as stop:
        shofit.fit_many(interrupted)
    assert [result.file for result in stop.value.results] == interrupted[:2]


def test_a_rerun_that_is_interrupted_keeps_the_earlier_table_too(interrupted, tmp_path, capsys):
    table = tmp_path / "out.csv"
    assert main(["fit", interrupted[0], "--csv", str(table)]) == 0
    before = table.read_bytes()
    for name in ("out-interrupted.csv", "out-interrupted-2.csv"):
        assert main(["fit", *interrupted, "--csv", str(table)]) == 130
        assert (table.read_bytes(), len((tmp_path / name).read_text().splitlines())) == (before, 3)
        assert name in capsys.readouterr().err


@pytest.mark.parametrize("flag", ["--csv", "--plot"])
def test_an_output_that_cannot_be_written_is_found_first(interrupted, tmp_path, capsys, flag):
    assert main(["fit", interrupted[-1], flag, str(tmp_path / ("x" * 300 + ".png"))]) == 2
    assert "xxx.png" in capsys.readouterr().err


UNDER_A_CAP = """
import resource, sys, warnings, numpy as np, psutil, shofit
warnings.simplefilter("ignore")
f = np.arange(1.0, 1e6)
psd = shofit.sho_psd(f, k=1, f0=4e5, Q=5, white=1e-28)
psd *= np.random.default_rng(0).exponential(size=len(f))
for room in 2e6 * 1.25 ** np.arange(40):
    cap = psutil.Process().memory_info().vms + int(room)
    resource.setrlimit(resource.RLIMIT_AS, (cap, resource.RLIM_INFINITY))
    try:
        sys.exit(print(shofit.fit_psd(f, psd, workers=1, **eval(sys.argv[1])).success))
    except MemoryError:
        print("refused")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
@pytest.mark.parametrize("options", [{}, {"method": "mle", "denoise": None}, {"bin_size": 1}])
def test_short_of_memory_it_raises_and_does_not_abort(options):
    command = [sys.executable, "-c", UNDER_A_CAP, repr(options)]
    done = subprocess.run(command, capture_output=True, text=True)
    lines = done.stdout.split()
    assert (done.returncode, lines[0], lines[-1]) == (0, "refused", "True"), done.stderr
