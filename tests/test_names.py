"""The names that labs give their files and folders, in wildcards and in tables."""

import csv
import io
import json
import os
import subprocess
import sys
from codecs import BOM_UTF8

import numpy as np
import pandas as pd
import pytest

from common import FS
from shofit._cli import inputs, main

NAME = "測定\u30005\xa0µm.npz"


@pytest.fixture
def save(x, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def saved(*names):
        for name in names:
            (tmp_path / name).parent.mkdir(exist_ok=True)
            np.savez(name, x=x[:100_000], fs=FS, units="m")

    return saved


def test_brackets_are_a_names_own_where_such_a_name_is_there(save):
    save("run [1]/a1.npz", "run [1]/a2.npz", "run [1]/b [2] x.npz", "run 1/c.npz", "run 2/d.npz")

    def found(pattern):
        return [os.path.basename(os.path.normpath(own)) for own in inputs.expand([pattern])]

    assert found("run [1]/*.npz") == ["a1.npz", "a2.npz", "b [2] x.npz"]
    assert found(os.path.abspath("run [1]/a[2-5].npz")) == ["a2.npz"]
    assert found("*/b [2]*") == ["b [2] x.npz"]
    assert found("run [12]/*.npz") == ["c.npz", "d.npz"]
    assert found("run ?/") == ["run 1", "run 2"]


def test_a_sheets_pattern_may_have_a_folders_brackets(save, tmp_path, capsys):
    save("run [1]/a.npz")
    (tmp_path / "sheet.csv").write_text("file,label\nrun [1]/*.npz,A\n")
    main(["fit", "run [1]", "--settings", "sheet.csv", "--json"])
    assert json.loads(capsys.readouterr().out)["label"] == "A"


@pytest.mark.parametrize("command", ["fit", "info", "view", "track --duration 1s"])
def test_a_wildcard_that_matches_nothing_is_called_that(save, capsys, command):
    save("run [1]/a.npz")
    assert main([*command.split(), "run [1]/*.tnd"]) == 2
    assert capsys.readouterr().err == "shofit: error: run [1]/*.tnd: no file matches\n"


@pytest.mark.skipif(os.name != "nt", reason="other systems allow these letters")
def test_a_name_that_windows_forbids_is_called_that(save, capsys):
    save("a.npz")
    assert main(["fit", "a.npz", "--csv", "which?.csv"]) == 2
    assert "Windows cannot use this name" in capsys.readouterr().err


def test_a_table_that_is_redirected_is_utf_8_whatever_the_systems_encoding(save):
    save(NAME)
    command = [sys.executable, "-m", "shofit", "fit", NAME, "--csv"]
    done = subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}
    )
    (row,) = csv.DictReader(io.StringIO(done.stdout.decode(), newline=""))
    assert row["file"] == NAME


@pytest.mark.parametrize("name", ["plain.npz", NAME], ids=["ASCII", "other letters"])
def test_a_table_opens_in_excel_and_in_programs_that_know_no_mark(save, tmp_path, capsys, name):
    save(name)
    table = tmp_path / "out.csv"
    # The second time, the table must be known for one, both as an output and in the folder.
    for _ in range(2):
        main(["fit", ".", "--csv", "out.csv"])
        assert "out.csv" not in capsys.readouterr().err
    assert table.read_bytes().startswith(BOM_UTF8) == (name == NAME)
    path = os.path.join(".", name)
    for encoding in ("utf-8", "utf-8-sig"):
        lines = table.read_text(encoding).splitlines()
        assert [row["file"] for row in csv.DictReader(lines)] == [path]
    assert [*pd.read_csv(table)["file"]] == [path]
    main(["fit", ".", "--csv"])
    printed = [*csv.reader(capsys.readouterr().out.splitlines())]
    assert [row[:30] for row in csv.reader(lines)] == [row[:30] for row in printed]
