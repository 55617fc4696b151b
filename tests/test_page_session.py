"""The page's files, settings and levers, and what goes wrong with them."""

import csv
import errno
import gc
import hashlib
import json
import stat
import time
import weakref
from types import SimpleNamespace

import pytest

from chance import rng
from page_session import Tab, command, tune
from shofit._cli import sheet, targets
from shofit._cli.inputs import is_visible_file
from shofit._files import reading
from shofit._view import session
from shofit._view.fits import carry_out

HEADER = {"sensitivity": "50 nm/V"}


@pytest.fixture
def lab(tmp_path):
    """Writes a tune of each name, and opens the folder."""

    def opened(*line, **files):
        for n, (name, lever) in enumerate(files.items()):
            (tmp_path / f"{name}.npz").write_bytes(tune(rng(n), **HEADER | lever))
        return Tab(tmp_path, *line)

    return opened


def locked(name):
    raise PermissionError(errno.EACCES, "used by another process", name)


def until(is_so):
    for _ in range(600):
        if is_so():
            return
        time.sleep(0.05)
    pytest.fail("it did not happen")


def test_what_is_no_recording_is_passed_over(lab, tmp_path):
    tab = lab(a={})
    tab.file("a.npz")
    (tmp_path / "results.csv").write_text(tab.export("csv"))
    for name in (".DS_Store", "._a.npz", "~$book.xlsx", "Thumbs.db", "desktop.ini", "a-fit.json"):
        (tmp_path / name).write_bytes(b"1\n2\n")
    assert [*tab.rows()] == ["a.npz"]
    file = {"st_mode": stat.S_IFREG}
    assert is_visible_file(SimpleNamespace(**file, st_file_attributes=stat.FILE_ATTRIBUTE_ARCHIVE))
    assert not is_visible_file(
        SimpleNamespace(**file, st_file_attributes=stat.FILE_ATTRIBUTE_HIDDEN)
    )
    assert not is_visible_file(SimpleNamespace(**file, st_flags=stat.UF_HIDDEN))


def test_a_table_of_results_that_was_locked_at_first_is_passed_over(lab, tmp_path, monkeypatch):
    tab = lab(a={})
    tab.work()
    (tmp_path / "results.csv").write_text(tab.export("csv"))
    with monkeypatch.context() as held:
        held.setattr(targets, "_start", lambda name, count: locked(name))
        assert [*tab.rows()] == ["a.npz", "results.csv"]
    assert [*tab.rows()] == ["a.npz"]


def test_a_file_is_no_recording_while_the_sheet_names_it(lab, tmp_path):
    (tmp_path / "gain.csv").write_text("frequency (Hz),gain\n1,1\n1e6,0.9\n")
    (path := tmp_path / "levers.csv").write_text("file,label\n*,A\n")
    tab = lab("--settings", path, a={})
    assert [*tab.rows()] == ["a.npz", "gain.csv"]
    path.write_text("file,response\n*,gain.csv\n")
    assert [*tab.rows()] == ["a.npz"]
    path.write_text("file,label\n*,A\n")
    assert [*tab.rows()] == ["a.npz", "gain.csv"]


def test_a_file_that_changes_while_it_is_read_gives_no_result(lab, tmp_path):
    tab = lab(a={})
    order, lenders = tab.session.take()
    (tmp_path / "a.npz").write_bytes(tune(rng(), f0=70e3))
    tab.session.finish(order, carry_out(order, lenders))
    assert tab.session.now.fit(1) is None
    assert tab.file("a.npz")["points"]["fits"][0]["f0"] == pytest.approx(70e3, rel=0.01)


def test_a_file_that_was_locked_is_tried_again(lab, monkeypatch):
    unlocked = reading._opened
    monkeypatch.setattr(session, "_RETRY", 0.05)
    monkeypatch.setattr(reading, "_opened", locked)
    tab = lab(air={}, water={"f0": 12e3, "Q": 3})
    tab.set("water.npz", lenders=["air.npz"])
    tab.session.start()
    until(lambda: {row["status"] for row in tab.rows().values()} == {"refused"})
    assert "another process" in tab.post("news", id=1)["file"]["reason"]
    monkeypatch.setattr(reading, "_opened", unlocked)
    until(lambda: {row["status"] for row in tab.rows().values()} == {"fitted"})


def test_the_watcher_outlives_an_error(lab, tmp_path, monkeypatch):
    tab = lab(a={})
    tab.session.start()
    with monkeypatch.context() as broken:
        broken.setattr(tab.session.disk, "look", lambda others: 1 / 0)
        until(lambda: tab.session.now.troubles)
        assert "error" in tab.export("csv")
    (tmp_path / "b.npz").write_bytes(tune(rng()))
    until(lambda: 2 in tab.session.now.state.entries and tab.session.now.fit(2))
    assert not tab.session.now.troubles


def test_a_folder_that_is_away_for_a_while_keeps_its_settings(tmp_path):
    (folder := tmp_path / "share").mkdir()
    (folder / "a.npz").write_bytes(tune(rng()))
    tab = Tab(folder)
    tab.set("a.npz", sensitivity="40")
    folder.rename(tmp_path / "away")
    news = tab.post("news", id=1)
    assert (news["file"]["status"], len(news["troubles"])) == ("gone", 1)
    (tmp_path / "away").rename(folder)
    assert tab.file("a.npz")["form"]["sensitivity"]["text"] == "40 nm/V"


def test_an_open_file_is_fitted_before_the_others(lab):
    tab = lab(a={}, b={}, c={})
    assert tab.session.take(is_for_open_files=True) is None
    tab.post("news", id=3)
    assert tab.session.take()[0].path.endswith("c.npz")


def test_a_dropped_file_that_is_removed_is_freed(lab):
    tab = lab(a={})
    numbers = [tab.drop("a.npz", tune(rng(n), **HEADER))["id"] for n in (1, 2)]
    assert [*tab.rows()] == ["a.npz", "a (2).npz", "a (3).npz"]
    tab.set("a.npz", lenders=["a (2).npz"])
    assert tab.file("a.npz")["status"] == "fitted"
    held = weakref.ref(tab.session.now.state.dropped[0])
    tab.post("remove", id=numbers[0])
    gc.collect()
    assert held() is None
    assert "no longer there" in tab.file("a.npz")["reason"]


def test_other_files_keep_their_own_and_the_page_says_so(lab):
    tab = lab(a={}, b={}, c={})
    tab.set("a.npz", temperature="30", band="30 50 kHz", label="A")
    tab.set("b.npz", temperature="18")
    assert tab.post("share", id=1) == {"keep_their_own": 1}
    forms = [tab.file(f"{name}.npz")["form"] for name in "abc"]
    assert [(own["temperature"]["text"], own["temperature"]["origin"]) for own in forms] == [
        ("30 °C", "folder"),
        ("18 °C", "own"),
        ("30 °C", "folder"),
    ]
    assert [(own["band"]["text"], own["label"]["text"]) for own in forms[1:]] == [("", "")] * 2
    tab.post("share", id=2, to=[3])
    assert tab.file("c.npz")["form"]["temperature"]["text"] == "18 °C"


def test_a_sheet_is_followed_and_pools_as_for_the_command(lab, tmp_path):
    path = tmp_path / "levers.csv"
    path.write_text("file,label,sensitivity (nm/V)\na*,A,40\nb*,B,60\n")
    tab = lab("--settings", path, a1={}, a2={}, b1={"f0": 70e3}, b2={"f0": 70e3})

    def assert_as_by_the_command():
        tab.work()
        due = command(tmp_path, "--settings", path, "--pool", "--csv")[0]
        assert tab.export("csv").splitlines() == due.splitlines()

    assert tab.file("b1.npz")["form"]["sensitivity"]["origin"] == "sheet"
    assert_as_by_the_command()
    path.write_text("file,label,sensitivity (nm/V)\na*,A,45.5\nb*,B,60\n")
    assert tab.export("csv") == {"is_waiting": True}
    assert_as_by_the_command()
    path.write_text("file,label,sensitivity\na*,A,50 kg\n")
    assert "row 2" in tab.file("b1.npz")["reason"]


def test_a_sheet_that_a_spreadsheet_had_locked_is_read_again(lab, tmp_path, monkeypatch):
    (path := tmp_path / "levers.csv").write_text("file,label\n*,A\n")
    tab = lab("--settings", path, a={})
    with monkeypatch.context() as held:
        held.setattr(sheet, "read", locked)
        path.write_text("file,label\n*,BC\n")
        assert "another process" in tab.file("a.npz")["reason"]
    assert tab.file("a.npz")["form"]["label"]["text"] == "BC"


@pytest.mark.parametrize("is_in_its_folder", [True, False])
@pytest.mark.parametrize("was_there", [True, False], ids=["away for a while", "written later"])
def test_a_k_that_a_sheet_names_is_followed_once_it_is_there(
    lab, tmp_path, monkeypatch, is_in_its_folder, was_there
):
    monkeypatch.chdir(tmp_path if is_in_its_folder else tmp_path.parent)
    (path := tmp_path / "levers.csv").write_text("file,k\nw*,air.json\n")
    stored = tmp_path / "air.json"
    if was_there:
        stored.touch()
    tab = lab("--settings", path, air={})
    stored.unlink(missing_ok=True)
    (water := tmp_path / "w.npz").write_bytes(tune(rng(1), f0=12e3, Q=3))
    assert "there is no file 'air.json'" in tab.file("w.npz")["reason"]

    for sensitivity in ("50nm/V", "40.5nm/V"):
        stored.write_text(command(tmp_path / "air.npz", "--sensitivity", sensitivity, "--json")[0])
        tab.set("w.npz", temperature="30")
        assert tab.file("w.npz")["status"] == "fitted"
        due = command(water, "--k", stored, "--temperature", "30C", "--json")[0]
        assert json.loads(tab.export("json", "w.npz"))["k"] == json.loads(due)["k"]


def test_a_k_is_offered_unasked_only_if_it_can_be_of_no_other_lever(lab, tmp_path):
    def offer():
        return next(own for own in tab.file("w.npz")["steps"] if "from air" in own["label"])

    tab = lab(a1={}, a2={}, w={"f0": 12e3, "Q": 3})
    assert offer()["lenders"] == [1, 2]
    (tmp_path / "b.npz").write_bytes(tune(rng(9), f0=70e3, **HEADER))
    assert (offer()["lenders"], offer()["fields"]) == (None, ["loan"])
    tab.post("tell-apart", ids=[1, 2, 3, 4])
    assert {own["label"]: len(own["rows"]) for own in tab.news("w.npz")["levers"]} == {
        "A": 2,
        "B": 1,
        "": 1,
    }
    assert offer()["lenders"] is None
    tab.set("w.npz", label="A")
    assert offer()["lenders"] == [1, 2]
    assert "different levers" in tab.set("w.npz", lenders=["b.npz"])["error"]

    tab.set("w.npz", lenders=["a1.npz", "a2.npz"])
    assert tab.file("w.npz")["loan"]["source"] == "2 files of lever A"
    air = [tmp_path / name for name in ("a1.npz", "a2.npz")]
    (stored := tmp_path / "air.json").write_text(command(*air, "--pool", "--json")[0])
    due = command(tmp_path / "w.npz", "--k", stored, "--label", "A", "--json")[0]
    assert json.loads(tab.export("json", "w.npz")) == json.loads(due)
    assert "<td>2 files of lever A</td>" in tab.export("report", "w.npz")


@pytest.mark.parametrize("air", [{"area": 4e-7}, {"f0": 11e3, "Q": 25}], ids=["stiffer", "slower"])
def test_the_k_of_what_must_be_another_lever_is_not_offered(lab, air):
    tab = lab(air=air, w={"f0": 12e3, "Q": 3})
    tab.work()
    assert tab.rows()["air.npz"]["lends"]
    assert [own["label"] for own in tab.file("w.npz")["steps"]] == ["Give the lever's size"]


def test_a_report_has_the_hash_of_a_file_of_any_size(lab, tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "_HASHED_UNASKED", 100)
    tab = lab(a={})
    tab.work()
    assert next(csv.DictReader(tab.export("csv").splitlines()))["sha256"] == ""
    due = hashlib.sha256((tmp_path / "a.npz").read_bytes()).hexdigest()
    assert due in tab.export("report", "a.npz")
    assert due in tab.export("reports")


def test_a_report_is_not_saved_if_its_file_changed_while_it_was_drawn(lab, tmp_path, monkeypatch):
    from shofit._reports import record

    tab = lab(a={})
    tab.work()
    monkeypatch.setattr(record, "page", lambda *own: str(tab.set("a.npz", temperature="30")))
    assert tab.export("report", "a.npz") == {"is_waiting": True}
