"""Finished work survives, and a refusal names its true cause."""

import contextlib
import csv
import errno
import os
import signal
import subprocess
import sys
import tempfile

import numpy as np
import pytest

import shofit
from common import FS
from consoles import IS_WINDOWS, OWN_CONSOLE, send
from shofit._cli import main
from shofit._files import source

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's signals and limits")


@pytest.fixture
def path(x, tmp_path):
    np.savez(tmp_path / "x.npz", x=x, fs=FS, units="m")
    return tmp_path / "x.npz"


@contextlib.contextmanager
def under_way(path):
    """A batch that has finished two files, and is at a third that does not end."""
    flags = ("--fs", "1MHz", "--dtype", "float64", "--units", "m", "--csv", "out.csv")
    np.load(path)["x"].tofile(path.with_suffix(".raw"))
    command = [sys.executable, "-m", "shofit", "fit", "x.raw", "x.raw", "-", *flags]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, cwd=path.parent, **pipes, **OWN_CONSOLE) as run:
        try:
            # More than a pipe holds, so this returns only once it is being read.
            run.stdin.write(bytes(1 << 20))
            run.stdin.flush()
            yield run
        finally:
            run.kill()


def tables(folder):
    return {
        own.name: [row["file"] for row in csv.DictReader(own.read_text("utf-8").splitlines())]
        for own in folder.glob("*.csv")
    }


@pytest.mark.parametrize(
    "name", ["SIGINT", *(["SIGBREAK"] if IS_WINDOWS else ["SIGTERM", "SIGHUP"])]
)
def test_a_batchs_finished_rows_survive_a_signal(path, tmp_path, name):
    with under_way(path) as run:
        send(run, name)
        # On Windows, no signal ends a read from a pipe.
        run.communicate(timeout=60)
        assert run.returncode == 128 + getattr(signal, name)
    assert tables(tmp_path) == {"out.csv": ["x.raw"] * 2}


def test_they_survive_an_end_that_leaves_no_time_as_when_the_console_is_closed(path, tmp_path):
    main(["fit", str(path), str(path), "--csv", str(tmp_path / "out.csv")])
    earlier = {"out.csv": [str(path)] * 2}
    assert tables(tmp_path) == earlier
    with under_way(path) as run:
        run.kill()
    assert tables(tmp_path) == earlier | {"out-interrupted.csv": ["x.raw"] * 2}


def test_they_survive_a_spreadsheet_that_opens_the_table_meanwhile(path, monkeypatch, capsys):
    def locked(partial, target):
        raise PermissionError(errno.EACCES, "Permission denied", partial)

    monkeypatch.setattr(os, "replace", locked)
    assert main(["fit", str(path), str(path), "--csv", str(path.with_name("out.csv"))]) == 2
    assert "out-interrupted.csv" in capsys.readouterr().err
    assert tables(path.parent) == {"out-interrupted.csv": [str(path)] * 2}


@pytest.mark.parametrize("words", ["fit x.npz --json", "info x.npz", "simulate y.npz -n 1000"])
def test_a_pipe_that_has_lost_its_reader_is_no_error(path, words):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "shofit", *words.split()]
    done = subprocess.run(command, cwd=path.parent, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@on_linux
def test_many_workers_do_not_abort_under_a_limit_on_addresses():
    code = """if True:
        import resource, shofit
        x = shofit.simulate(6_000_000, 1e6, k=0.2, f0=130e3, Q=4, white=1e-27, rng=1)
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        for megabytes in range(20, 700, 45):
            resource.setrlimit(resource.RLIMIT_AS, (used + (megabytes << 20), -1))
            try:
                print(shofit.fit_sho(x, 1e6, workers=16).success)
            except MemoryError:
                print("refused")
    """
    said = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert (said[-1], set(said) <= {"True", "refused"}) == ("True", True)


def test_track_and_a_wide_line_ask_for_their_memory_first(x, tmp_path, monkeypatch):
    def ensure(count):
        if count > 5e5:
            raise MemoryError

    monkeypatch.setattr(shofit._core, "ensure_memory", ensure)
    (tmp_path / "x.txt").write_text(",".join(map(str, x)))
    with pytest.raises(MemoryError):
        shofit.read(tmp_path / "x.txt", fs=FS)
    with pytest.raises(MemoryError):
        shofit.track(x, FS, duration=0.9)


def test_the_limit_on_a_line_counts_all_of_it(x, tmp_path):
    rows = [*map(str, x[:20_000]), "# " + "a" * 1_100_000, *map(str, x[:100])]
    (tmp_path / "x.txt").write_text("\n".join(rows))
    with pytest.raises(ValueError, match="characters in a line"):
        shofit.read(tmp_path / "x.txt", fs=FS)


def test_no_output_replaces_the_response(path, tmp_path, capsys):
    (tmp_path / "gain.svg").write_text("f (Hz),gain\n0,1\n1e6,1\n")
    gain = str(tmp_path / "gain.svg")
    assert main(["fit", str(path), "--response", gain, "--plot", gain]) == 2
    assert "is an input" in capsys.readouterr().err


@on_linux
def test_a_full_disk_is_not_the_inputs_fault(x, tmp_path, monkeypatch):
    monkeypatch.setattr(source, "_IN_MEMORY", 1000)
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **how: open("/dev/full", "r+b", **how))  # noqa: SIM115
    np.savetxt(tmp_path / "x.txt", x)
    with pytest.raises(OSError, match="TMPDIR") as raised:
        shofit.read(tmp_path / "x.txt", fs=FS)
    assert raised.value.errno == errno.ENOSPC


@on_linux
def test_a_warning_shows_a_names_escape_codes_as_text(x, tmp_path):
    np.savez(tmp_path / "\x1b[2J.npz", x=1e9 * x, fs=FS, units="m")
    with pytest.warns(shofit.FitWarning, match=r"\\x1b\[2J"):
        shofit.fit_file(tmp_path / "\x1b[2J.npz")
