"""Whatever is edited, saved or changed on the disk, and whenever fits begin and end, the page has
what `shofit fit` gives for the settings that it shows, or says that it waits."""

import csv
import functools
import itertools
import json
import os
import shutil
import tempfile
from pathlib import Path

import hypothesis
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from chance import rng, seed
from page_session import Tab, command, tune
from shofit._view.fits import carry_out

CONTENTS = [
    tune(rng(0), sensitivity="50 nm/V"),
    tune(rng(1), area=5e-6, sensitivity="45 nm/V"),
    tune(rng(2), f0=70e3, Q=90),
    tune(rng(3), f0=12e3, Q=3),
    tune(rng(4), area=0),
    b"no numbers here\n",
]

#: What may be typed, and the same as one would say it to the command.
TEXTS = {
    "temperature": {"30 °C": "30C", "18 °C": "18C"},
    "sensitivity": {"40 nm/V": "40nm/V", "60 nm/V": "60nm/V", "50 kg": "50kg"},
    "length": {"225 µm": "225um"},
    "width": {"30 µm": "30um"},
    "band": {"30 kHz 80 kHz": "30kHz 80kHz"},
    "k": {"0.3 N/m": "0.3N/m"},
}
FLAGS = {text: own for texts in TEXTS.values() for text, own in texts.items()}
COME_WITH_A_K = ("sensitivity", "length", "width", "k")

NAMES = "a.npz", "b.npz", "c.npz"
names = st.sampled_from(NAMES)
contents = st.sampled_from(CONTENTS)
edits = st.sampled_from(
    [(field, text) for field, texts in TEXTS.items() for text in (*texts, *texts, "", None)]
)


@functools.cache
def fitted(name, data, settings, known):
    """By the command, in a folder of its own: the result as JSON and as CSV, or None."""
    with tempfile.TemporaryDirectory() as folder:
        path, stored = Path(folder) / name, Path(folder) / "known.json"
        path.write_bytes(data)
        stored.write_text(known)
        line = [
            word
            for field, text in settings
            for word in (f"--{field}", *(FLAGS[text].split() if text in FLAGS else [stored]))
        ]
        out, errors = command(path, *line, "--json")
        if "go together" in errors:
            rest = tuple(own for own in settings if own[0] not in ("length", "width"))
            return fitted(name, data, rest, known)
        table = csv.DictReader(command(path, *line, "--csv")[0].splitlines())
        return (json.loads(out), next(table)) if out else None


class Page(RuleBasedStateMachine):
    """Keeps its own account of each file's contents and settings."""

    def __init__(self):
        super().__init__()
        self.root = Path(tempfile.mkdtemp())
        self.folder, self.stored = self.root / "files", self.root / "known.json"
        self.folder.mkdir()
        self.files, self.dropped, self.own, self.lender = {}, set(), {}, {}
        self.clock, self.taken, self.read = itertools.count(1), [], []

    def teardown(self):
        shutil.rmtree(self.root)

    @initialize(has_stored_k=st.booleans(), habits=st.integers(0, 10**6))
    def start(self, has_stored_k, habits):
        self.habits, self.stores = rng(habits), itertools.cycle((0, 1))
        self.store()
        for name, data in zip(("a.npz", "b.npz"), CONTENTS, strict=False):
            self.put(self.folder / name, data, False)
            self.files[name] = data
        self.of_folder = {"k": str(self.stored)} if has_stored_k else {"sensitivity": "60 nm/V"}
        self.tab = Tab(self.folder, *(f"--{field}={own}" for field, own in self.of_folder.items()))

    def put(self, path, data, keeps_its_time):
        before = path.stat() if path.exists() else None
        path.write_bytes(data)
        time = before.st_mtime_ns if before and keeps_its_time else next(self.clock) * 10**9
        os.utime(path, ns=(time, time))
        # The system's clock may move in steps of some milliseconds.
        while before and os.name != "nt" and path.stat().st_ctime_ns == before.st_ctime_ns:
            os.utime(path, ns=(time, time))

    def settings(self, name):
        own = self.own.get(name, {})
        aside = COME_WITH_A_K if name in self.lender else ()
        shared = {field: text for field, text in self.of_folder.items() if field not in aside}
        return {field: text for field, text in (shared | own).items() if text}

    def due(self, name):
        settings, known = self.settings(name), self.known
        if name in self.lender:
            lender = self.lender[name]
            lent = lender in self.files and lender not in self.lender and self.due(lender)
            if not lent:
                return None
            settings["k"], known = "lent", json.dumps(lent[0])
        return fitted(name, self.files[name], tuple(sorted(settings.items())), known)

    def present(self, data):
        return data.draw(st.sampled_from(sorted(self.files)))

    # The disk.

    @rule(name=names, data=contents)
    def write(self, name, data):
        self.put(self.folder / name, data, False)
        self.files[name] = data

    @precondition(lambda self: os.name != "nt")
    @rule(name=names)
    def rewrite_with_its_size_and_its_time(self, name):
        old = self.files.get(name, b"")
        for data in [own for own in CONTENTS if len(own) == len(old) and own != old][:1]:
            self.put(self.folder / name, data, True)
            self.files[name] = data

    @rule()
    def store(self):
        self.known = json.dumps(fitted("air.npz", CONTENTS[next(self.stores)], (), "")[0])
        self.put(self.stored, self.known.encode(), False)

    @precondition(lambda self: len(self.files) > 1)
    @rule(name=names)
    def delete(self, name):
        (self.folder / name).unlink(missing_ok=True)
        self.files.pop(name, None)

    @precondition(lambda self: 0 < len(self.files.keys() - self.dropped) < len(NAMES))
    @rule(data=st.data())
    def rename(self, data):
        old = data.draw(st.sampled_from([own for own in NAMES if own in self.files]))
        new = next(own for own in NAMES if own not in self.files)
        self.tab.session.look()
        (self.folder / old).rename(self.folder / new)
        self.tab.session.look()
        self.lender = {n: {old: new, new: "gone"}.get(own, own) for n, own in self.lender.items()}
        for account in (self.files, self.own, self.lender):
            account.pop(new, None)
            if old in account:
                account[new] = account.pop(old)

    # The user.

    @precondition(lambda self: not self.dropped)
    @rule(data=contents)
    def drop(self, data):
        assert "id" in self.tab.drop("dropped.npz", data)
        self.files["dropped.npz"] = data
        self.dropped.add("dropped.npz")

    @rule(data=st.data(), edit=edits)
    def type(self, data, edit):
        name, (field, text) = self.present(data), edit
        assert self.tab.set(name, **{field: text}) == {}
        own = self.own.setdefault(name, {})
        own[field] = text
        if text in (None, self.of_folder.get(field, "")):
            del own[field]
        if own.get("k"):
            self.lender.pop(name, None)

    @rule(data=st.data())
    def use_for_all(self, data):
        name = self.present(data)
        own = self.own.setdefault(name, {})
        reply = self.tab.post("share", id=self.tab.id(name))
        assert ("error" in reply) == ("50 kg" in own.values())
        for field in own.keys() - {"band"} if "error" not in reply else ():
            self.of_folder[field] = own.pop(field)

    @rule(data=st.data())
    def borrow(self, data):
        name, lender = self.present(data), self.present(data)
        lends = any(self.lender.get(own) == name for own in self.files)
        is_refused = lender == name or lender in self.lender or lends
        assert ("error" in self.tab.set(name, lenders=[lender])) == is_refused
        if not is_refused:
            self.lender[name], own = lender, self.own.get(name, {})
            self.own[name] = {field: own[field] for field in own.keys() - set(COME_WITH_A_K)}

    # The workers, which may be at any point of any number of fits.

    @rule(is_looked=st.booleans())
    def begin_a_fit(self, is_looked):
        if is_looked:
            self.tab.session.look()
        self.taken += filter(None, [self.tab.session.take()])

    @precondition(lambda self: self.taken)
    @rule()
    def read_its_file(self):
        order, lenders = self.taken.pop()
        self.read.append((order, carry_out(order, lenders)))

    @precondition(lambda self: self.read)
    @rule(is_the_oldest=st.booleans())
    def end_a_fit(self, is_the_oldest):
        self.tab.session.finish(*self.read.pop(0 if is_the_oldest else -1))

    def let_all_finish(self):
        while self.taken:
            self.read_its_file()
        while self.read:
            self.end_a_fit(False)
        for name in self.files:
            assert self.tab.file(name)["status"] != "waiting"
        self.check_what_is_shown(name)
        assert isinstance(self.save_the_table(), str)

    # What is shown and saved.

    def check_the_row(self, row):
        due = self.due(row["name"])
        if row["status"] == "fitted":
            assert (row["k"][1], row["f0"][1]) == (due[0]["answer"]["k"], due[0]["f0"])
        elif row["status"] != "waiting":
            assert (row["status"], due and due[0]["success"]) in (
                ("refused", None),
                ("failed", False),
            )
        assert ("k" in row) == (row["status"] == "fitted")
        assert len(row["own"]) == len(self.own.get(row["name"], {}))
        assert bool(row["source"]) == (row["name"] in self.lender)

    def check_what_is_shown(self, name):
        news = self.tab.post("news", id=self.tab.id(name))
        rows, file = [row for lever in news["levers"] for row in lever["rows"]], news["file"]
        assert sorted(row["name"] for row in rows) == sorted(self.files)
        for row in rows:
            self.check_the_row(row)
        own, shared = self.own.get(name, {}), {f: t for f, t in self.of_folder.items() if t}
        shown = {
            field: (f["text"], f["origin"]) for field, f in file["form"].items() if f["origin"]
        }
        assert shown == {field: (text, "folder") for field, text in shared.items()} | {
            field: (text, "own") for field, text in own.items()
        }
        assert file["name"] == name
        if file["status"] == "fitted":
            due = self.due(name)[0]
            assert file["comparison"]["k"] == due["answer"]["k"]
            assert file["points"]["fits"][0]["bins"]["model"] == due["spectrum"]["model"]
        elif file["status"] == "waiting":
            assert not file.keys() & {"numbers", "points", "verdict"}

    def save_a_result(self, name):
        saved, due = self.tab.export("json", name), self.due(name)
        if isinstance(saved, str):
            result = json.loads(saved)
            assert os.path.basename(result["file"]) == name
            assert result | {"file": ""} == due[0] | {"file": ""}
        else:
            assert saved == {"is_waiting": True} or (due is None and "error" in saved)

    def save_the_table(self):
        saved = self.tab.export("csv")
        if saved == {"is_waiting": True}:
            return saved
        rows = {os.path.basename(row["file"]): row for row in csv.DictReader(saved.splitlines())}
        assert rows.keys() == self.files.keys()
        for name, row in rows.items():
            due = self.due(name)
            assert row | {"file": ""} == due[1] | {"file": ""} if due else row["success"] == "False"
        return saved

    @invariant()
    def whatever_comes_next_is_right(self):
        """Rules of their own would seldom come just after a change."""
        name = str(self.habits.choice(sorted(self.files)))
        for chance, act in (
            (0.4, self.save_the_table),
            (0.4, lambda: self.check_what_is_shown(name)),
            (0.3, lambda: self.save_a_result(name)),
            (0.5, self.let_all_finish),
        ):
            if self.habits.random() < chance:
                act()
        assert set(os.listdir(self.folder)) == self.files.keys() - self.dropped


def test_the_page_never_has_another_result_than_the_commands():
    settings = hypothesis.settings(
        max_examples=int(os.environ.get("SHOFIT_PAGES", 20)),
        stateful_step_count=25,
        deadline=None,
        database=None,
        phases=[hypothesis.Phase.generate],
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    run_state_machine_as_test(hypothesis.seed(seed())(Page), settings=settings)
