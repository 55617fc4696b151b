"""Factors for real levers, a known k, and the budget."""

import json
from functools import cache

import numpy as np
import pytest

import elements
import shofit
from chance import Z, rng
from common import codes, quietly, values
from measurements import Truth
from physics import AIR, WATER, Beam, noise
from shofit import cantilever
from shofit._cli import main

K, F0, Q = 2.0, 70e3, 150.0
F = np.arange(1e3, 1.4e6, 10)
RECTANGLE = Beam(225e-6, 30e-6, 2.6e-6, AIR)
SIZE = {"length": RECTANGLE.length, "width": RECTANGLE.width}


@pytest.mark.parametrize(
    ("lever", "factors"),
    [
        ({}, (0.8174, 0.2511, 0.0863)),
        ({"spot": 0.9}, (0.8316, 0.2486, 0.0770)),
        ({"spot": 0.5}, (1.0375, 0.0040, 0.0768)),
        ({"setback": 0.05}, (0.8605, 0.2643, 0.0909)),
        ({"end_mass": 0.1}, (0.8747, 0.2506, 0.0789)),
        ({"end_mass": 1}, (0.9681, 0.2047, 0.0586)),
        ({"spot": 0.8, "spot_size": 0.25}, (0.8896, 0.1705, 0.0111)),
        ({"spot": 0.7, "spot_size": 0.4}, (0.9450, 0.0753, 0.0001)),
        ({"detector": "displacement"}, (0.9707, 0.0247, 0.0032)),
    ],
)
def test_the_check_values(lever, factors):
    assert [cantilever.factor(n, **lever) for n in (1, 2, 3)] == pytest.approx(factors, abs=1e-4)


@pytest.mark.parametrize("n", range(20))
def test_finite_elements_agree_on_random_levers(n):
    draw = rng(n)
    ranges = {"spot": (0.4, 0.98), "spot_size": (0.03, 0.4), "setback": (0, 0.2)}
    ranges |= {"pointed": (0.1, 0.9), "end_mass": (0, 2)}
    lever = {name: draw.uniform(*span) for name, span in ranges.items() if draw.random() < 0.7}
    lever["detector"] = str(draw.choice(["optical", "displacement"]))
    own = [cantilever.factor(mode, **lever) for mode in (1, 2, 3)]
    assert own == pytest.approx(elements.beam(**lever)[0], rel=3e-3, abs=2e-4), lever


@pytest.mark.parametrize(
    "lever",
    [{"spot": 1.1}, {"spot": 0}, {"setback": 1}, {"pointed": -0.1}, {"end_mass": np.nan}],
    ids=str,
)
def test_an_impossible_lever_is_named(lever):
    with pytest.raises(ValueError, match=next(iter(lever))):
        cantilever.factor(**lever)


def saved(folder, **lever):
    """The spectrum of three modes, in volts at 50 nm/V."""
    modes = zip(*elements.beam(**lever), strict=True)
    psd = sum(Truth(K / factor, F0 * ratio, Q * ratio**0.55).psd(F) for factor, ratio in modes)
    psd = (psd + 1e-29) * rng().gamma(400, 1 / 400, len(F))
    np.savez(folder / "x.npz", x=F, y=psd / 50e-9**2, units="V^2/Hz", averages=400)
    return folder / "x.npz"


@pytest.mark.parametrize(
    ("lever", "flags"),
    [
        ({"spot": 0.7, "spot_size": 0.1}, {"spot": "70%", "spot_size": "22.5um", "length": 225e-6}),
        ({"pointed": 0.4, "spot": 0.9, "setback": 0.05}, None),
        ({"end_mass": 1.0}, {"end_mass": "100%"}),
        ({"detector": "displacement"}, None),
    ],
    ids=str,
)
def test_a_declared_lever_gives_its_k_from_each_mode(tmp_path, lever, flags):
    path = saved(tmp_path, **lever)
    modes = shofit.fit_file(path, modes=True, sensitivity=50e-9, **flags or lever)
    assert [mode.mode for mode in modes][:2] == [1, 2]
    for mode in modes:
        assert abs(mode.k - K) < 0.01 * K + Z * mode.stderr["k"]
        assert mode.budget["fit"] == pytest.approx(mode.stderr["k"] / mode.k)
    assert all(name.replace("_", " ") in str(modes[0]) for name in lever.keys() - {"detector"})
    assert shofit.fit_file(path, **modes[0].options) == modes


@pytest.mark.parametrize(
    ("code", "name", "value"),
    [
        ("looks_pointed", "pointed", 0.4),
        ("looks_loaded", "end_mass", 0.3),
        ("looks_loaded", "end_mass", 1.0),
        ("spot_elsewhere", "spot", 0.65),
    ],
)
def test_the_second_mode_tells_on_the_assumption(tmp_path, code, name, value):
    path = saved(tmp_path, **{name: value})
    result = quietly(shofit.fit_file, path, sensitivity=50e-9, detector="optical")
    said = values(result, code)
    assert said[name] == pytest.approx(value, abs=0.03)
    assert result.correction == cantilever.factor()
    assert result.k * (1 + said["shift"]) == pytest.approx(K, rel=0.03)


def test_a_named_lever_gets_its_outline_with_its_spot(tmp_path):
    path = saved(tmp_path)
    bare = quietly(shofit.fit_file, path, lever="AC160TS")
    placed = quietly(shofit.fit_file, path, lever="AC160TS", spot="144um")
    likely = values(bare, "factor_range")
    assert bare.correction == cantilever.factor()
    assert likely["lo"] < placed.correction == pytest.approx(0.646, rel=0.015)
    assert (placed.correction < likely["hi"], "factor_range" in codes(placed)) == (True, False)
    v = quietly(shofit.fit_file, path, lever="TR400-long", spot="85%")
    assert 0.68 < v.correction < 0.77


def test_the_two_vs_and_thin_air():
    assert cantilever.sader(34e3, 40, lever="TR400 short") == pytest.approx(0.07915, rel=2e-4)
    assert cantilever.sader(11e3, 20, lever="OMCL-TR800PSA-long") == pytest.approx(0.0219, rel=3e-4)
    thin = cantilever.sader(F0, Q, **SIZE, pressure=0.82 * 101_325)
    assert thin == pytest.approx(cantilever.sader(F0, Q, **SIZE, fluid=(0.82 * 1.18, 1.86e-5)))


@cache
def volts(beam, nm):
    return noise(lambda f: beam.psd(f) + 1e-28, 2**20, 5 * RECTANGLE.f0, rng(nm)) / (nm * 1e-9)


@pytest.fixture
def in_air(tmp_path):
    np.savez(tmp_path / "air.npz", x=volts(RECTANGLE, 50), fs=5 * RECTANGLE.f0, units="V")
    return tmp_path / "air.npz"


def test_the_tip_enters_saders_k_and_the_vertical_one(in_air):
    plain, back = (shofit.fit_file(in_air, **SIZE, setback=share) for share in (None, "5%"))
    assert back.k == pytest.approx(plain.k / 0.95**3)
    low, tall = (shofit.fit_file(in_air, **SIZE, tilt=11, tip_height=h) for h in (None, "22.5um"))
    assert tall.k / low.k == pytest.approx(1.0606, abs=1e-4)
    assert tall.correction / low.correction == pytest.approx(1.0206, abs=1e-4)


def test_a_torsional_peak_is_no_first_mode_of_this_size(tmp_path):
    torsion = Truth(100.0, 14 * RECTANGLE.f0, 4.5 * RECTANGLE.Q).psd(F) + 1e-30
    np.savez(tmp_path / "x.npz", x=F, y=torsion * rng().gamma(99, 0.01, len(F)), units="V^2/Hz")
    assert "not_of_this_size" in codes(quietly(shofit.fit_file, tmp_path / "x.npz", **SIZE))


def test_k_from_air_gives_the_sensitivity_in_water(in_air, tmp_path, capsys):
    wet = volts(Beam(225e-6, 30e-6, 2.6e-6, WATER), 37)
    np.savez(tmp_path / "wet.npz", x=wet, fs=5 * RECTANGLE.f0, units="V", invols="50nm/V")
    assert main(["fit", str(in_air), "--sensitivity", "50nm/V", "--json"]) == 0
    (tmp_path / "air.json").write_text(capsys.readouterr().out, "utf-16")
    assert (
        main(["fit", str(tmp_path / "wet.npz"), "--k", str(tmp_path / "air.json"), "--json"]) == 0
    )
    result = shofit.SHOResult.from_dict(json.loads(capsys.readouterr().out))
    own = result.budget.sensitivity
    assert abs(result.sensitivity / 37e-9 - 1) < 0.005 + Z * own.total < 0.08
    assert (set(own), own.value) == ({"fit", "k"}, result.sensitivity)
    direct = shofit.fit_file(tmp_path / "wet.npz", k=f"{RECTANGLE.k} N/m")
    assert (direct.k, direct.sensitivity) == pytest.approx((RECTANGLE.k, 37e-9), rel=0.02)


def test_the_budget_agrees_with_a_monte_carlo_of_its_inputs(in_air):
    shares = {
        "sensitivity": 3,
        "temperature": 1,
        "correction": 5,
        "length": 2,
        "width": 5,
        "fluid": 4,
    }
    errors = {f"{name}_error": f"{share}%" for name, share in shares.items()}
    result = shofit.fit_file(in_air, sensitivity=50e-9, **SIZE, **errors)
    draw, count = rng(), 4000
    by = {name: np.exp(draw.normal(0, share / 100, count)) for name, share in shares.items()}
    k, f0, Q = draw.multivariate_normal(
        [result.k, result.f0, result.Q], result.cov[:3, :3], count
    ).T
    thermal = k * by["temperature"] * by["correction"] / by["sensitivity"] ** 2
    fluids = zip(1.18 * by["fluid"], 1.86e-5 * draw.permutation(by["fluid"]), strict=True)
    inputs = zip(f0, Q, 225e-6 * by["length"], 30e-6 * by["width"], fluids, strict=True)
    sader = np.array(
        [cantilever.sader(f, q, length=L, width=b, fluid=air) for f, q, L, b, air in inputs]
    )
    metres = 50e-9 * by["sensitivity"] * np.sqrt(thermal / sader)
    budget = result.budget
    for own, drawn in (
        (budget, thermal),
        (budget.independent, sader),
        (budget.sensitivity, metres),
    ):
        assert own.total == pytest.approx(np.log(drawn).std(), rel=0.05)
        assert own.interval == pytest.approx(np.percentile(drawn, [2.5, 97.5]), rel=0.015)
        assert own.not_included == {}
    assert result.stderr == shofit.fit_file(in_air, sensitivity=50e-9, **SIZE).stderr
    assert shofit.SHOResult.from_dict(result.to_dict()).budget == budget


def test_a_source_without_an_error_is_listed_as_left_out(in_air):
    result = shofit.fit_file(in_air, **SIZE, width_error="1.5um")
    assert (set(result.budget), set(result.budget.not_included)) == (
        {"fit", "width"},
        {"length", "fluid"},
    )
    assert "not included" in str(result)


def test_stated_errors_tighten_the_comparison_with_a_second_k(in_air):
    def is_warned(**errors):
        result = quietly(shofit.fit_file, in_air, sensitivity=41.5e-9, **SIZE, **errors)
        return "k_disagrees" in codes(result)

    assert [is_warned(), is_warned(sensitivity_error="2%")] == [False, True]
    assert not is_warned(sensitivity_error="20%")


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"spot": "250um", "length": "225um"}, "spot must be on the lever"),
        ({"spot": "200um"}, "--length"),
        ({"spot": "90%", "correction": 0.8}, "one or the other"),
        ({"tip_height": "10%"}, "--tilt"),
        ({"pressure": "1013", **SIZE}, "pressure"),
        ({"pressure": "1atm", "fluid": "water", **SIZE}, "that of air"),
        ({"length_error": 0.02, **SIZE}, "100 %"),
        ({"k": "soft"}, "stiffness"),
        ({"k_error": "5%"}, "--k"),
    ],
)
def test_what_cannot_be_is_refused(in_air, options, complaint):
    with pytest.raises(ValueError, match=complaint):
        shofit.fit_file(in_air, **options)
