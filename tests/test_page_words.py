"""What may be typed into the page's fields, and what the page says."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import shofit
from chance import rng
from page_session import F, Tab, command, tune
from shofit._cli import words
from shofit._results.diagnostics import CATALOGUE
from shofit._view import fields
from shofit._view.shown import steps
from shofit._view.shown.wording import said, sentence

ROOT = Path(__file__).parents[1]
FLAG = re.compile(r"--[a-z]|in Python|\bp0\b|\b[a-z]+_[a-z]+\b")


@pytest.fixture
def tab(tmp_path):
    (tmp_path / "a.npz").write_bytes(tune(rng(), sensitivity="50 nm/V", temperature="21.5 C"))
    return Tab(tmp_path / "a.npz")


@pytest.mark.parametrize(
    ("name", "text", "shown", "value"),
    [
        ("temperature", "25", "25 °C", 298.15),
        ("temperature", "-5", "-5 °C", 268.15),
        ("temperature", "22,5", "22,5 °C", 295.65),
        ("temperature", "298", "298 K", 298),
        ("temperature", "77 K", "77 K", 77),
        ("length", "225", "225 µm", 225e-6),
        ("length", "225e-6", "225e-6 m", 225e-6),
        ("setback", "0.5", "0.5 µm", 0.5e-6),
        ("spot", "90", "90 %", "90%"),
        ("spot", "0.9", "90 %", "90%"),
        ("sensitivity_error", "0.5", "0.5 %", "0.5%"),
        ("pressure", "830", "830 hPa", 83e3),
        ("pressure", "83000", "83000 Pa", 83e3),
        ("tilt", "11", "11°", 11),
        ("fs", "2e6", "2e6 Hz", 2e6),
        ("sensitivity", "50", "50 nm/V", "50 nm/V"),
        ("sensitivity", "5e-8", "5e-8", "5e-8"),
        ("band", "50 to 90 kHz", "50 kHz 90 kHz", [50e3, 90e3]),
        ("band", "50-90kHz", "50 kHz 90 kHz", [50e3, 90e3]),
        ("band", "900Hz, 1e-2 MHz", "900 Hz 1e-2 MHz", [900, 1e4]),
        ("exclude_times", "1 2", "1 s 2 s", [[1, 2]]),
        ("p0", "70 kHz", "f0=70kHz", [("f0", 70e3)]),
    ],
)
def test_a_bare_number_gets_a_labs_unit_and_shows_it(name, text, shown, value):
    setting = fields.typed(name, text)
    assert (setting.text, setting.problem) == (shown, "")
    assert words.parsed(setting.words)[name] == value
    assert fields.typed(name, shown) == setting


@pytest.mark.parametrize("field", fields.FIELDS.values(), ids=lambda field: field.name)
def test_each_field_has_help_and_takes_its_own_example(field):
    assert 0 < len(field.help) < 52
    assert not FLAG.search(field.help)
    for text in (field.example, *field.choices):
        setting = fields.typed(field.name, text)
        assert (setting.problem, setting.is_unfinished) == ("", False)


@pytest.mark.parametrize(
    "text", ["-", "--", "--plot x", "1e999", "nan", "0", "-1", "\0", "{", "9" * 300]
)
def test_no_text_in_any_field_breaks_the_page(tab, text):
    for name in fields.FIELDS:
        assert tab.set("a.npz", **{name: text}) == {}
        file = tab.file("a.npz")
        assert "Error" not in file["reason"], name
        assert file["status"] != "refused" or file["asks"] or file["steps"], (name, file["reason"])
        tab.set("a.npz", **{name: None})


@pytest.mark.parametrize(
    ("texts", "needs"),
    [
        ({"length": "225"}, "“Width”"),
        ({"width": "30"}, "“Length”"),
        ({"tip_height": "10 %"}, "“Tilt”"),
        ({"setback": "10"}, "“Length”"),
        ({"k_error": "5"}, "“Known k”"),
        ({"width_error": "2"}, "the lever's size"),
        ({"zeta": "2"}, "“Modes”"),
        ({"response": "lock-in 30 us 4"}, "“Lock-in centre”"),
        ({"band": "30 kHz"}, "another value"),
        ({"exclude": "30 31 33 kHz"}, "another value"),
    ],
)
def test_half_of_a_pair_is_no_error(tab, texts, needs):
    before = tab.file("a.npz")
    tab.set("a.npz", **texts)
    file, (name,) = tab.file("a.npz"), texts
    assert (file["numbers"], file["command"]) == (before["numbers"], before["command"])
    assert file["form"][name]["note"] == f"Not used yet: it needs {needs}."


def test_what_the_file_states_is_shown_as_it_states_it(tmp_path):
    """The lever's line has a liquid's shape even in air, which says nothing of its fluid."""
    header = {"temperature": "21.5 C", "environment": "air", "sensitivity": "50 nm/V"}
    (tmp_path / "a.npz").write_bytes(tune(rng(), **header))
    tab = Tab(tmp_path, "--shape", "liquid", "--k", "0.3")
    form = tab.file("a.npz")["form"]
    assert {name: own["in_file"] for name, own in form.items() if own["in_file"]} == {
        "temperature": "21.5 °C",
        "fluid": "air",
        "sensitivity": "50 nm/V",
        "units": "V²/Hz",
        "channel": "psd",
    }
    assert form["sensitivity"]["how"] == "but not used"


def test_a_question_has_its_fields_and_its_channels_as_data(tmp_path):
    x = shofit.simulate(50_000, 2e5, k=0.3, f0=40e3, Q=30, white=1e-27, rng=1)
    np.savez(tmp_path / "a.npz", **{"up, 2: 'x'": x, "--tones": x[::-1]})
    (tmp_path / "b.raw").write_bytes(x.tobytes())
    tab = Tab(tmp_path)
    file = tab.file("a.npz")
    assert [(own["label"], own["texts"]) for own in file["steps"]] == [
        ("up, 2: 'x'", {"channel": "1"}),
        ("--tones", {"channel": "2"}),
    ]
    assert "'--tones'" in file["reason"]
    tab.set("a.npz", channel="2")
    assert tab.file("a.npz")["asks"] == ["fs"]
    assert tab.file("b.raw")["asks"] == ["dtype", "offset"]


def test_a_failed_fit_has_the_line_that_it_took_for_a_tone(tmp_path):
    psd = 1e-13 * rng().gamma(50, 1 / 50, len(F))
    psd[500] *= 1e3
    np.savez(tmp_path / "a.npz", frequency=F, psd=psd, units="V^2/Hz", averages=50)
    file = Tab(tmp_path, "--sensitivity", "50nm/V").file("a.npz")
    whole = file["points"]["whole"]
    assert file["status"] == "failed"
    assert whole["frequency"][np.argmax(whole["psd"])] == pytest.approx(F[500], rel=0.005)
    assert np.median(whole["psd"]) == pytest.approx(1e-13 * 50e-9**2, rel=0.1, abs=0)
    assert [own["label"] for own in file["steps"]] == ["Fit the peak at 30.2 kHz"]


def test_the_whole_spectrum_has_the_scale_of_a_picked_peak(tmp_path):
    """With only the size, each peak gives another sensitivity."""
    levers = ({"f0": 30e3, "Q": 40, "k": 0.3}, {"f0": 70e3, "Q": 90, "k": 3})
    psd = sum(shofit.sho_psd(F, **own, white=1e-27) for own in levers) / 50e-9**2
    psd *= rng().gamma(50, 1 / 50, len(F))
    np.savez(tmp_path / "a.npz", frequency=F, psd=psd, units="V^2/Hz", averages=50)
    tab = Tab(tmp_path, "--length", "225um", "--width", "30um", "--p0", "f0=70kHz")
    points = tab.file("a.npz")["points"]
    whole, bins = points["whole"], points["fits"][0]["bins"]
    ratios = np.interp(bins["frequency"], whole["frequency"], whole["psd"]) / bins["psd"]
    assert np.median(ratios) == pytest.approx(1, rel=0.1)


def test_the_copied_text_is_the_commands_answer(tab, tmp_path):
    tab.file("a.npz")
    text, due = tab.export("text", "a.npz"), command(tmp_path / "a.npz")[0]
    for label in ("Stiffness", "Sensitivity", "Force"):
        value = re.search(rf"{label} +(.*)", due)[1].replace("+/-", "±")
        assert f"{label}: {value}\n" in text
    assert "Temperature: 21.5 °C\n" in text


def sources():
    yield from (ROOT / "rust/shofit/src/diagnostic").glob("*.rs")
    for folder in ("_files", "_results", "_calibration", "_instrument"):
        yield from (ROOT / "python/shofit" / folder).rglob("*.py")


def test_every_option_that_a_message_names_has_a_field():
    text = "".join(path.read_text("utf-8") for path in sources())
    text = re.sub(r'""".*?"""|`shofit [^`]*`', "", text, flags=re.DOTALL)
    named = re.findall(r"""flag\(['"](\w+)|[ (]--([a-z][a-z0-9-]*)""", text)
    names = {"".join(own).replace("-", "_") for own in named}
    assert len(names) > 20
    # A stored file of several pools is refused before the page opens.
    assert names - fields.FIELDS.keys() == {"pool"}


def test_options_are_spelt_as_their_fields_and_a_files_words_stay():
    assert sentence("give --fs (fs= in Python), or --end-mass and a smaller bin_size") == (
        "Give “Sampling rate”, or “End mass” and a smaller “Bin size”."
    )
    assert said('if so, give p0={"f0": 12} or --p0 f0=12') == "if so, click it"
    assert (
        said("the lever's 'fs' in p0.csv, f0.npz and a_p0")
        == "the lever's 'fs' in p0.csv, f0.npz and a_p0"
    )


def test_each_step_is_for_a_code_that_exists():
    crate = ROOT / "rust/shofit/src"
    files = crate / "diagnostic/catalogue.rs", crate / "cantilever/answer/verdict.rs"
    known = set(re.findall(r'"(\w+)"', "".join(own.read_text("utf-8") for own in files)))
    assert steps.MAKERS.keys() <= known | CATALOGUE.keys()


def test_the_real_recordings_are_shown_with_no_word_of_a_flag(data):
    for name, due in json.loads((data / "expected.json").read_text()).items():
        tab = Tab(data / name, *due["flags"].split())
        file = tab.file(Path(name).name)
        assert json.loads(tab.export("json", file["name"])) == json.loads(
            command(data / name, *due["flags"].split(), "--json")[0]
        )
        assert len(file["points"]["whole"]["psd"]) > 100
        texts = [file["reason"], file["advice"], *(own["text"] for own in file["remarks"])]
        texts += [cell for _, rows in file["details"] for row in rows for cell in row[1:]]
        assert [text for text in texts if FLAG.search(text)] == []
        for step in (own for own in file["steps"] if own["texts"]):
            tab.set(file["name"], **step["texts"])
            assert tab.file(file["name"])["status"] != "refused"
