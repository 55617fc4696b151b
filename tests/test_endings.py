"""Finished work survives, and a refusal names its true cause."""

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
from shofit._cli import main
from shofit._files import source

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's signals and limits")


@pytest.fixture
def path(x, tmp_path):
    np.savez(tmp_path / "x.npz", x=x, fs=FS, units="m")
    return tmp_path / "x.npz"


@on_linux
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_batchs_finished_rows_survive_a_signal(path, tmp_path, name):
    os.mkfifo(tmp_path / "never")
    command = [sys.executable, "-m", "shofit", "fit", path, path, tmp_path / "never"]
    with subprocess.Popen([*command, "--csv", tmp_path / "out.csv"], stdout=subprocess.PIPE) as run:
        with open(tmp_path / "never", "wb"):
            run.send_signal(getattr(signal, name))
            run.communicate()
        assert run.returncode == 128 + getattr(signal, name)
    assert len((tmp_path / "out.csv").read_text().splitlines()) == 3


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
