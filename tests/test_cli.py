import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import shofit
from chance import Z, rng, seed
from common import FS, assert_right, assert_same
from records import Lever
from shofit import SHOResult
from shofit._cli import main


@pytest.fixture(autouse=True)
def folder(x, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savez("good.npz", x=x, fs=FS, units="m")
    np.savez("noise.npz", x=rng().normal(size=9000), fs=FS)
    Path("bad.h5").write_text("not HDF5")


@pytest.fixture
def run(capsys):
    def command(line):
        try:
            status = main(line.split())
        except SystemExit as exit:
            status = exit.code
        return status, *capsys.readouterr()

    return command


def loads(out):
    return [SHOResult.from_dict(json.loads(line)) for line in out.splitlines()]


def test_flags_reach_the_fit(x, run):
    flags = (
        "--band 20kHz 45kHz --temperature -5C --method mle --denoise none --exclude 40kHz "
        "41kHz --fixed q=30 --correction 0.9"
    )
    status, out, _ = run(f"fit good.npz --json {flags}")
    options = {
        "band": (20e3, 45e3),
        "temperature": 268.15,
        "method": "mle",
        "exclude": [(40e3, 41e3)],
        "fixed": {"Q": 30},
    }
    assert status == 0
    assert_same(
        loads(out)[0], shofit.fit_sho(x, FS, denoise=None, correction=0.9, **options), 1e-12
    )


def test_exit_status_and_going_on_past_a_bad_file(run):
    assert run("fit good.npz noise.npz")[0] == 1
    status, out, err = run("fit bad.h5 absent.npy good.npz --json")
    assert status == 2
    assert [result.success for result in loads(out)] == [False, False, True]
    assert "bad.h5: cannot be read as HDF5" in err
    assert "absent.npy: No such file" in err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--fs fast", "such as 5MHz"),
        ("--temperature 25", "25C"),
        ("--band 40kHz 30kHz", "lo < hi"),
        ("--length 225um", "go together"),
        ("--units parsec", "units must be"),
        ("--zeta 2", "--modes"),
        ("--plot out.txt", ".png"),
        ("--plot nowhere/out.png", "folder"),
        ("--csv good.npz", "is an input"),
        ("--csv noise.npz", "not a table of results"),
        ("--csv --json", "both"),
    ],
)
def test_a_mistake_gets_a_message_and_changes_nothing(run, flags, message):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, _, err = run(f"fit good.npz {flags}")
    assert status == 2
    assert message in err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_csv_keeps_its_text_inert(run):
    os.rename("good.npz", "=1+1.npz")
    for _ in range(2):
        assert run("fit =1+1.npz bad.h5 --csv out.csv")[0] == 2
    with open("out.csv", newline="") as file:
        good, bad = csv.DictReader(file)
    assert (good["file"], good["success"], bad["success"], bad["k"]) == (
        "'=1+1.npz",
        "True",
        "False",
        "",
    )
    assert float(good["k"]) == shofit.fit_file("=1+1.npz").k


def test_a_plot_for_each_file(run):
    run("fit good.npz noise.npz --plot out.svg --modes")
    assert sorted(path.name for path in Path().glob("out*")) == ["out-good.svg", "out-noise.svg"]


def test_a_write_that_fails_leaves_the_old_file(run, monkeypatch):
    def fill_the_disk(self, file, **_):
        file.write(b"half")
        raise OSError(28, "No space left on device")

    Path("out.png").write_text("old")
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", fill_the_disk)
    assert run("fit good.npz --plot out.png")[0] == 2
    assert Path("out.png").read_text() == "old"
    assert len(list(Path().iterdir())) == 4


@pytest.mark.parametrize("name", ["sim.npz", "sim.csv", "sim.npy", "sim.raw"])
def test_simulate_says_how_to_fit_what_it_wrote(run, name):
    line = (
        f"simulate {name} --fs 200kHz --duration 0.5s --k 0.1 --f0 20kHz --Q 20 --tone 25kHz "
        f"30pm --temperature 40C --rng {seed()}"
    )
    advice = run(line)[1].partition("shofit ")[2]
    (result,) = loads(run(f"{advice} --significance 1e-6 --json")[1])
    assert_right(result, Lever(0.1, 20e3, 20, 0))
    assert (len(result.tones), result.temperature) == (1, 313.15)
    assert run(line)[0] == 2


def test_demo(run):
    status, out, _ = run("demo")
    assert status == 0
    assert out.count("subtracted") == 2
    lines = [line.split() for line in out.splitlines() if line.endswith("standard errors")]
    assert [words[0] for words in lines] == ["k", "f0", "Q"]
    for words, truth in zip(lines, (57.2, 312.7, 594), strict=True):
        value, error, said = float(words[1]), float(words[3]), float(words[-3])
        assert (value - truth) / error == pytest.approx(said, abs=0.2)
        assert abs(said) < Z
        assert error < 0.02 * truth
    assert Path("shofit-demo.png").stat().st_size > 10_000


def shell(line, **options):
    return subprocess.run(
        [sys.executable, "-m", "shofit", *line.split()], capture_output=True, check=True, **options
    ).stdout


def test_standard_input(x):
    expected = shofit.fit_sho(x, FS)
    assert_same(
        loads(
            shell(
                f"fit - --dtype f8 --offset 3 --fs {FS} --units m --json",
                input=b"abc" + x.tobytes(),
            )
        )[0],
        expected,
    )
    assert_same(loads(shell("fit - --json", input=Path("good.npz").read_bytes()))[0], expected)


def test_a_console_without_unicode():
    os.rename("good.npz", "試料.npz")
    assert b"N/m" in shell("fit 試料.npz", env=os.environ | {"PYTHONIOENCODING": "cp437"})
