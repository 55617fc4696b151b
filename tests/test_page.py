"""The page, in a real browser."""

import csv
import itertools
import json
import os
import re
from pathlib import Path

import numpy as np
import pytest

import shofit
from browser import Page, chromium, served
from chance import rng
from consoles import typed
from lateral_channel import LateralRecording
from microscope import AVERAGES, Detector, Lever, Recording, save_spectrum
from page_session import command, tune

FS, N = 1e6, 1 << 20
AIR = {"k": 0.4, "f0": 40e3, "Q": 90, "white": 1e-27}
SOFT, STIFF = Lever(225e-6, 30e-6, 2e-6), Lever(225e-6, 30e-6, 2.5e-6)
SIZE = "--length", "225um", "--width", "30um"

#: What an optical lever makes of `AIR`'s k.
K = 0.8174 * AIR["k"]


def volts(rng, per_volt=50e-9, **lever):
    return shofit.simulate(N, FS, **(AIR | lever), rng=rng) / per_volt


def recorded(lever, fluid="air", n=0):
    return Recording(lever, Detector("optical"), fluid, rng(n))


@pytest.fixture(scope="module")
def browser():
    with chromium() as own:
        if own is None:
            stop = pytest.fail if "SHOFIT_NEEDS_BROWSER" in os.environ else pytest.skip
            stop("there is no Chromium; install it, or run `playwright install chromium`")
        yield own


@pytest.fixture
def view(browser, tmp_path):
    def opened(*words):
        with served(*words, folder=tmp_path) as own:
            page = Page(browser, own.address)
            page.process = own.process
            yield page
            assert not page.errors
            assert all(url.startswith((own.address, "blob:", "data:")) for url in page.requests)
            assert not re.search(r"--[a-z]|in Python", page.tab.inner_text("body"))
            page.tab.close()

    pages = []
    yield lambda *words: pages.append(opened(*words)) or next(pages[-1])
    for own in pages:
        next(own, None)


def value(text):
    number, unit = re.fullmatch(r"(\S+) ± \S+ ?(\S*)", text).groups()
    scales = {"kHz": 1e3, "mN/m": 1e-3, "nm/V": 1e-9, "nN·m/rad": 1e-9, "µrad/V": 1e-6}
    return float(number) * scales.get(unit, 1)


def number(page, name):
    return value(page.text(name))


def saved(page):
    return json.loads(page.saved("json"))


def repeated(page, folder):
    """The result of the command that is shown."""
    text = page.tab.locator(".command code").first.text_content()
    return json.loads(typed(f"{text} --json", folder).splitlines()[-1])


def plotted(page, source, column):
    page.drawn()
    script = "([own, of]) => [...Bokeh.documents[0].get_model_by_name(own).data[of]]"
    return page.tab.evaluate(script, [source, column])


def test_without_a_file_the_demos_lever_is_shown(view, tmp_path):
    page = view()
    assert number(page, "k") == pytest.approx(57.2, rel=0.1)
    assert not os.listdir(tmp_path)
    assert repeated(page, tmp_path)["k"] == saved(page)["k"]


def test_a_lever_is_calibrated_by_looking(view, tmp_path):
    np.save(tmp_path / "two peaks.npy", volts(1) + volts(2, k=9, f0=130e3, Q=200))
    page = view("two peaks.npy", "--units", "V")
    asked = page.tab.locator(".asked input:visible")
    assert [own.get_attribute("name") for own in asked.all()] == ["fs"]
    page.enter("fs", "1 MHz")
    assert (page.text("k"), number(page, "f0")) == ("unknown", pytest.approx(40e3, rel=0.01))
    size = page.tab.locator("#plots").bounding_box()

    page.press("Give the sensitivity")
    page.tab.keyboard.type("50\n")
    page.settled()
    good = page.text("k")
    assert number(page, "k") == pytest.approx(K, rel=0.15)
    assert page.tab.input_value("[name=sensitivity]") == "50 nm/V"
    page.enter("sensitivity", "50 kg")
    complaint = page.tab.text_content("#sensitivity-field .problem")
    assert "50 kg" in complaint
    assert complaint[1:-1] in command(tmp_path / "two peaks.npy", "--sensitivity", "50 kg")[1]
    assert page.tab.locator("#k").count() == 0
    page.enter("sensitivity", "50 nm/V")

    labels = plotted(page, "labels", "label")
    assert [re.sub(r"[\d.]+ kHz", "f", own) for own in labels] == ["f, mode 1", "f"]
    page.click("whole", 128e3)
    assert number(page, "f0") == pytest.approx(130e3, rel=0.01)
    lo, _ = saved(page)["band"]
    page.drag("near", lo, 122e3)
    page.tab.click("#leave-out")
    page.drag("near", 124e3, 126e3)
    shown = saved(page)
    assert shown["band"][0] == pytest.approx(122e3, abs=500)
    assert pytest.approx([124e3, 126e3], abs=500) in shown["masked"]
    assert shown["k"] == repeated(page, tmp_path)["k"] == pytest.approx(9, rel=0.15)
    assert shown["answer"]["k"] == pytest.approx(number(page, "k"), rel=0.01)
    [row] = csv.DictReader(page.saved("csv").decode("utf-8-sig").splitlines())
    assert float(row["k"]) == shown["k"]
    assert page.saved("png").startswith(b"\x89PNG")
    assert page.text("k") in page.saved("report").decode()
    page.press("Copy result")
    page.tab.get_by_text("Copied.").wait_for()
    assert f"Stiffness: {page.text('k')}" in page.tab.evaluate("navigator.clipboard.readText()")

    page.press("Automatic choices")
    assert page.text("k") == good
    assert page.tab.locator("#plots").bounding_box() == size
    assert os.listdir(tmp_path) == ["two peaks.npy"]


def test_a_failed_fit_shows_its_spectrum_and_is_tried_again(view, tmp_path):
    (tmp_path / "a.npz").write_bytes(tune(rng(), sensitivity="50 nm/V", temperature="30 C"))
    (tmp_path / "b.npz").write_bytes(tune(rng(1), sensitivity="45 nm/V"))
    (tmp_path / "noise.npz").write_bytes(tune(rng(2), area=0))
    page = view(".")
    page.open("noise.npz")
    assert page.settled() == "failed"
    assert "No resonance stands out" in page.text("reason")
    assert page.tab.is_hidden("#veil")
    assert np.median(plotted(page, "whole", "psd")) == pytest.approx(1e-13, rel=0.1, abs=0)
    assert page.tab.locator("#k, .in-file [name=temperature]").count() == 0

    page.open("b.npz")
    for tried_again in (lambda: page.click("whole", 40e3), lambda: page.drag("whole", 20e3, 70e3)):
        page.enter("band", "1 to 9 kHz")
        assert page.settled() == "failed"
        tried_again()
        assert number(page, "f0") == pytest.approx(40e3, rel=0.01)


def test_a_file_is_dropped_or_picked(view, tmp_path, tmp_path_factory):
    elsewhere = tmp_path_factory.mktemp("elsewhere")
    (one := elsewhere / "tüne 1.npz").write_bytes(tune(rng(), sensitivity="50 nm/V"))
    (other := elsewhere / "other.npz").write_bytes(tune(rng(), f0=70e3))
    page = view(".")
    assert (page.settled(), "500 MB" in page.text("drop-note")) == ("empty", True)
    page.drop(one)
    page.tab.wait_for_selector("body[data-status=fitted]")
    assert saved(page) == json.loads(command(one, "--json")[0]) | {"file": one.name}

    with page.tab.expect_file_chooser() as chooser:
        page.press("Open files")
    chooser.value.set_files(other)
    page.tab.wait_for_selector("body[data-status=fitted] #name[title='other.npz']")
    assert number(page, "f0") == pytest.approx(70e3, rel=0.01)
    page.row("other.npz").get_by_role("button").click()
    page.tab.wait_for_selector(f"body[data-status=fitted] #name[title='{one.name}']")
    assert not os.listdir(tmp_path)


#: The pixels from each label of the logarithmic axis to the next.
GAPS = """() => {
  const view = Bokeh.index.get_one(Bokeh.documents[0].get_model_by_name("whole-plot"))
  const places = view.model.below[0].ticker.ticks.map((tick) => view.frame.x_scale.compute(tick))
  return places.slice(1).map((place, n) => place - places[n])
}"""


def test_a_folder_takes_a_lever_from_air_to_water(view, tmp_path):
    air, water = recorded(SOFT), recorded(SOFT, "water", 1)
    air.save(tmp_path / "air.npz", "volts and their sensitivity")
    (tmp_path / "a broken one.txt").write_text("no numbers here\n")
    page = view(".", *SIZE)
    page.all_fitted()
    assert "no table" in page.row("broken").get_attribute("title")
    k = page.text("k")
    assert value(k) == pytest.approx(SOFT.k_vertical, rel=0.04)
    assert page.tab.locator(".bar .interval").count() == 2

    water.save(tmp_path / "water.npz", "volts and their sensitivity", stale=4 / 3)
    page.open("water.npz")
    assert "Doubtful" in page.text("verdict")
    warning = page.tab.locator("#remarks .warning").first
    folded = warning.bounding_box()["height"]
    warning.click()
    assert folded < 25 < warning.bounding_box()["height"]
    page.press("It is in water", "#remarks")
    assert "sensitivity from air" in page.text("reason")
    page.press("Use the k from air (air.npz)")
    assert (page.text("k"), "Good" in page.text("verdict")) == (k, True)
    assert number(page, "sensitivity") == pytest.approx(water.sensitivity(), rel=0.03)
    assert "k from air.npz" in page.row("water.npz").inner_text()
    assert repeated(page, tmp_path) == saved(page)

    for _ in range(4):
        page.drawn()
        gaps = page.tab.evaluate(GAPS)
        assert (len(gaps) > 1, min(gaps) > 50) == (True, True)
        page.tab.mouse.move(*page._place("whole", water.f0))
        page.tab.mouse.wheel(0, -300)

    # The loan follows its source.
    page.open("air.npz")
    page.enter("width", "33")
    k = page.text("k")
    page.open("water.npz")
    assert page.text("k") == k
    page.row("air.npz").first.get_by_role("checkbox").check()
    page.tab.wait_for_function("Bokeh.documents[0].get_model_by_name('others').data.psd.length")


def test_a_folder_is_pooled_by_lever(view, tmp_path):
    for m, (name, lever) in enumerate({"x": STIFF, "y": SOFT}.items()):
        own = recorded(lever, n=m)
        for n in range(5):
            power = 1.6 if (name, n) == ("y", 3) else 1
            psd = power * own.expected * rng(10 * m + n).gamma(AVERAGES, 1 / AVERAGES, len(own.f))
            header = {"sensitivity": own.sensitivity()}
            save_spectrum(tmp_path / f"{name}{n}.npz", own.f, psd, "V^2/Hz", header)
    page = view(".")
    page.enter("length", "225")
    assert (page.settled(), page.tab.locator("[aria-invalid=true]").count()) == ("fitted", 0)
    page.enter("width", "30")
    assert "own settings" in page.row("x0.npz").inner_text()
    page.press("Use for all files")
    # Saved at once, it has every file with the new settings.
    rows = list(csv.DictReader(page.saved("csv").decode().splitlines()))
    assert [bool(row["k_sader"]) for row in rows] == [True] * 10
    assert "For all files" in page.text("width-field")

    page.all_fitted()
    page.press("Label them by f₀")
    page.all_fitted()
    due = json.loads(command(*tmp_path.glob("y*"), *SIZE, "--pool", "--json")[0].splitlines()[-1])
    pooled = value(page.row("Lever B").locator(".k").inner_text())
    assert pooled == pytest.approx(due["k"], abs=1e-3)
    assert pooled == pytest.approx(SOFT.k_vertical, rel=0.04)
    assert page.tab.locator(".is-outlier .name").all_text_contents() == ["y3.npz"]
    assert "Lever B" in page.saved("reports").decode()

    page.press("Full table")
    assert page.tab.locator("#files").bounding_box()["width"] == 1366
    # By k itself: as printed, the outlier's has fewer digits than the others.
    rows.sort(key=lambda row: float(row["answer_k"]))
    rising = [Path(row["file"]).name for row in rows]
    for order in (rising, rising[::-1]):
        page.tab.click("th.k button")
        assert page.tab.locator("tr.row .name").all_text_contents() == order

    page.row("Lever A").get_by_role("checkbox").check()
    page.tab.fill("#ticked-label", "stiff")
    page.tab.press("#ticked-label", "Enter")
    page.row("Lever stiff").get_by_text("5 of 5 files").wait_for()


def test_all_modes_and_the_lateral_channel(view, tmp_path):
    vertical = recorded(SOFT)
    vertical.save(tmp_path / "a.npz", "volts")
    lateral = LateralRecording(SOFT, Detector("optical"), "air", rng(), crosstalk=0.1)
    lateral.save(tmp_path / "b.npz")
    page = view(".", *SIZE, "--sensitivity", f"{1e9 * vertical.sensitivity()}nm/V")
    page.press("All modes")
    *_, k, sensitivity = page.tab.locator("#modes tbody tr").nth(1).locator("td").all_inner_texts()
    assert [value(k), value(sensitivity)] == pytest.approx(
        [*vertical.modal(2).values()], rel=0.06, abs=0
    )
    page.tab.locator("#modes tbody tr").nth(1).click()
    assert min(plotted(page, "bins", "frequency")) > 3 * vertical.f0

    page.open("b.npz")
    page.press("Lateral", "#calibrate")
    truth = lateral.truth(15e-6)
    assert number(page, "k") == pytest.approx(truth["k_torsion"], rel=0.06, abs=0)
    assert number(page, "sensitivity") == pytest.approx(truth["angle_sensitivity"], rel=0.04)
    assert "Not used" in page.text("sensitivity-field")
    page.press("needs the tip's height")
    page.tab.keyboard.type("15\n")
    page.settled()
    k = page.tab.locator("#estimates > :last-child").inner_text()
    assert value(k) == pytest.approx(truth["k_lateral"], rel=0.06)


#: Makes each request late, and every other edit so late that the next would overtake it. Notes
#: each k that is on the screen, with the file and the sensitivity that are.
SLOW_NETWORK = """() => {
  const send = fetch, late = (time) => new Promise((go) => setTimeout(go, time))
  let state = 1, edits = 0
  const some = () => (state = state * 48271 % 2147483647) % 60
  window.fetch = async (name, options) => {
    await late(name === "set" && ++edits % 2 ? 600 : some())
    const reply = await send(name, options)
    await late(some())
    return reply
  }
  window.seen = new Set()
  const field = document.querySelector("[name=sensitivity]")
  new MutationObserver(() => {
    const k = document.getElementById("k")
    const note = document.querySelector("#sensitivity-field .note")
    const name = document.getElementById("name").textContent
    if (k && !note.textContent) seen.add(JSON.stringify([name, field.value, k.textContent]))
  }).observe(document.body, {subtree: true, childList: true, attributes: true})
}"""


def test_no_order_of_clicks_and_replies_shows_or_saves_another_result(view, browser, tmp_path):
    names, texts = ("a.npz", "b.npz", "c.npz"), ("", "30 nm/V", "70 nm/V")
    for n, name in enumerate(names):
        (tmp_path / name).write_bytes(tune(rng(n), area=(3 + n) * 1e-6, sensitivity="50 nm/V"))
    due = {
        (name, text): shofit.fit_file(
            tmp_path / name, **{"sensitivity": text} if text else {}
        ).answer.k
        for name, text in itertools.product(names, texts)
    }
    page = view(".")
    page.all_fitted()
    page.tab.evaluate(SLOW_NETWORK)
    draw, own, name = rng(), dict.fromkeys(names, ""), names[0]
    for step in range(12):
        page.row(name := draw.choice(names)).locator("td.file").click()
        page.tab.wait_for_selector("#form:not([inert])")
        for _ in range(2 - step % 3 // 2):
            own[name] = draw.choice([text for text in texts if text != own[name]])
            page.enter("sensitivity", own[name], is_awaited=False)
        if step % 4 < 2:
            rows = csv.DictReader(page.saved("csv").decode().splitlines())
            assert [float(row["answer_k"]) for row in rows] == [due[pair] for pair in own.items()]
        elif step % 4 == 2:
            page.settled()
            assert number(page, "k") == pytest.approx(due[name, own[name]], rel=0.01)
    page.settled()
    seen = [json.loads(own) for own in page.tab.evaluate("[...seen]")]
    assert seen
    for shown, text, k in seen:
        assert value(k) == pytest.approx(due[shown, text], rel=0.01)

    # A reload and a second tab change nothing, and each tab follows the other.
    page.enter("sensitivity", "70")
    page.tab.reload()
    second = Page(browser, page.tab.url)
    for tab in (page, second):
        tab.settled()
        assert (tab.text("name"), number(tab, "k")) == (
            name,
            pytest.approx(due[name, "70 nm/V"], rel=0.01),
        )
    second.enter("sensitivity", "30")
    page.tab.locator("#k", has_text=second.text("k")).wait_for()
    second.tab.close()

    (tmp_path / name).rename(tmp_path / "new.npz")
    page.tab.wait_for_selector("body[data-status=fitted] #name[title='new.npz']")
    assert number(page, "k") == pytest.approx(due[name, "30 nm/V"], rel=0.01)
    page.process.kill()
    page.tab.get_by_text("does not answer").wait_for()
    assert page.tab.locator("#k").count() == 0


def test_a_files_own_words_stay_text(view, tmp_path):
    name, title = "<img src=x onerror=alert(1)><script>alert(2).csv", "<script>alert(3)</script>"
    columns = np.c_[volts(1)[:100_000], volts(2)[:100_000]]
    np.savetxt(tmp_path / name, columns, delimiter=",", header=f"{title} (V),b (V)", comments="")
    page = view(".", "--fs", "1MHz")
    page.press(title, "#steps")
    page.enter("label", "<img src=y>")
    assert number(page, "f0") == pytest.approx(40e3, rel=0.01)
    assert page.text("name") == page.tab.text_content("tr.row .name") == name
    assert page.tab.locator("body img, body script").count() == 0


def test_the_command_repeats_a_file_of_any_name(view, tmp_path):
    np.savez(tmp_path / (name := "R&D's\xa0$5 (100%).npz"), x=volts(rng()), fs=FS, units="V")
    page = view(name, "--sensitivity", "50nm/V")
    assert repeated(page, tmp_path) == saved(page)
    page.tab.click("#open-details")
    page.tab.locator(".command button").first.click()
    shown = page.tab.locator(".command code").first.text_content()
    assert page.tab.evaluate("navigator.clipboard.readText()") == shown
    page.tab.click("#close-details")


def test_quit_asks_first_and_then_ends_shofit(view):
    page = view()
    page.tab.once("dialog", lambda question: question.dismiss())
    page.tab.click("#quit")
    assert saved(page)["success"]
    page.tab.once("dialog", lambda question: question.accept())
    page.tab.click("#quit")
    assert "has ended" in page.text("ended")
    assert page.process.wait(30) == 0
