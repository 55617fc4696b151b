"""One answer for repeats of one lever."""

import json
import pickle
from ctypes import POINTER, byref, c_char_p, c_double, c_int, c_size_t, c_void_p

import numpy as np
import pytest

import shofit
from answer_trials import BOTH, Lab, pooled
from c_library import INVALID, OK, Library, needs_the_library, options_of
from chance import assert_rate, assert_standard, rng
from common import quietly


def exact(n=0, fluid="air", averages=30):
    return Lab(rng(n), fluid, is_exact=True, tilt=11.0, averages=averages)


def repeats(lab, count, *known, **options):
    return [lab.fit(*(known or BOTH), **options) for _ in range(count)]


def relative(answer):
    return answer.k_error / answer.k


@pytest.fixture(scope="module")
def eight():
    return repeats(exact(), 8)


def test_its_errors_are_those_that_a_laboratory_has():
    """If shared errors averaged down, the scores would scatter 2.5 times as much."""
    trials = [pooled(n, ["air", "water"][n % 2], presses=n % 3 == 0) for n in range(30)]
    assert_standard([own.scores[:1] for own in trials], bias=0.2, scale=0.15)
    assert_rate([own.answer.verdict == "good" for own in trials], at_least=0.88)
    assert_rate([own.answer.outliers for own in trials], at_most=0.02)


def test_only_the_fits_errors_average_down(eight):
    answer, one = shofit.pool(eight), eight[0].answer
    assert (answer.verdict, answer.members, answer.outliers) == ("good", tuple(range(8)), ())
    assert answer.budget["fit"] == pytest.approx(one.budget["fit"] / 8**0.5, rel=0.3)
    for source in ("width", "correction", "sensitivity", "Sader's theory"):
        assert answer.budget[source] == pytest.approx(one.budget[source], rel=0.15)
    assert np.log(answer.k) == pytest.approx(
        np.mean([np.log(own.answer.k) for own in eight]), abs=0.004
    )
    assert answer.sensitivity == pytest.approx(one.sensitivity, rel=0.03, abs=0)


def test_one_result_or_its_copies_give_its_own_answer(eight):
    for results in ([eight[0]], eight[:1] * 5):
        answer, own = shofit.pool(results), eight[0].answer
        assert (answer.k, answer.k_error) == pytest.approx((own.k, own.k_error))
        assert answer.members == (0,)


def test_force_curves_of_their_own_average_down_as_far_as_they_scatter():
    lab, shifts = exact(averages=300), np.linspace(-1, 1, 9)
    shifts /= shifts.std(ddof=1)

    def share(scatter):
        own = (lab.fit(sensitivity=lab.sensitivity * np.exp(scatter * z)) for z in shifts)
        return shofit.pool(own).budget["sensitivity"]

    assert share(0.032) == pytest.approx(0.06 / 3)
    assert share(0.003) == pytest.approx(0.06, rel=0.02)


def test_scatter_beyond_the_errors_widens_them():
    lab, logs = exact(averages=300), np.linspace(-0.09, 0.09, 9)
    errors = dict.fromkeys(("sensitivity_error", "correction_error", "temperature_error"), "0%")
    answer = shofit.pool(lab.fit("sensitivity", power=np.exp(own), **errors) for own in logs)
    assert relative(answer) == pytest.approx(1.1 * logs.std(ddof=1) / 3, rel=0.2)
    assert (answer.verdict, answer.outliers) == ("good", ())
    wild = shofit.pool(lab.fit("sensitivity", power=np.exp(4 * own)) for own in logs)
    assert (wild.verdict, "scatters" in wild.reason, np.isnan(wild.sensitivity)) == (
        "doubtful",
        True,
        True,
    )


@pytest.mark.parametrize("fault", [{"power": 1.3}, {"sensitivity": 2e-7}, {"f0": 1.2}])
def test_an_outlier_is_named_and_left_out(eight, fault):
    failed = quietly(shofit.fit_many, ["absent.npz"])
    answer = shofit.pool(
        [*failed, *eight[:3], replace_file(exact().fit(*BOTH, **fault)), *eight[3:]]
    )
    assert (answer.outliers, answer.members) == ((4,), (1, 2, 3, 5, 6, 7, 8, 9))
    assert "odd.npz" in answer.reason
    assert answer.k == pytest.approx(shofit.pool(eight).k)


def replace_file(result):
    return shofit.SHOResult.from_dict(result.to_dict() | {"file": "odd.npz"})


@pytest.mark.parametrize("f0", [0.996, 0.97])
def test_a_step_in_f0_is_named(eight, f0):
    lab = exact()
    later = [replace_file(lab.fit("sensitivity", f0=f0)), *repeats(lab, 3, "sensitivity", f0=f0)]
    answer = shofit.pool([*eight, *later])
    assert (answer.verdict, answer.outliers, len(answer.members)) == ("doubtful", (), 12)
    assert f"f0 steps down by {100 * (1 - f0):.1f} % at odd.npz, as from dirt" in answer.reason


def test_different_levers_are_not_pooled(eight):
    other, lab = repeats(exact(1), 6), exact()
    # A lever of the same box that is 2 % thicker.
    alike = repeats(lab, 4, "sensitivity", f0=1.02, power=1.02**-3)
    many = [lab.fit("sensitivity", f0=1.01**n, power=1.01 ** (-3 * n)) for n in range(12)]
    in_turn = [own for two in zip(eight, alike, strict=False) for own in two]
    for results in (eight + other, [eight[0], other[0]], in_turn, many[::2] + many[1::2]):
        answer = shofit.pool(results)
        assert (answer.verdict, "different levers" in answer.reason) == ("bad", True)
        assert np.isnan(answer.k)
    for others in (alike, repeats(lab, 4, "sensitivity", power=2)):
        assert shofit.pool(eight + others).verdict != "good"
    with pytest.raises(ValueError, match="a pool that has one"):
        lab.fit(k=shofit.pool(eight + other))


def test_air_and_water_are_pooled_if_their_k_agree(eight):
    lab = exact()
    lab.move_to("water")
    air = shofit.pool(eight)
    with_k = shofit.pool(eight + repeats(lab, 3, "size", k=air))
    # The k that the water's files took from air does not count twice.
    assert (with_k.k, with_k.k_error) == pytest.approx((air.k, air.k_error))
    both = shofit.pool(eight + repeats(lab, 3))
    assert (both.verdict, len(both.opinions), np.isnan(both.sensitivity)) == ("good", 4, True)
    assert "in air and in liquid" in both.reason
    assert 0.7 * air.k_error < both.k_error < air.k_error
    assert shofit.pool(eight + repeats(lab, 3, "sensitivity", power=2)).verdict != "good"


def test_repeats_in_a_liquid_that_nobody_has_named_are_of_one_fluid():
    lab = exact(fluid="water")
    shapes = ["sho", "liquid"] * 2
    assert (
        len(shofit.pool(lab.fit("sensitivity", fluid=None, shape=own) for own in shapes).opinions)
        == 1
    )


def test_four_real_force_curves_give_the_levers_k(data):
    """A separate thermal calibration, with no correction, gave 47.4 +/- 3.6 mN/m."""
    curves = {
        "144252": (14375.25, 0.36508),
        "144258": (23979.37, 0.19922),
        "144448": (40000, 0.10408),
        "144614": (8617.74, 0.40057),
    }
    options = {"channel": 2, "sensitivity": 1.9145e-11, "correction": 1}
    answer = shofit.pool(
        quietly(
            shofit.fit_file,
            data / "force_curves" / f"{name}.txt",
            fs=fs,
            exclude_times=(0, rupture),
            **options,
        )
        for name, (fs, rupture) in curves.items()
    )
    assert (answer.members, answer.k) == ((0, 1, 2, 3), pytest.approx(0.0474, abs=2 * 0.0036))


def test_a_warning_of_many_files_is_the_pools(eight):
    warned = repeats(exact(), 4, "sensitivity", header={"spring_constant": 1e3})
    assert shofit.pool(eight + warned[:1]).verdict == "good"
    assert shofit.pool(eight[:4] + warned).verdict == "doubtful"


@pytest.mark.parametrize("known", [["sensitivity"], ["size"], BOTH])
def test_a_pool_is_a_known_k(known, tmp_path):
    lab = exact(averages=300)
    answer = shofit.pool(repeats(lab, 3, *known))
    (tmp_path / "air.json").write_text(json.dumps(answer.to_dict()))
    assert shofit.Answer.from_dict(json.loads(json.dumps(answer.to_dict()))) == answer
    lab.move_to("water")
    for k in (pickle.loads(pickle.dumps(answer)), answer.to_dict(), tmp_path / "air.json"):
        wet = lab.fit(k=k)
        assert (wet.k, wet.answer.k, wet.answer.k_error) == pytest.approx(
            (answer.k, answer.k, answer.k_error)
        )
        assert [wet.sensitivity, wet.answer.sensitivity] == pytest.approx(
            [lab.sensitivity] * 2, rel=0.025, abs=0
        )
    assert shofit.SHOResult.from_dict(json.loads(json.dumps(wet.to_dict()))) == wet


def test_what_cannot_be_pooled_is_refused(eight):
    labelled = [exact().fit("size", label=own) for own in ("A", "B")]
    for results, error, words in (
        ([], ValueError, "at least one"),
        ([1.0], TypeError, "SHOResult"),
        ([shofit.pool(eight)], TypeError, "SHOResult"),
        (labelled, ValueError, "label"),
        (
            [eight[0], exact().fit("size", detector="lateral", p0={"f0": eight[0].f0})],
            ValueError,
            "lateral",
        ),
    ):
        with pytest.raises(error, match=words):
            shofit.pool(results)
    with pytest.raises(ValueError, match="lever 'A'"):
        exact().fit(k=labelled[0], label="B")
    failed = shofit.pool(quietly(shofit.fit_many, ["absent.npz"]))
    assert (failed.verdict, failed.members, np.isnan(failed.k)) == ("bad", (), True)


@needs_the_library
def test_c_gives_the_answers_that_python_gives(tmp_path):
    c, lab = Library(), exact()

    def fit(options, own, power=1.0):
        path = lab.save(tmp_path / "a.npz", power)
        with np.load(path) as held:
            f, psd = held["frequency"], held["psd"]
        grid = float(f[0]), float(f[1] - f[0])
        return c.made("fit_psd", psd, len(f), *grid, 30.0, own), quietly(
            shofit.fit_file, path, **options
        )

    def assert_same(own, answer):
        value, error, verdict, flag = c_double(), c_double(), c_int(), c_int()
        for name in ("k", "sensitivity", "force_sensitivity"):
            assert c("answer_estimate", own, name, byref(value), byref(error)) == OK
            expected = getattr(answer, name), getattr(answer, f"{name}_error")
            assert (value.value, error.value) == pytest.approx(expected, rel=2e-4, abs=0)
        texts = [c_char_p() for _ in range(3)]
        assert c("answer_verdict", own, byref(verdict), byref(flag), *map(byref, texts)) == OK
        assert (["good", "doubtful", "bad"][verdict.value], flag.value) == (answer.verdict, 1)
        assert [text.value.decode() for text in texts[1:]] == [answer.advice, answer.basis]
        assert c("answer_budget", own, "k", "width", byref(value), byref(flag)) == OK
        assert (value.value, flag.value) == (pytest.approx(answer.budget["width"], 2e-4), 1)
        assert c("answer_budget", own, "k", "weather", byref(value), byref(flag)) == INVALID
        assert c("answer_force_factor", own, 2.0, 3e-8, byref(value), byref(error)) == OK
        assert value.value == pytest.approx(answer.force_sensitivity / 6e-8, 2e-4)

    options = {
        name: float(own) for name, own in (lab.size | {"sensitivity": lab.sensitivity}).items()
    }
    fits, results = zip(
        *(fit(options, options_of(c, **options), own) for own in (1, 1, 1.4, 1, 1)), strict=True
    )
    first, seconds = c.made("fit_answer", fits[0]), c_double()
    assert_same(first, results[0].answer)
    assert c("answer_duration_for", first, 0.01, byref(seconds)) == OK
    assert seconds.value == pytest.approx(results[0].duration_for(0.01))
    values, count = POINTER(c_double)(), c_size_t()
    assert c("fit_values", fits[0], "residuals", byref(values), byref(count)) == OK
    assert values[: count.value] == pytest.approx(results[0].spectrum.residuals, abs=1e-4)

    own, places = c.made("pool", (c_void_p * 5)(*fits), 5), POINTER(c_size_t)()
    assert_same(own, shofit.pool(results))
    assert c("answer_outliers", own, byref(places), byref(count)) == OK
    assert places[: count.value] == [2]
    assert c("pool", (c_void_p * 2)(fits[0], None), 2, byref(c_void_p())) == INVALID

    lab.move_to("water")
    later = options_of(c, fluid="water")
    assert c("options_set_answer", later, own) == OK
    wet, result = fit({"k": shofit.pool(results), "fluid": "water"}, later)
    assert_same(c.made("fit_answer", wet), result.answer)
    for handle in (first, own, None):
        c("answer_free", handle)
