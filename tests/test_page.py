"""The page, in a real browser."""

import csv
import json
import os
import re
import shlex
import subprocess
import sys

import numpy as np
import pytest

import shofit
from browser import Page, chromium, served

FS, N = 1e6, 1 << 20
AIR = {"k": 0.4, "f0": 40e3, "Q": 90, "white": 1e-27}


def volts(rng, per_volt=50e-9, **lever):
    return shofit.simulate(N, FS, **(AIR | lever), rng=rng) / per_volt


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
            yield page
            assert not page.errors
            assert all(url.startswith((own.address, "blob:", "data:")) for url in page.requests)
            page.tab.close()

    pages = []
    yield lambda *words: pages.append(opened(*words)) or next(pages[-1])
    for own in pages:
        next(own, None)


def number(page, name):
    value, unit = re.fullmatch(r"(\S+) ± \S+ ?(\S*)", page.text(name)).groups()
    return float(value) * {"kHz": 1e3, "mN/m": 1e-3, "nm/V": 1e-9}.get(unit, 1)


def downloaded(page, kind):
    with page.tab.expect_download() as download:
        page.tab.click(f"button[data-kind={kind}]")
    return download.value.path().read_bytes()


def repeated(page, folder):
    """The result of the command that is shown."""
    for line in page.text("command").split(" && "):
        words = [sys.executable, "-m", *shlex.split(line), *["--json"] * ("shofit fit" in line)]
        output = subprocess.run(words, cwd=folder, capture_output=True, text=True).stdout
    return json.loads(output)


def test_without_a_file_the_demos_lever_is_shown(view, tmp_path):
    page = view()
    assert number(page, "k") == pytest.approx(57.2, rel=0.1)
    assert not os.listdir(tmp_path)
    assert repeated(page, tmp_path)["k"] == json.loads(downloaded(page, "json"))["k"]


def test_a_lever_is_calibrated_by_looking(view, tmp_path):
    np.save(tmp_path / "two peaks.npy", volts(1) + volts(2, k=9, f0=130e3, Q=200))
    page = view("two peaks.npy", "--units", "V")
    assert [own.get_attribute("name") for own in page.tab.locator("#asked input").all()] == ["fs"]
    page.enter("fs", "1 MHz")
    assert (page.text("k"), number(page, "f0")) == ("unknown", pytest.approx(40e3, rel=0.01))

    page.enter("sensitivity", "50 nm/V")
    good = page.text("k")
    assert number(page, "k") == pytest.approx(0.4, rel=0.15)
    page.enter("sensitivity", "50 kg")
    complaint = page.tab.text_content("label:has([name=sensitivity]) .complaint")
    words = [sys.executable, "-m", "shofit", "fit", "two peaks.npy", "--sensitivity", "50 kg"]
    assert "50 kg" in complaint
    assert complaint in subprocess.run(words, cwd=tmp_path, capture_output=True, text=True).stderr
    assert page.text("k") == good
    page.enter("sensitivity", "50 nm/V")

    page.click("whole", 128e3)
    assert number(page, "f0") == pytest.approx(130e3, rel=0.01)
    lo, _ = json.loads(downloaded(page, "json"))["band"]
    page.drag("near", lo, 122e3)
    page.tab.click("#leave-out")
    page.drag("near", 124e3, 126e3)
    shown = json.loads(downloaded(page, "json"))
    assert shown["band"][0] == pytest.approx(122e3, abs=500)
    assert pytest.approx([124e3, 126e3], abs=500) in shown["masked"]
    assert shown["k"] == repeated(page, tmp_path)["k"] == pytest.approx(9, rel=0.15)
    assert shown["k"] == pytest.approx(number(page, "k"), rel=0.01)
    [row] = csv.DictReader(downloaded(page, "csv").decode("utf-8-sig").splitlines())
    assert float(row["k"]) == shown["k"]
    assert downloaded(page, "png").startswith(b"\x89PNG")

    page.answered(lambda: page.tab.click("#automatic"))
    assert page.text("k") == good
    assert os.listdir(tmp_path) == ["two peaks.npy"]


def test_a_folder_takes_a_lever_from_air_to_liquid(view, tmp_path):
    np.save(tmp_path / "air.npy", volts(1))
    (tmp_path / "broken.txt").write_text("no numbers here\n")
    page = view(".", "--fs", "1MHz", "--units", "V", "--sensitivity", "50nm/V")
    assert "no table" in page.tab.text_content("tr.failed")
    k = number(page, "k")

    np.save(tmp_path / "liquid.npy", volts(2, 35e-9, f0=12e3, Q=6))
    page.answered(lambda: page.tab.click("tr.sound >> text=liquid.npy"))
    air = page.tab.locator("tr", has_text="air.npy")
    page.answered(air.get_by_text("Use its k").click)
    assert number(page, "k") == pytest.approx(k, rel=0.02)
    assert number(page, "sensitivity") == pytest.approx(35e-9, rel=0.08)

    air.get_by_role("checkbox").check()
    page.tab.wait_for_function("Bokeh.documents[0].get_model_by_name('others').data.psd.length")


def test_a_files_own_words_stay_text(view, tmp_path):
    name, title = "<img src=x onerror=alert(1)><script>alert(2).csv", "<script>alert(3)</script>"
    columns = np.c_[volts(1)[:100_000], volts(2)[:100_000]]
    np.savetxt(tmp_path / name, columns, delimiter=",", header=f"{title} (V),b (V)", comments="")
    page = view(".", "--fs", "1MHz")
    page.answered(page.tab.locator("#channels button", has_text=title).click)
    assert number(page, "f0") == pytest.approx(40e3, rel=0.01)
    assert page.text("name") == page.tab.text_content("td.name") == name
    assert page.tab.locator("body img, body script").count() == 0
