"""Each mode's own stiffness and amplitude sensitivity."""

import csv
import json
import pickle
from ctypes import byref, c_double, c_int, c_void_p
from pathlib import Path

import numpy as np
import pytest

import shofit
from c_library import OK, Library, needs_the_library, options_of
from chance import Z, assert_rate, assert_standard, rng
from common import FS, codes, quietly, values
from microscope import AVERAGES, Detector, Lever, Recording
from mode_trials import ROUTES, flexural
from physics import THERMAL_ENERGY, noise
from shofit._cli import main

RECTANGLE = Lever(240e-6, 40e-6, 2e-6)
POINTED = Lever(240e-6, 40e-6, 1.6e-6, pointed=0.4)
SIZE = {"length": RECTANGLE.length, "width": RECTANGLE.width}
NAMES = ("modal_k", "amplitude_sensitivity")


def tune(folder, lever=RECTANGLE, kind="optical", spot=1.0, vendor="volts"):
    recording = Recording(lever, Detector(kind, spot), "air", rng(), 20.0)
    recording.path = recording.save(folder / "x.npz", vendor)
    return recording


@pytest.fixture(scope="module")
def ideal(tmp_path_factory):
    return tune(tmp_path_factory.mktemp("ideal"))


@pytest.fixture(scope="module")
def spot_back(tmp_path_factory):
    return tune(tmp_path_factory.mktemp("back"), spot=0.8)


def modes(recording, **options):
    return quietly(shofit.fit_file, recording.path, modes=True, **options)


def in_arrays(recording, metres=1.0, **options):
    spectrum = shofit.Spectrum(recording.f, metres**2 * recording.psd, averages=AVERAGES)
    return quietly(shofit.fit_modes, spectrum, **options)


def assert_true(results, recording, names=NAMES, slack=0.005, scale="force-curve"):
    for result in results:
        truth = recording.modal(result.mode, scale)
        for name in names:
            miss = np.log(getattr(result, name) / truth[name])
            assert abs(miss) < slack + Z * result.budget.of(name).total, (result.mode, name, miss)


@pytest.mark.parametrize(
    ("lever", "spot", "stiffenings", "amplitudes"),
    [
        (RECTANGLE, 1.0, [1.030, 40.46, 317.2], [1.0897, 0.3138, 0.1911]),
        (POINTED, 0.9, [1.106, 15.52, 61.9], [1.186, 0.4746, 0.320]),
    ],
)
def test_the_values_of_beam_theory(tmp_path, lever, spot, stiffenings, amplitudes):
    recording = tune(tmp_path, lever, spot=spot)
    sensitivity = recording.sensitivity()
    found = modes(recording, sensitivity=sensitivity, spot=spot, pointed=lever.pointed)[:3]
    assert [(own.modal_method, own.warnings) for own in found] == [("geometry", ())] * 3
    assert [own.modal_k / found[0].k for own in found] == pytest.approx(stiffenings, rel=2e-3)
    for own, due in zip(found, amplitudes, strict=True):
        error = own.budget.of("amplitude_sensitivity").total
        assert own.amplitude_sensitivity / sensitivity == pytest.approx(due, rel=3e-3 + Z * error)


@pytest.mark.parametrize("by_zeta", [False, True])
def test_the_errors_are_the_scatter(by_zeta):
    trials = [flexural(n, ROUTES[n % 2 + by_zeta], by_zeta=by_zeta) for n in range(16)]
    for name in (f"{name} {mode}" for name in NAMES for mode in (1, 2)):
        scores = [own.scores()[name] for own in trials if name in own.misses]
        assert len(scores) > 12
        # A point's own error is a bound, which the microscope does not draw.
        assert_standard(np.array(scores)[:, None], bias=0.1, scale=0.3)
    assert by_zeta or not any(own.doubts - {"misfit"} for own in trials)


def test_in_water_the_intervals_cover():
    trials = [flexural(n, ROUTES[n % 3], "water") for n in range(24)]
    calm = [own for own in trials if own.doubts <= {"misfit"}]
    assert len(calm) > 17
    assert_rate([abs(score) < 1.96 for own in calm for score in own.scores().values()][::4], 0.93)


def test_a_vibrometer_shows_the_higher_modes_in_water(tmp_path):
    found = []
    for n in range(6):
        lever = Lever(240e-6, 40e-6, (1.5 + 0.2 * n) * 1e-6)
        recording = Recording(lever, Detector("velocity"), "water", rng(n), 27.0)
        recording.path = recording.save(tmp_path / "x.npz", "volts")
        results = modes(recording, detector="velocity", fluid="water", k=lever.k_normal)
        found.append([own.mode for own in results] == [1, 2, 3])
        assert_true([own for own in results if own.mode], recording, slack=0.04, scale="wavelength")
    assert sum(found) > 4


def test_each_modes_thermal_force_is_that_of_its_own_stiffness(ideal):
    for own in modes(ideal, **SIZE):
        k = ideal.modal(own.mode)["modal_k"]
        due = (4 * THERMAL_ENERGY * k / (2 * np.pi * own.f0 * own.Q)) ** 0.5
        assert own.force_noise == pytest.approx(due, rel=Z * own.budget.of("modal_k").total, abs=0)


def test_only_the_first_modes_k_is_saders(ideal):
    first, *higher = modes(ideal, **SIZE)
    assert first.sources["k"] == "Sader's method"
    assert all(own.sources["k"].startswith("thermal") for own in higher)


def test_zeta_leaves_the_fits_of_an_optical_lever_alone(ideal):
    known = {"sensitivity": ideal.sensitivity()}
    free = modes(ideal, **known)
    for tied in (modes(ideal, zeta=2, **known), in_arrays(ideal, zeta=2, **known)):
        assert [(own.k, own.Q) for own in tied] == [pytest.approx((own.k, own.Q)) for own in free]
        assert [own.modal_method for own in tied] == ["geometry", "zeta", "zeta"]
        assert [own.warnings for own in tied] == [()] * 3
        assert tied[2].modal_k == pytest.approx(tied[0].modal_k * (tied[2].f0 / tied[0].f0) ** 2)
        assert_true(tied, ideal, slack=0.015)
    assert "zeta = 2" in str(tied[1])
    assert "correction of 0.8174, which k lacks" in str(tied[0])


def test_zeta_needs_no_word_of_the_spot(spot_back):
    found = modes(spot_back, zeta=2, zeta_error=0.001, **SIZE)
    assert_true(found, spot_back, slack=0.015)
    assert found[1].budget.of("modal_k")["zeta"] == pytest.approx(0.001 * np.log(6.27), rel=0.01)
    with pytest.raises(ValueError, match="zeta"):
        modes(spot_back, zeta_error=0.05)


def test_modes_that_disagree_name_the_spot_that_reconciles_them(spot_back):
    known = {"sensitivity": spot_back.sensitivity()}
    found = modes(spot_back, detector="optical", **known)
    assert [own.k / RECTANGLE.k_normal for own in found] == pytest.approx([0.93, 1.16, 2.48], 0.04)
    for result in (*found, modes(spot_back, n_modes=2, **SIZE)[1], modes(spot_back, **known)[0]):
        assert values(result, "modes_disagree")["spot"] == pytest.approx(0.8, abs=0.021)
    assert values(found[0], "modes_disagree")["shift"] == pytest.approx(0.07, abs=0.01)
    alone = quietly(shofit.fit_file, spot_back.path, p0={"f0": found[2].f0}, **known)
    assert values(alone, "modes_disagree")["spot"] == pytest.approx(0.8, abs=0.04)
    assert [own.warnings for own in modes(spot_back, spot=0.8, **known)] == [()] * 3


def test_no_spot_is_named_for_a_rising_gain_or_another_lever(ideal, tmp_path):
    np.savez(tmp_path / "f.npz", f=ideal.f, psd=ideal.psd * (1 + ideal.f / 2e5), units="V^2/Hz")
    pointed = tune(tmp_path, POINTED, spot=0.9)
    filtered = quietly(shofit.fit_file, tmp_path / "f.npz", modes=True, **SIZE)
    undescribed = modes(pointed, sensitivity=pointed.sensitivity())
    assert np.isnan(values(filtered[0], "modes_disagree")["spot"])
    assert all("another_beam" in codes(own) for own in undescribed[1:3])
    assert "another_beam" not in codes(modes(pointed, zeta=1.54, sensitivity=1e-7)[1])


def test_a_higher_mode_alone_has_its_own_numbers(ideal):
    second = {"p0": {"f0": 6.27 * ideal.f0}}
    for known in (
        {"k": RECTANGLE.k_normal},
        {"sensitivity": ideal.sensitivity()},
        {"sensitivity": ideal.sensitivity(), "correction": 0.8174},
    ):
        assert_true([quietly(shofit.fit_file, ideal.path, **second, **known)], ideal)
    unknown = quietly(shofit.fit_file, ideal.path, **second, **SIZE)
    assert np.isnan([unknown.modal_k, unknown.amplitude_sensitivity, unknown.force_noise]).all()


def test_whatever_the_corrections_of_arrays_lead_to(ideal):
    sensitivity = ideal.sensitivity()
    for factors in (1.0, [0.8174, 0.2511, 0.0863], [1.0897**-2, 0.3138**-2, 0.1911**-2]):
        assert_true(in_arrays(ideal, sensitivity=sensitivity, correction=factors), ideal)
    # Metres of which nothing is said show by their areas that they are an optical lever's.
    assert_true(in_arrays(ideal, sensitivity), ideal, ["modal_k"])


def test_the_tips_own_travel_gives_each_stiffness_by_equipartition(tmp_path):
    recording = tune(tmp_path, kind="displacement")
    found = in_arrays(recording, 1 / recording.gain)
    assert [(own.modal_method, own.modal_k) for own in found] == [
        ("equipartition", pytest.approx(own.k)) for own in found
    ]
    assert_true(found, recording, ["modal_k"], scale="wavelength")


def test_a_tip_at_a_node_gives_no_stiffness(ideal):
    second = modes(ideal, setback=0.217, **SIZE)[1]
    assert np.isnan([second.modal_k, second.force_noise]).all()
    assert ("tip_at_node" in codes(second), "force noise" in str(second)) == (True, False)


def test_a_long_record_has_them_too():
    lever = Lever(300e-6, 30e-6, 1e-6)
    recording = Recording(lever, Detector("optical"), "air", rng())
    clean = lever.psd("air", recording.f, recording.seen) + 1e-16
    x = noise(lambda f: np.interp(f, recording.f, clean), 2**22, 16 * recording.f0, rng())
    found = shofit.fit_modes(x, 16 * recording.f0, sensitivity=recording.sensitivity(), zeta=2)
    assert [own.mode for own in found] == [1, 2]
    assert_true(found, recording, slack=0.02)


def test_a_row_for_each_mode_follows_the_answer(ideal, capsys):
    main(["fit", str(ideal.path), "--modes", "--length", "240um", "--width", "40um"])
    titles, *rows = capsys.readouterr().out.split("\n\n")[1].splitlines()[1:]
    assert titles.split()[:5] == ["mode", "f0", "Q", "modal", "k"]
    assert [row.split()[0] for row in rows] == ["1", "2", "3"]
    for row, result in zip(rows, modes(ideal, **SIZE), strict=True):
        cells = row.split()
        assert float(cells[4]) == pytest.approx(result.modal_k, rel=0.005)
        assert float(cells[8]) == pytest.approx(1e9 * result.amplitude_sensitivity, rel=0.005)


def test_that_table_has_a_row_for_a_mode_that_is_missing_or_has_no_k(x, tmp_path, capsys):
    np.savez(tmp_path / "x.npz", x=x, fs=FS, units="V")
    assert main(["fit", str(tmp_path / "x.npz"), "--modes", "2"]) == 1
    table = capsys.readouterr().out.split("\n\n")[1]
    first, second = (row.split() for row in table.splitlines()[2:4])
    assert (first[0], first[4:], second) == ("1", ["-"] * 4, ["-", "failed"])


def test_json_csv_and_pickles_hold_them(ideal, tmp_path, capsys):
    flags = [
        "--modes",
        "--zeta",
        "2",
        "--length",
        "240um",
        "--width",
        "40um",
        "--width-error",
        "5%",
    ]
    main(["fit", str(ideal.path), *flags, "--json", "--csv", str(tmp_path / "a.csv")])
    stored = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    with open(tmp_path / "a.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    results = modes(ideal, zeta=2, width_error="5%", **SIZE)
    for result, data, row in zip(results, stored, rows, strict=True):
        assert shofit.SHOResult.from_dict(data) == result == pickle.loads(pickle.dumps(result))
        assert (int(row["mode"]), row["modal_method"]) == (result.mode, result.modal_method)
        for name in NAMES:
            due = getattr(result, name), result.budget.of(name).stderr
            assert (data[name], data[f"{name}_stderr"]) == due
            assert (float(row[name]), float(row[f"{name}_stderr"])) == due
            assert result.budget.of(name)["width"] > 0.02
    with pytest.raises(ValueError, match="modal_k"):
        results[0].budget.of("k2")


def test_an_older_result_says_that_its_higher_modes_force_noise_is_too_low():
    lines = (Path(__file__).parent / "released" / "format-3.jsonl").read_text().splitlines()
    first, second = (shofit.SHOResult.from_dict(json.loads(line)) for line in lines[5:7])
    assert (np.isnan(second.modal_k), second.modal_method) == (True, None)
    assert ["too low" in str(own) for own in (first, second)] == [False, True]


@needs_the_library
@pytest.mark.parametrize("zeta", [{}, {"zeta": 1.9, "zeta_error": 0.1}])
def test_c_gives_what_python_gives(ideal, zeta):
    c, f = Library(), ideal.f
    grid = ideal.psd, len(f), float(f[0]), float(f[1] - f[0]), float(AVERAGES)
    fit = c.made("fit_psd", *grid, options_of(c, modes=0.0, **SIZE, **zeta))
    for n, result in enumerate(modes(ideal, **SIZE, **zeta)):
        own, share, is_included = c_void_p(), c_double(), c_int()
        assert c("fit_mode", fit, n, byref(own)) == OK
        assert c.estimate(own, "force_noise")[0] == pytest.approx(result.force_noise, 1e-4, 0)
        assert c.estimate(own, "is_by_zeta")[0] == (result.modal_method == "zeta")
        for name in NAMES:
            budget = result.budget.of(name)
            assert c.estimate(own, name) == pytest.approx((budget.value, budget.stderr), 1e-4, 0)
            assert c("fit_budget", own, name, "width", byref(share), byref(is_included)) == OK
            assert share.value == pytest.approx(budget.not_included["width"])
