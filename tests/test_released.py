"""What users have written or stored with a release keeps working.

The files in `released/` were written by that release, and are never edited or written again.
"""

import csv
import dataclasses
import json
import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import interface
import pin
import shofit
from common import quietly
from shofit import SHOResult
from shofit._reports import rows

RELEASED = Path(__file__).parent / "released"
VERSIONS = (1, 2, 3)
PINNED = {n: json.loads((RELEASED / f"interface-{n}.json").read_text()) for n in VERSIONS}


def lines(name):
    return [json.loads(line) for line in (RELEASED / name).read_text().splitlines()]


STORED = {n: lines(f"format-{n}.jsonl") for n in VERSIONS}
each_release = pytest.mark.parametrize("version", VERSIONS)
since_the_second = pytest.mark.parametrize("version", VERSIONS[1:])


def breaks(then, now):
    """The ways in which a call that suited the arguments `then` could fail `now`."""

    def by_position(arguments):
        return [name for name, kind, _ in arguments if kind.startswith("POSITIONAL")]

    # An argument that was required may gain a default.
    relaxed = [[name, kind, "required"] for name, kind, _ in now]
    moved = by_position(now)[: len(by_position(then))] != by_position(then)
    return (
        [f"{old[0]} changed or went" for old in then if old not in now + relaxed]
        + [
            f"{name} is new and required"
            for name, kind, default in now
            if default == "required" and "VAR" not in kind and [name, kind, default] not in then
        ]
        + ["the order changed"] * moved
    )


def test_the_check_of_arguments_sees_each_kind_of_break():
    then = interface.arguments(lambda x, y, *, a=1: 0)
    assert breaks(then, interface.arguments(lambda x, y, z=0, *, b=2, a=1: 0)) == []
    for now in (
        lambda x, y: 0,
        lambda y, x, *, a=1: 0,
        lambda x, y, *, a=2: 0,
        lambda x, y, *, a=1, b: 0,
    ):
        assert breaks(then, interface.arguments(now))


@each_release
def test_every_name_argument_and_default_remains(version):
    now, pinned = interface.names(), PINNED[version]["names"]
    assert pinned.keys() - now.keys() == set()
    # The one default that has changed. It only corrects results over a floor that is not flat.
    was = pinned["shofit.fit_sho"]
    pinned = pinned | {"shofit.fit_sho": json.loads(json.dumps(was).replace("'white'", "'auto'"))}
    found = {name: breaks(then, now[name]) for name, then in pinned.items() if then}
    assert {name: faults for name, faults in found.items() if faults} == {}


@each_release
def test_every_flag_remains(version):
    now = interface.flags()
    for flag, (count, default, choices) in PINNED[version]["flags"].items():
        assert now[flag][:2] == [count, default], flag
        assert set(choices or ()) <= set(now[flag][2] or ()), flag


def declarations(header):
    code = re.sub(r"(?s)/\*.*?\*/|//[^\n]*|#[^\n]*", "", header.read_text("utf-8"))
    return {" ".join(part.split()) for part in re.split(r"[;{}]|(?<==.\d),", code)} - {""}


@since_the_second
def test_every_declaration_of_the_c_header_remains(version):
    then = declarations(RELEASED / f"shofit-{version}.h")
    assert len(then) > 40
    assert then - declarations(pin.HEADER) == set()


@each_release
def test_every_option_reaches_the_functions_that_pass_it_on(x, tmp_path, version):
    names = PINNED[version]["names"]
    options = {
        name: eval(default)
        for name, kind, default in names["shofit.fit_sho"]
        if kind == "KEYWORD_ONLY"
    }
    reading = {name: eval(default) for name, _, default in names["shofit.read"][1:]}
    lever = dict.fromkeys(
        ("length", "width", "fluid", "tilt", "sensitivity_error", "temperature_error")
    )
    np.savez(tmp_path / "x.npz", x=x, fs=2**17, units="m")
    spectrum, paths = shofit.periodogram(x, 2**17), [tmp_path / "x.npz"]
    for given in (options, {}):
        results = [
            shofit.fit_psd(spectrum, **given),
            *shofit.fit_modes(spectrum, **given),
            shofit.fit_file(*paths, **given | reading | lever),
            *shofit.fit_many(paths, **given | reading | lever),
        ]
        assert [r.k for r in results] == pytest.approx([shofit.fit_sho(x, 2**17).k] * 4)


def assert_whole(result, stored):
    now = result.to_dict()
    said = [diagnostic.message for diagnostic in result.diagnostics]
    if "diagnostics" not in stored:
        assert sorted(said) == sorted(
            stored["warnings"] + stored["message"].split("; ")[result.success :]
        )
    for key in stored.keys() - {"format_version", "cov", "stderr"}:
        assert now[key] == stored[key], key
    for key, values in (("cov", np.ravel), ("stderr", lambda errors: list(errors.values()))):
        np.testing.assert_allclose(*(np.array(values(d[key]), float) for d in (now, stored)), 1e-12)
    assert all(warning[:20] in str(result) for warning in stored["warnings"])


@pytest.mark.parametrize("stored", [*STORED[1], *lines("format-1.json"), *STORED[2], *STORED[3]])
def test_json_opens_whole(stored):
    assert_whole(SHOResult.from_dict(stored), stored)


def test_old_sentences_get_their_codes():
    codes = [[d.code for d in SHOResult.from_dict(stored).diagnostics] for stored in STORED[1]]
    assert codes[2:4] == [["clipped", "unbinned"], ["band_edge", "unbinned"]]
    assert codes[6:10] == [
        ["mode_not_found"],
        ["unclear_setting", "sader_short_beam"],
        ["unusable_file"],
        ["no_resonance"],
    ]


@each_release
def test_a_result_gives_the_row_that_it_gave(version):
    with open(RELEASED / f"format-{version}.csv", newline="") as file:
        then = list(csv.reader(file))
    now = [rows.TITLES, *(rows.line(SHOResult.from_dict(s)) for s in STORED[version])]
    assert rows.TITLES.split(",")[: len(then[0])] == then[0]
    for old, new in zip(then, csv.reader(now), strict=True):
        for title, cell, other in zip(then[0], old, new, strict=False):
            assert cell == other or title == "format_version"


def unpickled(version):
    return pickle.loads((RELEASED / f"format-{version}.pickle").read_bytes())


@pytest.fixture(scope="module")
def pickled():
    return unpickled(1)


@each_release
def test_pickled_results_open_whole(version):
    results = unpickled(version)["results"]
    for result, stored in zip(results, STORED[version], strict=True):
        assert type(result) is SHOResult
        assert_whole(result, stored)
        assert pickle.loads(pickle.dumps(result)) == dataclasses.replace(result) == result
    first = results[0]
    assert first.tones[0]._fields[:4] == ("frequency", "amplitude", "pvalue", "subtracted")
    assert first(first.f0) > 100 * first.white


@since_the_second
def test_a_stored_result_gives_the_curve_and_the_mode_that_it_gave(version):
    held = unpickled(version)
    for results in (held["results"], [SHOResult.from_dict(stored) for stored in STORED[version]]):
        np.testing.assert_allclose([r(pin.GRID) for r in results], held["curves"], rtol=1e-9)
        assert [result.mode for result in results] == [1, 1, 1, 1, 1, 1, 2, None, 1, None]


@since_the_second
def test_custom_fits_tracks_and_responses_open_whole(tmp_path, version):
    held = unpickled(version)
    custom, track, spectrum = (held[name] for name in ("custom", "track", "spectrum"))
    assert custom(8e3) == pytest.approx(shofit.sho_psd(8e3, **custom.values), rel=0.02, abs=0)
    assert 0 < custom.stderr["k"] < 0.1 * custom.values["k"]
    assert (track.time.tolist(), track.doubts()) == ([0.125, 0.375], [[], []])
    assert (spectrum.window, spectrum.averaging, spectrum.fs) == ("hann", "log", 8)
    assert quietly(shofit.fit_psd, held["periodogram"]).f0 == pytest.approx(8e3, rel=0.01)
    assert repr(held["response"]).startswith("photodiode at 9 kHz, alpha 0.4, then mean")
    assert held["recording"].settings["temperature"] == 300
    for shown in (custom, track, held["sweep"], *held["results"][4:6]):
        assert shown.plot(tmp_path / "plot.png").axes


def test_a_pickled_result_still_plots_its_spectrum(pickled, tmp_path):
    figure = pickled["results"][0].plot(tmp_path / "fit.png")
    (dots,) = (line for line in figure.axes[0].lines if line.get_label() == "Binned spectrum")
    assert len(dots.get_xdata()) == 225


def test_other_pickled_objects_open_whole(pickled, tmp_path):
    spectrum, sweep, recording = (pickled[name] for name in ("spectrum", "sweep", "recording"))
    assert (*map(list, spectrum), spectrum.averages) == ([1, 2, 3], [4, 5, 6], 7)
    assert (sweep.bin_sizes, sweep.results["nls"][0].bin_size) == ((5,), 5)
    assert (sweep.mle.method, len(sweep.plot(tmp_path / "sweep.png").axes)) == ("mle", 3)
    assert (recording.units, recording.settings["temperature"]) == ("m^2/Hz", 300)
    assert len(recording.spectrum.f) == 257
    assert pickled["derived"]["k"].value == pickled["results"][0].k
    assert type(pickled["warning"]) is shofit.FitWarning


@each_release
def test_a_pickle_opens_before_shofit_is_imported(version):
    code = "import pickle, sys; print(len(pickle.load(sys.stdin.buffer)['results']))"
    with open(RELEASED / f"format-{version}.pickle", "rb") as file:
        assert int(subprocess.check_output([sys.executable, "-c", code], stdin=file)) == 10
