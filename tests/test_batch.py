"""A folder of files, a sheet of their settings, and what the command makes of them."""

import csv
import hashlib
import json
import os
import shlex
import shutil
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import shofit
from answer_trials import Lab
from chance import rng
from consoles import IS_WINDOWS, typed
from shofit._cli import main
from shofit._reports import columns

LABS = {name: Lab(rng(n), is_exact=True, tilt=0.0, averages=30) for n, name in enumerate("AB")}
HEADER = {"cantilever_name": "<i>PPP</i>", "date": "2026-03-09 14:02"}
NAMES = ["A1", "A2", "A10", "B1", "B2"]


@pytest.fixture(autouse=True)
def week(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.mkdir("week")
    for name in NAMES:
        LABS[name[0]].save(f"week/{name}.npz", **HEADER)
    rows = [f"{name}*,{name},{lab.sensitivity * 1e9:.4f} nm/V,25C" for name, lab in LABS.items()]
    Path("week/settings.csv").write_text("\n".join(["file,label,sensitivity,temperature", *rows]))


def in_week(name):
    return os.path.join("week", f"{name}.npz")


@pytest.fixture
def run(capsys):
    def command(line):
        try:
            status = main(shlex.split(line))
        except SystemExit as exit:
            status = exit.code
        return status, *capsys.readouterr()

    return command


WEEK = "fit week --settings week/settings.csv"


def objects(out):
    return [json.loads(line) for line in out.splitlines()]


def test_a_folder_gets_a_row_for_each_recording_and_a_summary(run):
    for name in (".hidden.npz", "~$book.xlsx", "plot.PNG", "air.json"):
        Path("week", name).write_text("no recording")
    os.mkdir("week/older")
    np.savez("week/noise.npz", x=rng().normal(size=9000), fs=1e5)
    for _ in range(2):
        status, out, err = run(f"{WEEK} --csv week/results.csv")
    lines = out.splitlines()
    assert [line.split()[0] for line in lines[1:7]] == [in_week(name) for name in (*NAMES, "noise")]
    assert (status, lines[8]) == (1, "6 files: 5 good, 1 bad.")
    assert len(lines) < 14
    assert "No resonance" in out
    assert f"no row of the settings is for {in_week('noise')}" in err
    assert run(f"{WEEK} --details")[1].count("Details") == 6
    assert "holds no recordings" in run("fit week/older")[2]


def test_each_lever_is_pooled_and_lends_its_k_by_its_label(run):
    status, out, _ = run(f"{WEEK} --pool --json --csv all.csv")
    *files, a, b = objects(out)
    assert (status, [own["label"] for own in files]) == (0, list("AAABB"))
    for pool, lab in zip((a, b), LABS.values(), strict=True):
        assert pool["k"] == pytest.approx(lab.lever.k_vertical, rel=0.05)
    with open("all.csv", newline="") as file:
        *_, last = csv.DictReader(file)
    assert (last["label"], last["file"], last["n_pooled"], float(last["answer_k"])) == (
        "B",
        "",
        "2",
        b["k"],
    )

    Path("air.json").write_text(out)
    assert "--label" in run("fit week/B1.npz --k air.json")[2]
    Path("week/wet.csv").write_text("file,label,k\nB*,B,../air.json\nA*,A,../air.json")
    found = objects(run("fit week/B1.npz week/A1.npz --settings week/wet.csv --json")[1])
    assert [own["k"] for own in found] == pytest.approx([b["k"], a["k"]])
    with pytest.raises(ValueError, match=r"Answer\.from_dict"):
        shofit.SHOResult.from_dict(a)


def test_without_labels_all_are_pooled_and_other_levers_are_named(run):
    status, out, _ = run("fit week/A*.npz --sensitivity 50nm/V --pool")
    assert (status, "Pooled from 3 of 3" in out) == (0, True)
    status, out, _ = run("fit week/*.npz --sensitivity 50nm/V --pool")
    assert (status, "different levers" in out) == (1, True)


def test_the_two_channels_of_a_lever_are_pooled_apart(run):
    Path("sheet.csv").write_text(
        "file,label,detector,sensitivity\nA*,A,,50nm/V\nA2,,lateral,1mrad/V"
    )
    out = run("fit week/A*.npz --settings sheet.csv --pool --json")[1]
    assert [own["files"] for own in objects(out)[3:]] == [
        [in_week("A1"), in_week("A10")],
        [in_week("A2")],
    ]


def settings_of(run, sheet, files="week/A1.npz", flags=""):
    status, out, err = run(f"fit {files} --settings {sheet} --json {flags}")
    assert status == 0, err
    return [(own["label"], own["sensitivity"], own["temperature"]) for own in objects(out)]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("file,label,sensitivity,temperature\nA1.npz,é 1,50.5nm/V,20C", "utf-8"),
        ("File name;Lever;InvOLS [nm/V];Temp (°C);Notes\r\nA1;é 1;50,5;20;new", "cp1252"),
        (
            "Tunes of March\n\npattern\tlever label\tsensitivity (nm/V)\tT (K)\t#box\n"
            "week\\a?.NPZ\té  1\t50.5\t293.15\t3\n\t\t",
            "utf-16",
        ),
        (
            'sep=,\n"--file","--label","--sensitivity","--temperature"\n# none\n'
            '*,é 1,"50,5 nm/V",68F',
            "utf-8-sig",
        ),
    ],
)
def test_a_sheet_is_read_as_people_write_it(run, text, encoding):
    Path("sheet.csv").write_bytes(text.encode(encoding))
    assert settings_of(run, "sheet.csv") == [("é 1", 50.5e-9, pytest.approx(293.15))]


def test_a_workbook_with_per_cent_cells_and_merged_ones(run):
    book = openpyxl.Workbook()
    book.active.append(["about this week"])
    sheet = book.create_sheet("levers")
    sheet.append(
        ["file", "label", "sensitivity (nm/V)", "sensitivity error", "band (kHz)", "aliasing"]
    )
    sheet.append(["A1", 7, 50.5, 0.02, "1 900", False])
    sheet.append(["A2", None, 40, None, None, "no"])
    sheet.merge_cells("B2:B3")
    sheet["D2"].number_format = "0.0%"
    book.save("sheet.xlsx")
    first, second = objects(run("fit week/A[12].npz --settings sheet.xlsx --json")[1])
    assert (first["label"], second["label"], second["sensitivity"]) == ("7", "7", 40e-9)
    assert first["options"]["band"] == [1e3, 9e5]
    assert shofit.SHOResult.from_dict(first).budget["sensitivity"] == pytest.approx(0.04)
    sheet["C3"] = "=C2*2"
    book.save("sheet.xlsx")
    assert "row 3: the formula in C3" in run("fit week/A1.npz --settings sheet.xlsx")[2]


def test_the_closest_row_wins_and_then_the_flags(run):
    Path("sheet.csv").write_text(
        "file,label,sensitivity\nA1.npz,,30nm/V\nA*,A,40nm/V\n*,rest,\nC*,C,"
    )
    found = settings_of(
        run,
        "sheet.csv",
        "week/A1.npz week/A2.npz week/B1.npz",
        "--sensitivity 50nm/V --temperature -5C",
    )
    assert [own[:2] for own in found] == [("A", 30e-9), ("A", 40e-9), ("rest", 50e-9)]
    assert [own[2] for own in found] == pytest.approx([268.15] * 3)
    assert "no file matches sheet.csv, row 5 (C*)" in run("fit week/A1.npz --settings sheet.csv")[2]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("file,temperature\nA*,20C\nZ*,25", "row 3: temperature"),
        ("file,sensitivity\n\nA*,50", "row 3: the sensitivity 50 needs its unit"),
        ("file,sensitivty\nA*,50nm/V", "row 1: the column 'sensitivty'"),
        ("file,tilt,Tilt (deg)\nA*,1,2", "row 1: two columns"),
        ("file,sensitivity (nm/V),tilt\nA*,50,5,", "row 2: it has more cells"),
        ("file,tilt\n,11", "row 2: it names no file"),
        ("file,tilt\nA*,10\n*1,11\nA?,12\n?1,13", "row 4 and sheet.csv, row 5"),
        ("file,spot,correction\nA1,90%,0.8", "row 2: --spot"),
        ("file,lever\nA1,AC160TS\nA2,AC16", "row 3: lever"),
        ("file,k\nA1,absent.json", "row 2: k must be"),
        ("file,aliasing\nA1,perhaps", "row 2: aliasing must be yes or no"),
        ("file,json\nA1,yes", "no option"),
        ("name,tilt\nA1,11", "one called file"),
        ("", "one called file"),
        ("PK\3\4", "no Excel workbook"),
    ],
)
def test_a_mistake_in_a_sheet_names_its_row_before_any_fit(run, text, words):
    Path("sheet.csv").write_text(text)
    status, out, err = run("fit week --settings sheet.csv --csv out.csv")
    assert (status, out, os.path.exists("out.csv")) == (2, "", False)
    assert words in err


def test_a_row_that_does_not_suit_its_file_is_named_and_the_rest_go_on(run):
    Path("sheet.csv").write_text("file,length,sensitivity\nA1,200um,\nA2,,50nm/V")
    status, out, err = run("fit week/A1.npz week/A2.npz --settings sheet.csv")
    assert (status, "1 good, 1 bad" in out, "sheet.csv, row 2" in err) == (2, True, True)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.codes, self.text = [], [], [], ""
        self.feed(Path(path).read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data
        self.codes += [data] * (self.tags[-1:] == ["code"] and bool(data.strip()))


def test_a_report_holds_the_answer_and_all_that_repeats_it(run):
    name, lab = "a &amp;'$x$.npz" if IS_WINDOWS else "a <script>&'$x$.npz", LABS["A"]
    shutil.copy("week/A1.npz", name)
    flags = " ".join(f"--{option} {value}" for option, value in lab.size.items())
    flags += f" --sensitivity {lab.sensitivity} --temperature -5C"
    flags += " --exclude 1kHz 2kHz --exclude 3kHz 4kHz"
    status, out, _ = run(
        f"fit {shlex.quote(name)} {flags} --label '<b>A</b>' --report out.html --json"
    )
    page, (stored,) = Page("out.html"), objects(out)
    assert status == 0
    assert not {"script", "i", "link", "iframe"} & set(page.tags)
    assert [link[:15] for link in page.links] == ["data:image/png;"]
    digest = hashlib.sha256(Path(name).read_bytes()).hexdigest()
    said = [stored["answer"][key] for key in ("reason", "advice", "basis")]
    for text in (
        name,
        "<b>A</b>",
        *HEADER.values(),
        digest,
        shofit.__version__,
        *said,
        "Sader's theory",
        "268.15 K",
        "weighted mean",
    ):
        assert text in page.text
    assert stored["provenance"] == {
        "version": shofit.__version__,
        "sha256": digest,
        "lever": "<i>PPP</i>",
        "date": HEADER["date"],
    }
    command = next(code for code in page.codes if code.startswith("shofit"))
    assert objects(typed(f"{command} --json", ".")) == [stored]


def test_a_batchs_report_starts_with_its_levers(run):
    for name in ("A10", "B2"):
        os.remove(f"week/{name}.npz")
    Path("week/broken.h5").write_text("not HDF5")
    status, out, _ = run(f"{WEEK} --report week/out.html --json")
    page = Page("week/out.html")
    assert (status, page.tags.count("img")) == (2, 3 + 2)
    assert page.text.index("Levers") < page.text.index(in_week("A1")) < page.text.index("Lever A")
    assert "cannot be read as HDF5" in page.text
    whole, first = (
        code
        for code in page.codes
        if code.startswith("shofit")
        and "A2" not in code
        and "B1" not in code
        and "broken" not in code
    )
    assert objects(typed(f"{whole} --json", ".")) == objects(out)
    assert objects(typed(f"{first} --json", ".")) == objects(out)[:1]


@pytest.mark.parametrize(
    "flags",
    [
        "--modes",
        "--detector lateral",
        "--band 1Hz 2kHz",
        "--k 2",
        "--reference 2 70kHz 200 --detector velocity",
    ],
)
def test_every_kind_of_result_has_a_report(run, flags):
    status, out, _ = run(f"fit week/A1.npz {flags} --report out.html --json")
    assert status < 2
    assert objects(out)[0]["answer"]["reason"] in Page("out.html").text


def test_a_report_replaces_only_a_report(run):
    Path("notes.html").write_text("<p>mine</p>")
    for flags, words in (
        ("--report notes.html", "is not a report"),
        ("--report out.pdf", ".html"),
        ("--report out.html --csv out.html", "both name"),
        ("--settings week/settings.csv --csv week/settings.csv", "is an input"),
    ):
        status, out, err = run(f"fit week/A1.npz {flags}")
        assert (status, out, words in err) == (2, "", True)
    assert Path("notes.html").read_text() == "<p>mine</p>"
    assert [run("fit week/A1.npz --band 1Hz 2kHz --report out.html")[0] for _ in range(2)] == [1, 1]


def test_a_large_file_is_hashed_only_if_asked(run, monkeypatch):
    monkeypatch.setattr("shofit._files.reading._HASHED_UNASKED", 1000)
    digest = hashlib.sha256(Path("week/A1.npz").read_bytes()).hexdigest()
    for flags, expected in (
        ("", None),
        ("--sha256", digest),
        ("--band 1Hz 2kHz --report a.html", digest),
    ):
        assert (
            objects(run(f"fit week/A1.npz --json {flags}")[1])[0]["provenance"]["sha256"]
            == expected
        )
    monkeypatch.setattr("shofit._files.reading._HASHED_UNASKED", 10**9)
    assert shofit.fit_file("week/A1.npz", sha256=False).provenance["sha256"] is None


def test_the_csv_has_the_answer_the_vendors_values_and_the_provenance(run):
    lab = LABS["A"]
    lab.save("a.npz", **HEADER, sensitivity=lab.sensitivity, spring_constant=lab.lever.k_vertical)
    (row,) = csv.DictReader(run("fit a.npz --csv --label =A")[1].splitlines())
    answer = shofit.fit_file("a.npz").answer
    numbers = {
        "answer_k": answer.k,
        "answer_k_hi": answer.interval[1],
        "force_factor": answer.force_factor,
        "vendor_sensitivity": lab.sensitivity,
    }
    assert {name: float(row[name]) for name in numbers} == numbers
    assert [row[name] for name in ("label", "verdict", "mode", "file_date")] == [
        "'=A",
        "good",
        "1",
        HEADER["date"],
    ]


def test_the_reference_explains_every_column():
    text = (Path(__file__).parents[1] / "docs" / "reference.md").read_text("utf-8")
    section = text.partition("### Columns")[2]
    titles = (title.removesuffix("_stderr") for title in columns.TITLES)
    assert [title for title in titles if f"`{title}`" not in section] == []
