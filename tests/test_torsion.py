"""The lateral channel, and its first torsional mode."""

import csv
import json
import re
from ctypes import byref, c_double

import numpy as np
import pytest

import shofit
from c_library import INVALID, OK, Library, needs_the_library, options_of
from chance import Z, assert_standard, rng
from common import codes, quietly, values
from lateral_channel import LateralRecording
from microscope import AVERAGES, Detector, Lever
from mode_trials import ROUTES, torsional
from physics import AIR, noise, torsional_function
from shofit import cantilever
from shofit._cli import main

LEVER, TIP = Lever(450e-6, 50e-6, 2e-6), 15e-6
SIZE = {"length": LEVER.length, "width": LEVER.width}
NAMES = ("k_torsion", "angle_sensitivity", "k_lateral", "lateral_force_sensitivity")


def tune(folder, fluid="air", crosstalk=0.3, top=1.5, spot=1.0):
    recording = LateralRecording(LEVER, Detector("optical", spot), fluid, rng(), crosstalk, top)
    recording.path = recording.save(folder / f"{fluid}.npz")
    return recording


@pytest.fixture(scope="module")
def dry(tmp_path_factory):
    return tune(tmp_path_factory.mktemp("dry"))


def fit(path, **options):
    return quietly(shofit.fit_file, path, **{"detector": "lateral", "tip_height": TIP} | options)


def assert_true(result, recording, slack=0.005):
    assert (result.warnings, result.derived.keys() >= set(NAMES)) == ((), True), result
    for name, (value, error) in result.derived.items():
        miss = np.log(value / recording.truth(TIP)[name])
        assert abs(miss) < slack + Z * error / value, (name, miss)


def test_saders_formula_has_its_check_value_and_the_drag_of_the_solved_flow():
    assert cantilever.sader_torsion(200e3, 400, **SIZE) == pytest.approx(2.080e-8, 5e-4, 0)
    (density, viscosity), (length, width) = AIR, SIZE.values()
    for reynolds in np.geomspace(0.1, 300, 8):
        omega = 4 * viscosity * reynolds / (density * width**2)
        drag = torsional_function(reynolds).imag
        k = density * width**4 * length * 50 * omega**2 * drag / (2 * np.pi)
        found = cantilever.sader_torsion(omega / (2 * np.pi), 50, **SIZE, fluid=AIR)
        assert found == pytest.approx(k, rel=0.006, abs=0)
    assert cantilever.factor(detector="lateral") == pytest.approx(8 / np.pi**2)


def test_saders_formula_refuses_or_doubts_what_it_cannot_take():
    with pytest.warns(shofit.FitWarning, match="too low"):
        cantilever.sader_torsion(60e3, 4, **SIZE, fluid="water")
    for wrong in ({"f0": 0}, {"Q": np.nan}, {"length": 450}, {"width": None}, {"fluid": "oil"}):
        with pytest.raises((ValueError, TypeError), match=next(iter(wrong))):
            cantilever.sader_torsion(**{"f0": 200e3, "Q": 400} | SIZE | wrong)
    with pytest.raises(ValueError, match="lateral"):
        cantilever.factor(2, detector="lateral")


@pytest.mark.parametrize("fluid", ["air", "water"])
def test_the_errors_are_the_scatter(fluid):
    trials = [torsional(n, ROUTES[n % 2], fluid) for n in range(20)]
    calm = [own for own in trials if own.doubts <= {"misfit"}]
    assert len(calm) > 17
    assert_standard([[own.scores()[name] for name in NAMES] for own in calm], bias=0.1)


def test_the_size_or_the_angles_sensitivity_gives_the_truth(dry):
    angle = dry.truth(TIP)["angle_sensitivity"]
    by_size, thermal = fit(dry.path, **SIZE), fit(dry.path, sensitivity=angle)
    both = fit(dry.path, detector=None, sensitivity=f"{1e3 * angle:.12g}mrad/V", **SIZE)
    for result in (by_size, thermal, both):
        assert_true(result, dry)
    assert both.derived["k_torsion"] == pytest.approx(thermal.derived["k_torsion"], 1e-9, 0)
    assert both.derived["k_torsion_sader"] == by_size.derived["k_torsion"]
    wrong = fit(dry.path, sensitivity=1.3 * angle, **SIZE)
    assert values(wrong, "torsion_disagrees")["ratio"] == pytest.approx(1.3**-2, rel=0.04)
    assert set(fit(dry.path, tip_height=None, **SIZE).derived) == set(NAMES[:2])
    assert fit(dry.path, tip_height=f"{100 * TIP / LEVER.length}%", **SIZE).derived[
        "k_lateral"
    ] == pytest.approx(by_size.derived["k_lateral"])


@pytest.mark.parametrize("size", [SIZE, {}])
def test_a_flexural_peak_is_not_the_torsional_mode_however_tall(tmp_path, size):
    recording = tune(tmp_path, crosstalk=3.0, top=3.4)
    result = fit(recording.path, sensitivity=recording.truth(TIP)["angle_sensitivity"], **size)
    assert_true(result, recording, 0.02)
    first = result.resonances[0]
    assert [peak.mode for peak in result.resonances[:4]] == [1, 2, None, 3]
    assert (result.mode, first.mean_square > 5 * result.mean_square) == (None, True)
    pointed = fit(recording.path, p0={"f0": first.f0}, **size)
    assert values(pointed, "flexural_leak")["mode"] == 1


@pytest.mark.parametrize("fluid", ["air", "water"])
@pytest.mark.parametrize("top", [0.15, 0.7])
def test_leaks_alone_give_no_calibration(tmp_path, fluid, top):
    result = fit(tune(tmp_path, fluid, top=top).path, fluid=fluid, **SIZE)
    assert (codes(result), dict(result.derived)) == (["no_torsion"], {})


def test_it_prints_no_flexural_k(dry, tmp_path, capsys):
    header = {"sensitivity": 50e-9, "spring_constant": "0.2 N/m", "resonance_frequency": 13.6e3}
    path = dry.save(tmp_path / "x.npz", **header, correction_factor=0.817)
    flags = ["--detector", "lateral", "--length", "450um", "--width", "50um", "--modes"]
    assert main(["fit", str(path), *flags, "--plot", str(tmp_path / "x.svg")]) == 0
    report, result = capsys.readouterr().out, fit(path, **SIZE)
    assert "N.m/rad" in report
    assert not re.search(r"N/m|m/V|force noise", report)
    assert np.isnan([result.k, result.modal_k, result.force_noise, result.budget.value]).all()
    assert_true(result, dry)
    assert "needs --length and --width" in str(fit(path))


def test_a_vendors_metres_are_turned_back_to_volts(dry, tmp_path):
    angle = {"sensitivity": dry.truth(TIP)["angle_sensitivity"]}
    path = dry.save(tmp_path / "x.npz", 50e-9 * 1.09, InvOLS=50e-9, KappaFactor=1.09)
    for known in (SIZE, angle):
        assert_true(fit(path, **known), dry)
    with pytest.raises(ValueError, match="in metres"):
        fit(dry.save(tmp_path / "y.npz", 50e-9), **angle)


def test_a_result_from_air_calibrates_the_channel_in_water(dry, tmp_path):
    in_air, wet = fit(dry.path, **SIZE, width_error="2%"), tune(tmp_path, "water", 0.05, spot=0.85)
    (tmp_path / "air.json").write_text(json.dumps(in_air.to_dict()))
    result = fit(wet.path, k=tmp_path / "air.json", fluid="water", spot=0.85, tip_height=None)
    assert_true(result, wet, 0.01)
    assert result.derived["k_torsion"] == pytest.approx(in_air.derived["k_torsion"], 1e-9, 0)
    assert quietly(shofit.fit_file, wet.path, **result.options).derived == result.derived
    with pytest.raises(ValueError, match="torsional"):
        shofit.fit_file(wet.path, k=in_air)


def test_where_the_formula_does_not_hold_it_says_so(dry):
    at_it = {"p0": {"f0": dry.f0}}
    v = fit(dry.path, lever="TR400-long", sensitivity=1e-4, **at_it)
    assert (dict(v.derived), "V-shaped" in str(v)) == ({}, True)
    for shape in ({"pointed": 0.3}, {"end_mass": 0.5}, {"lever": "AC160TS"}):
        assert "torsion_not_plain" in codes(fit(dry.path, **SIZE, **shape, **at_it))
    assert "sader_short_beam" in codes(fit(dry.path, length=120e-6, width=50e-6, **at_it))


def test_a_forgotten_fluid_is_warned_of(tmp_path):
    assert "torsion_damping" in codes(fit(tune(tmp_path, "water", 0.0).path, **SIZE))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"sensitivity": "50nm/V"}, "angle for each volt"),
        ({"detector": "optical", "sensitivity": "1mrad/V"}, "lateral channel's"),
        ({"k": 0.2}, "flexural stiffness"),
        ({"reference": (0.2, 13e3, 60)}, "reference"),
        ({"scale": "force-curve"}, "scale"),
        ({"correction": "asylum"}, "one number"),
        ({"modes": True, "n_modes": 2}, "n_modes"),
        ({"modes": True, "zeta": 2}, "zeta"),
        ({"tip_height": "3%"}, "length"),
        ({"tip_height": 0}, "tip_height"),
        ({"tip_height": None, "tip_height_error": "1um"}, "tip_height"),
    ],
)
def test_what_has_no_meaning_there_is_refused(dry, options, words):
    with pytest.raises(ValueError, match=words):
        fit(dry.path, **options)


def test_a_channel_that_is_named_for_the_other_one_is_warned_of(dry, tmp_path):
    for name, detector, is_warned in [
        ("Lateral Deflection", None, True),
        ("Lateral Deflection", "lateral", False),
        ("Vertical Deflection", "lateral", True),
    ]:
        np.savez(tmp_path / "x.npz", **{"frequency": dry.f, name: dry.psd, "units": "V^2/Hz"})
        result = fit(tmp_path / "x.npz", detector=detector, tip_height=None)
        assert ("other_channel" in codes(result)) == is_warned


def test_a_long_record_and_the_functions_for_arrays():
    recording = LateralRecording(LEVER, Detector("optical"), "air", rng(), 1.0)
    truth, fs = recording.truth(TIP), 2 * recording.f[-1]
    smooth = np.convolve(recording.psd, np.ones(3) / 3, "same")
    x = noise(lambda f: np.interp(f, recording.f, smooth), 2**22, fs, rng())
    thermal = shofit.fit_sho(x, fs, detector="lateral", sensitivity=truth["angle_sensitivity"])
    bare = shofit.fit_sho(x, fs, detector="lateral", sensitivity=None)
    for name, (value, error) in (
        *thermal.derived.items(),
        *cantilever.derive(bare, **SIZE).items(),
    ):
        assert abs(value - truth[name]) < 0.03 * value + Z * error
    assert (np.isnan(thermal.k), dict(bare.derived)) == (True, {})
    assert shofit.fit_sho(x, fs, **thermal.options) == thermal


def test_json_and_csv_hold_it(dry, tmp_path, capsys):
    flags = "--detector lateral --length 450um --width 50um --tip-height 15um --json --csv"
    assert main(["fit", str(dry.path), *flags.split(), str(tmp_path / "a.csv")]) == 0
    result = fit(dry.path, **SIZE)
    assert shofit.SHOResult.from_dict(json.loads(capsys.readouterr().out)) == result
    with open(tmp_path / "a.csv", newline="") as file:
        (row,) = csv.DictReader(file)
    assert (row["k"], row["modal_k"]) == ("", "")
    for name in NAMES:
        due = pytest.approx(result.derived[name], 1e-9, 0)
        assert (float(row[name]), float(row[f"{name}_stderr"])) == due
    assert result.budget.of("k_lateral").not_included["tip height"] == pytest.approx(0.2)


@needs_the_library
def test_c_gives_what_python_gives(dry):
    c, f, k, result = Library(), dry.f, c_double(), fit(dry.path, **SIZE)
    grid = dry.psd, len(f), float(f[0]), float(f[1] - f[0]), float(AVERAGES)
    lateral = {"detector": "lateral", "tip_height": "15e-6 m"}
    at_once, later = (
        c.made("fit_psd", *grid, options_of(c, **lateral, **own)) for own in (SIZE, {})
    )
    assert c("fit_add_sader", later, "rectangle", *SIZE.values(), *AIR, 0.0) == OK, c.error
    for own in (at_once, later):
        assert np.isnan(c.estimate(own, "k")[0])
        for name in NAMES:
            assert c.estimate(own, name) == pytest.approx(result.derived[name], 1e-4, 0)
    assert c("sader_torsion", 200e3, 400.0, *SIZE.values(), *AIR, byref(k)) == OK
    assert k.value == pytest.approx(2.080e-8, 5e-4, 0)
    assert c("sader_torsion", 200e3, -1.0, *SIZE.values(), *AIR, byref(k)) == INVALID
