"""What each statement about a measurement means, on levers of the virtual microscope."""

import json
import pickle
import re
from ctypes import byref, c_double
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import shofit
from c_library import INVALID, OK, Library, needs_the_library, options_of
from chance import Z, rng
from common import codes, quietly, values
from microscope import Detector, Lever, Recording
from physics import noise
from shofit import cantilever
from shofit._cli import main
from shofit._options.table import OPTIONS

PLAIN = Lever(225e-6, 30e-6, 2.2e-6)
POINTED = replace(PLAIN, pointed=0.4, setback=0.05)
TILTED = replace(PLAIN, tilt=11.0, tip_height=0.1)
SIZE = {"length": PLAIN.length, "width": PLAIN.width}
AT_THE_END = Detector("optical")


@cache
def tune(lever=PLAIN, fluid="air", detector=AT_THE_END):
    return Recording(lever, detector, fluid, rng(len(fluid)))


@pytest.fixture
def fit(tmp_path):
    def fit(recording, vendor="volts and their sensitivity", stale=1.0, **options):
        return quietly(
            shofit.fit_file, recording.save(tmp_path / "x.npz", vendor, stale), **options
        )

    return fit


def near(value, error=0.008):
    return pytest.approx(value, rel=Z * error)


def test_a_force_curves_k_is_vertical_already(fit):
    result = fit(tune(TILTED), tilt=11, tip_height="10%")
    assert result.k == result.derived["k_vertical"].value == near(TILTED.k_vertical)
    assert cantilever.derive(result, tilt=11)["k_vertical"].value == result.k
    scaled = fit(tune(TILTED), "volts", reference=result, tilt=11, tip_height="10%")
    assert scaled.k == pytest.approx(result.k)
    assert shofit.fit_file(scaled.file, **scaled.options) == scaled


def test_a_tall_tip_away_from_the_spot_has_the_beams_factor_and_no_closed_form(fit):
    recording = tune(TILTED, detector=Detector("optical", 0.8))
    result = fit(recording, spot="80%", tilt=11, tip_height="10%")
    assert result.correction == pytest.approx(recording.kappa**-2, rel=1e-4)


def test_an_interferometers_metres_are_its_spots_own(fit):
    recording, seen = (
        tune(detector=Detector("displacement", 0.8)),
        {"detector": "displacement", "spot": 0.8},
    )
    result = fit(recording, "metres by the wavelength", **seen)
    assert (result.k, result.correction) == (near(PLAIN.k_normal), pytest.approx(0.5109, abs=1e-4))
    assert cantilever.factor(**seen, scale="wavelength") == pytest.approx(0.5109, abs=1e-4)

    # Its volts may have been scaled either way.
    assumed = fit(recording, "volts", sensitivity=recording.sensitivity("wavelength"), **seen)
    assert assumed.k * values(assumed, "scale_assumed")["ratio"] == pytest.approx(
        result.k, rel=1e-4
    )


def test_a_pointed_lever_has_saders_k_of_its_own_outline(fit):
    result = fit(tune(POINTED), "volts", **SIZE, pointed="40%", setback="5%")
    assert result.k == near(POINTED.k_normal)
    # Strips give an AC160's outline less than its measured function does, and the budget says so.
    size = {"length": 160e-6, "width": 40e-6}
    strips = fit(tune(POINTED), "volts", **size, pointed="38%")
    lo, hi = strips.budget.interval
    assert lo < strips.k < cantilever.sader(strips.f0, strips.Q, lever="AC160TS") < hi


def test_a_contact_free_sensitivity_moves_with_the_spot_and_k_does_not(fit):
    own, moved = (fit(tune(), "JPK", spot=spot) for spot in (None, "70%"))
    assert moved.k == pytest.approx(own.k, rel=1e-6)
    assert (moved.sensitivity / own.sensitivity) ** 2 == pytest.approx(moved.correction / 0.817)
    assert [own.sources["sensitivity"], moved.sources["sensitivity"][:11]] == [
        "file",
        "file, moved",
    ]
    assert set(own.budget.not_included) == {"length", "width", "fluid"}
    assert fit(tune(), "JPK", length=2 * PLAIN.length).k == pytest.approx(2 * own.k, rel=1e-6)
    # A force curve's sensitivity is a second opinion again.
    assert "sensitivity" in fit(tune(), "JPK", sensitivity=own.sensitivity).budget.not_included


def test_a_files_factor_is_for_the_first_mode(fit):
    second = fit(tune(), "Bruker", p0={"f0": 6.27 * tune().f0})
    assert (second.mode, second.k, second.warnings) == (2, near(PLAIN.k_normal, 0.012), ())


@pytest.mark.parametrize(
    ("fluid", "code"), [("water", "looks_like_liquid"), ("vacuum", "less_damped")]
)
def test_a_fluid_that_was_forgotten_is_warned_of(fit, fluid, code):
    result = fit(tune(fluid=fluid), **SIZE)
    assert code in codes(result)
    assert values(result, code)["quality"] == result.Q
    with pytest.warns(shofit.FitWarning) as caught:
        cantilever.derive(result, **SIZE)
    said = next(found.message for found in result.diagnostics if found.code == code)
    assert [str(warning.message) for warning in caught] == [said]


@pytest.mark.parametrize(
    ("f0", "Q", "lever"),
    [
        (300e3, 500, {"lever": "AC160TS"}),
        (59e3, 107, {"lever": "AC240TM"}),
        (330e3, 550, {"lever": "NCHR"}),
        (13e3, 15, {"lever": "BL-RC150VB-long"}),
        (34e3, 40, {"lever": "TR400-short"}),
        (73e3, 140, {"lever": "TR800-short"}),
        (11e3, 20, {"lever": "TR400-long"}),
        (13e3, 50, {"length": 450e-6, "width": 50e-6}),
        (15e3, 25, {"length": 200e-6, "width": 20e-6}),
    ],
    ids=str,
)
def test_a_usual_lever_in_air_is_not(f0, Q, lever):
    f = np.linspace(f0 / 2, 2 * f0, 20_000)
    result = quietly(
        shofit.fit_psd, f, shofit.sho_psd(f, k=1, f0=f0, Q=Q, white=1e-30), averages=100
    )
    assert cantilever.derive(result, **lever)["k_sader"].value > 0


def test_a_pointed_lever_in_water_gets_the_liquid_shape_unasked(fit):
    for thickness in (1.1e-6, 1.4e-6):
        lever = Lever(150e-6, 25e-6, thickness, pointed=0.45, setback=0.05)
        unasked, told = (fit(tune(lever, "water"), fluid=fluid) for fluid in (None, "water"))
        assert (unasked.shape, unasked.k) == ("liquid", pytest.approx(told.k, rel=0.02))


def test_an_end_mass_hardly_counts_in_water(fit):
    loaded = replace(PLAIN, end_mass=0.5)
    for fluid in ("water", None):
        result = fit(tune(loaded, "water"), end_mass=0.5, fluid=fluid)
        assert result.k == pytest.approx(loaded.k_normal, rel=0.04)
        assert 0.01 < result.budget["mode shape"] < 0.05


def test_a_stored_k_gives_a_spectrum_in_metres_its_new_sensitivity(fit):
    air, wet = fit(tune(), "Asylum's volts"), tune(fluid="water")
    result = fit(wet, "Asylum's metres", stale=1.4, k=air)
    assert (result.k, result.derived["sensitivity"].value) == (
        pytest.approx(air.k),
        near(wet.sensitivity()),
    )
    assert "nm/V" in next(
        row for row in str(result).splitlines() if row.startswith("  sensitivity")
    )


def test_metres_with_no_factor_get_no_sensitivity_from_saders_k(fit):
    bare, seen = (
        fit(tune(), "metres by a force curve", detector=kind, **SIZE) for kind in (None, "optical")
    )
    assert "sensitivity" not in bare.derived
    assert seen.derived["sensitivity"].value == near(tune().sensitivity())


def test_a_stored_k_keeps_all_its_errors_and_the_corrections_cancels(fit):
    air = fit(tune(), detector="optical", correction_error="8%", temperature_error="1%")
    wet = fit(tune(fluid="water"), k=air)
    assert wet.budget.total == pytest.approx(air.budget.total)
    assert wet.budget.not_included == pytest.approx({"sensitivity": 0.06})
    own = wet.budget.sensitivity
    assert set(own) == {"fit", "k"}
    assert own["k"] == pytest.approx(np.hypot(air.budget["fit"], 0.01) / 2)
    assert own.not_included["sensitivity"] == pytest.approx(0.03)

    # With the spot elsewhere, each file has a factor and an error of its own.
    moved = fit(tune(fluid="water"), k=air, spot="80%")
    own = moved.budget.sensitivity
    assert (moved.k, own["k"] > 0.04, "correction" in own.not_included) == (
        pytest.approx(air.k),
        True,
        True,
    )


def test_a_k_that_is_scaled_from_another_levers_does_not_rest_on_this_ones_factor(fit):
    scaled = fit(tune(), "volts", reference=fit(tune(), detector="optical"))
    assert fit(tune(), "volts", k=scaled, end_mass=0.3).k == pytest.approx(scaled.k)


def test_a_q_that_is_only_a_bound_gives_no_k_by_saders_method(tmp_path):
    f = np.arange(20e3, 60e3, 20.0)
    psd = 1e-12 * rng().gamma(100, 0.01, len(f)) * np.where(f == 40e3, 1e3, 1)
    np.savez(tmp_path / "x.npz", f=f, psd=psd, units="V^2/Hz", averages=100)
    result = quietly(shofit.fit_file, tmp_path / "x.npz", p0={"f0": 40e3}, **SIZE)
    assert ("area_only" in codes(result), dict(result.derived), np.isnan(result.k)) == (
        True,
        {},
        True,
    )


def test_a_description_that_comes_later_corrects_a_stored_k_that_had_none(fit):
    detector = Detector("optical", 0.9)
    bare, wet = fit(tune(POINTED, "air", detector)), tune(POINTED, "air", detector)
    result = fit(wet, "volts", k=bare, pointed=0.4, setback=0.05, spot=0.9)
    assert (result.k, result.sensitivity) == (
        near(POINTED.k_normal),
        pytest.approx(wet.sensitivity(), rel=1e-3),
    )


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_result_of_any_release_gives_back_its_own_sensitivity(tmp_path, version):
    """Its own curve, in volts, with its k."""
    lines = (
        (Path(__file__).parent / "released" / f"format-{version}.jsonl").read_text().splitlines()
    )
    stored = [shofit.SHOResult.from_dict(json.loads(line)) for line in lines]
    firsts = [r for r in stored if r.k > 0 and r.mode != 2 and not (r.response or r.neighbours)]
    assert len(firsts) >= 3
    for old in firsts:
        f = np.linspace(old.f0 / 2, 2 * old.f0, 8000)
        psd = (
            2
            / (np.pi * old.f0 * old.Q)
            * old.mean_square
            / ((1 - (f / old.f0) ** 2) ** 2 + (f / old.f0 / old.Q) ** 2)
        )
        np.savez(tmp_path / "x.npz", f=f, psd=psd / 5e-8**2, units="V^2/Hz", averages=100)
        new = quietly(
            shofit.fit_file, tmp_path / "x.npz", k=old, temperature=old.temperature, shape="sho"
        )
        assert (new.k, new.sensitivity) == pytest.approx((old.k, 5e-8), rel=5e-3), old


def test_a_stored_setup_holds_the_lever_and_opens_whole(fit):
    result = fit(tune(POINTED), **SIZE, pointed="90um", spot="90%", tilt=11)
    stored = json.loads(json.dumps(result.to_dict()))
    assert stored["setup"]["lever"] == SIZE | {"pointed": "40%", "spot": "90%", "tilt": 11}
    assert shofit.SHOResult.from_dict(stored) == pickle.loads(pickle.dumps(result)) == result
    with pytest.raises(ValueError, match="damaged"):
        shofit.SHOResult.from_dict(stored | {"setup": {"lever": {}}})


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"scale": "wavelength", "detector": "optical"}, "reads a slope"),
        ({"scale": "force-curve", "detector": "velocity"}, "no force curve"),
        ({"sensitivity": "5mm/s/V", "detector": "optical"}, "vibrometer"),
        ({"fluid": "vacuum", **SIZE}, "for Sader's method"),
        ({"sensitivity_error": 3}, "sensitivity_error must be at most 100 %.* 3%"),
        ({"temperature_error": "400K"}, "temperature_error must be at most"),
        ({"width_error": "-1%", **SIZE}, "zero or above"),
        ({"length_error": "1%"}, "needs the lever's size"),
        ({"k": {"k": 1}}, "format_version"),
    ],
    ids=str,
)
def test_statements_that_cannot_hold_together_are_refused(fit, options, complaint):
    with pytest.raises(ValueError, match=complaint):
        fit(tune(), **options)


@pytest.mark.parametrize(
    "other", [{"length": "450um"}, {"setback": "20%"}, {"lever": "FMR"}], ids=str
)
def test_a_stored_k_is_of_one_lever(fit, other):
    air = fit(tune(), **SIZE, setback="5%", lever="rectangle")
    with pytest.raises(ValueError, match=f"--{next(iter(other))} .* the stored"):
        fit(tune(), k=air, **other)


@pytest.mark.parametrize(
    "given", [{"setback": "2%"}, {"correction": 0.817}, {"correction": "asylum"}], ids=str
)
def test_the_range_of_a_named_levers_factor_is_noted_for_any_rectangles(fit, given):
    for lever in ("AC160TS", "AC240TS"):
        assert "factor_range" in codes(fit(tune(), lever=lever, **given))
    assert "factor_range" not in codes(fit(tune(), lever="AC160TS", correction=0.65))


def test_a_file_of_another_lever_does_not_take_a_stored_k(fit):
    air = fit(tune(), length=2 * PLAIN.length, width=PLAIN.width)
    with pytest.raises(ValueError, match=r"the file's --length .* the stored"):
        fit(tune(), "JPK", k=air)
    assert fit(tune(), "JPK", k=air, length=2 * PLAIN.length).k == pytest.approx(air.k)


def test_track_has_the_files_warnings_and_its_second_k(tmp_path, capsys):
    recording, path = tune(), str(tmp_path / "x.npz")
    fs = 4 * recording.f0
    x = noise(lambda f: np.interp(f, recording.f, recording.psd), 2**19, fs, rng())
    np.savez(path, x=x, fs=fs, units="V", temperature="warm, about 30")

    def columns(*flags):
        assert main(["track", path, "--duration", str(2**18 / fs), "--csv", *flags]) == 0
        out, err = capsys.readouterr()
        assert "--temperature" in err
        titles, *rows = (line.split(",") for line in out.splitlines())
        return dict(zip(titles, zip(*rows, strict=True), strict=True))

    known = columns("--k", str(PLAIN.k_normal))
    assert all("unclear_setting" in cell for cell in known["codes"])
    assert [*map(float, known["sensitivity"])] == [near(recording.sensitivity(), 0.03)] * 2
    named = columns("--lever", "FMR")
    expected = [
        cantilever.sader(float(f0), float(Q), lever="FMR")
        for f0, Q in zip(named["f0"], named["Q"], strict=True)
    ]
    assert [*map(float, named["k"])] == pytest.approx(expected)


def test_every_option_is_in_the_reference_and_in_fit_shos_signature():
    reference = (Path(__file__).parents[1] / "docs" / "reference.md").read_text("utf-8")
    assert [name for name in OPTIONS if not re.search(rf"[` ]{name}[`=]", reference)] == []
    of_a_fit = {name for name, row in OPTIONS.items() if row.is_of_fit} - {"n_modes", "zeta"}
    assert of_a_fit <= shofit.fit_sho.__kwdefaults__.keys()


@needs_the_library
def test_c_knows_the_set_back_later_too_and_takes_an_error_in_either_form(x):
    c = Library()

    def fitted(**settings):
        return c.made("fit_f64", x, len(x), 2.0**17, options_of(c, **settings))

    later = fitted(setback=0.1)
    assert c("fit_add_sader", later, "rectangle", 225e-6, 30e-6, 1.18, 1.86e-5, 0.0) == OK
    for name in ("k_sader", "sensitivity"):
        assert c.estimate(later, name) == pytest.approx(
            c.estimate(fitted(setback=0.1, **SIZE), name)
        )

    for error in (0.05, "5%", "0.1 N/m"):
        assert c.estimate(fitted(k=2.0, k_error=error), "k") == pytest.approx((2.0, 0.1))
    assert c("options_set_choice", c.made("options_new"), "k_error", "0.1 mN/m") == INVALID
    factor = c_double()
    assert c("factor", options_of(c, detector="velocity", spot=0.8), 1, byref(factor)) == OK
    assert factor.value == pytest.approx(0.5109, abs=1e-4)
