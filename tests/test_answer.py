"""The one answer of a measurement, against the virtual microscope and closed forms."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest

import mode_trials
import shofit
from answer_trials import BOTH, Lab, carried, single
from chance import Z, assert_rate, assert_standard, rng, seed
from common import FS, codes, quietly, welch
from microscope import Detector, Lever, Recording
from test_released import STORED, unpickled

OPTICAL = 0.81743


def exact(n=0, fluid="air", tilt=11.0):
    return Lab(rng(n), fluid, is_exact=True, tilt=tilt, averages=300)


def relative(answer, name="k"):
    return getattr(answer, f"{name}_error") / getattr(answer, name)


@pytest.mark.parametrize("trial", [single, carried])
@pytest.mark.parametrize("fluid", ["air", "water"])
def test_its_errors_are_those_that_a_laboratory_has(trial, fluid):
    """With the fit's error alone, the scores scatter five times as much."""
    trials = [trial(n, fluid) for n in range(40)]
    assert_standard([own.scores for own in trials], bias=0.2, scale=0.1)
    assert np.median([own.error for own in trials]) < 0.065
    assert_rate([own.answer.verdict == "good" for own in trials], at_least=0.9)


@pytest.mark.parametrize("fluid", ["air", "water"])
def test_a_sensitivity_that_is_far_off_is_not_good(fluid):
    trials = [single(n, fluid, off=0.3) for n in range(16)]
    assert_rate([own.answer.verdict == "good" for own in trials], at_most=0.03)
    assert_rate([abs(own.scores[0]) > 1.96 for own in trials], at_most=0.03)


def test_it_is_the_least_squares_solution_for_k_and_the_sensitivity():
    """Three equations in ln k and ln S, with their covariance written out."""
    lab = exact()
    lab.sensitivity *= 1.05
    errors = {"sensitivity_error": "2%", "correction_error": "4%", "temperature_error": "0K"}
    result = lab.fit(*BOTH, **errors, length_error="1%", width_error="0%", fluid_error="0%")
    sader, answer = result.derived["k_vertical"].value, result.answer
    slopes = np.array([[1, 0, 0], [0, 1.3 / result.f0, 1 / result.Q]]) / [result.k, 1, 1]
    covariance = np.diag([0.04**2, 0.01**2 + 0.05**2, 0.02**2])
    covariance[:2, :2] += slopes @ result.cov[:3, :3] @ slopes.T
    design, weights = np.array([[1, 2], [1, 0], [0, 1]]), np.linalg.inv(covariance)
    spread = np.linalg.inv(design.T @ weights @ design)
    found = np.log([result.k * lab.sensitivity**2, sader, lab.sensitivity])
    k, sensitivity = np.exp(spread @ design.T @ weights @ found)

    assert [answer.k, answer.sensitivity, answer.force_sensitivity] == pytest.approx(
        [k, sensitivity, k * sensitivity], rel=1e-4, abs=0
    )
    found = [relative(answer, name) for name in ("k", "sensitivity", "force_sensitivity")]
    assert found == pytest.approx(np.sqrt([*spread.diagonal(), spread.sum()]), rel=1e-3)
    assert answer.interval == pytest.approx(k * np.exp(np.array([-1.96, 1.96]) * found[0]), 1e-4)
    assert (answer.verdict, answer.assumed) == ("good", ("Sader's theory",))
    assert np.hypot.reduce(list(answer.budget.values())) == pytest.approx(found[0])


def test_without_a_factor_it_takes_the_likely_one_and_says_so():
    lab = exact()
    bare, stated, one = (lab.fit("sensitivity", correction=own) for own in (None, 0.9, 1))
    assert (bare.correction, bare.answer.k / bare.k) == (1, pytest.approx(OPTICAL, 1e-4))
    assert "0.8174 is assumed" in bare.answer.basis
    assert bare.budget.total == pytest.approx(bare.stderr["k"] / bare.k)
    assert relative(bare.answer) == pytest.approx(np.hypot(0.06, 0.05), rel=0.02)
    assert bare.answer.sensitivity == pytest.approx(lab.sensitivity, rel=1e-9, abs=0)
    for result in (stated, one):
        assert result.answer.k == pytest.approx(result.k)
        assert "is assumed," not in result.answer.basis


def test_a_named_lever_gets_the_factor_of_its_outline():
    draw, lever = rng(), Lever(160e-6, 40e-6, 3e-6, pointed=0.4, setback=0.04)
    lab = exact()
    lab.lever, lab.recording = lever, Recording(lever, Detector("optical", 0.88), "air", draw, 3)
    lab.press()
    result = lab.fit("sensitivity", header={"cantilever_name": "AC160TS"})
    assert result.answer.k / result.k == pytest.approx(0.67, abs=0.03)
    assert abs(lab.scores(result.answer)[0]) < 1.96


def test_a_named_lever_keeps_what_was_said_of_its_shape():
    lab, header = exact(), {"cantilever_name": "AC160TS"}
    colloid = lab.fit("sensitivity", header=header, end_mass=1)
    placed = lab.fit("sensitivity", header=header, end_mass=1, spot="87%")
    assert colloid.answer.k == pytest.approx(placed.k, rel=0.04)


def test_metres_may_be_of_either_detector(x, tmp_path):
    np.savez(tmp_path / "afm.npz", x=x, fs=FS, units="m", spring_constant=0.17)
    for result, factor in (
        (shofit.fit_sho(x, FS), 0.9707),
        (shofit.fit_file(tmp_path / "afm.npz"), OPTICAL),
    ):
        assert result.answer.k / result.k == pytest.approx(factor, 1e-4)
        assert result.answer.interval[0] < OPTICAL * result.k < result.k < result.answer.interval[1]
        assert "Sensitivity" not in str(result.answer)


@pytest.mark.parametrize(("detector", "factor"), [("optical", OPTICAL), ("displacement", 0.9707)])
def test_the_detector_of_an_array_settles_that(x, detector, factor):
    result = shofit.fit_sho(x, FS, detector=detector)
    answer = result.answer
    assert (answer.k / result.k, "detector" in answer.budget) == (
        pytest.approx(factor, 1e-4),
        False,
    )
    assert f"{factor:.4f} is assumed" in answer.basis
    assert shofit.fit_sho(x, FS, **result.options).answer == answer


def test_it_says_whether_it_is_the_vertical_stiffness():
    lab = exact()
    tilted, level = lab.fit("size").answer, lab.fit("size", tilt=None).answer
    assert tilted.k == pytest.approx(lab.lever.k_vertical, rel=0.03)
    assert tilted.k / level.k == pytest.approx(lab.lever.k_vertical / lab.lever.k_normal, 0.03)
    assert (tilted.direction, level.direction) == ("vertical", "normal")
    assert ("vertical" in tilted.basis, "vertical" in level.basis) == (True, False)
    assert "tilt" in lab.fit(*BOTH, tilt=None).answer.assumed
    assert "tilt" not in lab.fit(*BOTH).answer.assumed


def test_estimates_that_disagree_are_not_averaged():
    lab = exact()
    lab.sensitivity *= (29.2 / 22.8) ** 0.5
    result = lab.fit(*BOTH)
    answer, sader = result.answer, result.derived["k_vertical"].value
    assert (answer.verdict, answer.k) == ("doubtful", pytest.approx(sader))
    assert [own.weight for own in answer.opinions] == [1, 0]
    assert "too high" in answer.reason
    assert relative(answer) > 0.11


def test_a_sensitivity_from_air_is_named_in_water():
    lab = exact()
    air = lab.fit(*BOTH)
    lab.move_to("water")
    true, lab.sensitivity = lab.sensitivity, 1.33 * lab.sensitivity
    for result in (lab.fit(*BOTH), lab.fit("sensitivity", k=air)):
        assert (result.answer.verdict, "k_disagrees" in codes(result)) == ("bad", True)
        assert "sensitivity from air, here 3" in result.answer.reason
        assert result.answer.sensitivity == pytest.approx(true, rel=0.03, abs=0)
    # Its advice can be followed also if the sensitivity is the file's.
    mended = lab.fit("size", header={"sensitivity": lab.sensitivity}, sensitivity="unknown").answer
    assert (mended.verdict, mended.sensitivity) == ("good", pytest.approx(true, rel=0.03, abs=0))


def test_where_saders_method_does_not_hold_the_thermal_k_stands():
    lab = exact(fluid="water")
    result = lab.fit(*BOTH, fluid=None)
    assert "looks_like_liquid" in codes(result)
    assert (result.answer.verdict, result.answer.k) == ("doubtful", pytest.approx(result.k))
    assert (result.answer.advice, "disagreement" in result.answer.budget) == (
        "Give the fluid.",
        False,
    )


def test_a_contact_free_sensitivity_is_no_second_opinion(tmp_path):
    recording = exact().recording
    result = shofit.fit_file(recording.save(tmp_path / "jpk.npz", "JPK"))
    assert result.answer.k == pytest.approx(result.derived["k_vertical"].value)
    assert (result.answer.verdict, relative(result.answer) > 0.06) == ("good", True)
    stale = quietly(shofit.fit_file, recording.save(tmp_path / "stale.npz", "JPK", stale=1.33))
    assert (stale.answer.verdict, stale.answer.k) == ("doubtful", pytest.approx(result.answer.k))


@pytest.mark.parametrize(
    "vendor",
    ["volts and their sensitivity", "metres by a force curve", "Asylum's metres", "Asylum's volts"],
)
@pytest.mark.parametrize("options", [{}, {"detector": "optical"}, {"sensitivity": "unknown"}])
def test_old_forces_times_its_factor_are_the_true_ones(vendor, options, tmp_path):
    lab = exact()
    stale = 1.25 if "sensitivity" in options else 1.0
    with np.load(lab.recording.save(tmp_path / "a.npz", vendor, stale)) as own:
        np.savez(tmp_path / "b.npz", **own, spring_constant=1.2 * lab.lever.k_vertical)
    answer = shofit.fit_file(tmp_path / "b.npz", **lab.size, **options).answer
    assert answer.sensitivity == pytest.approx(lab.sensitivity, rel=0.02, abs=0)
    assert answer.force_factor == pytest.approx(1 / (1.2 * stale), rel=0.02)
    assert relative(answer, "force_factor") == pytest.approx(relative(answer, "force_sensitivity"))
    assert np.isnan(shofit.fit_file(tmp_path / "a.npz", **lab.size, **options).answer.force_factor)


def test_a_vendors_k_is_doubted_only_while_nothing_else_checks():
    lab = exact()
    header = {"spring_constant": 3 * lab.lever.k_vertical}
    assert lab.fit("sensitivity", header=header).answer.verdict == "doubtful"
    assert lab.fit(*BOTH, header=header).answer.verdict == "good"


@pytest.mark.parametrize("known", [["sensitivity"], ["size"], BOTH])
def test_a_stored_result_hands_its_answer_on(known):
    lab = exact()
    air = lab.fit(*known)
    lab.move_to("water")
    wet = lab.fit(k=json.loads(json.dumps(air.to_dict())))
    assert (wet.k, wet.answer.k) == pytest.approx((air.k, air.answer.k))
    assert wet.answer.k_error == pytest.approx(air.answer.k_error)
    assert wet.answer.sensitivity == pytest.approx(lab.sensitivity, rel=0.025, abs=0)
    if known == ["sensitivity"]:
        # The factor's error cancels, and the first sensitivity's is left.
        assert relative(wet.answer, "sensitivity") == pytest.approx(0.03, rel=0.05)


def test_a_shape_that_is_told_later_mends_the_stored_answer():
    lab = exact()
    air = lab.fit("sensitivity")
    lab.move_to("water")
    factor = shofit.cantilever.factor(1, end_mass=1)
    assert lab.fit(k=air, end_mass=1).answer.k == pytest.approx(factor * air.k, rel=1e-3)


def test_a_known_k_and_saders_share_the_size():
    lab = exact()
    first = lab.fit("size")
    again = lab.fit("size", k=first).answer
    assert relative(again) == pytest.approx(relative(first.answer), rel=0.02)


def test_a_doubtful_k_stays_so_in_water():
    lab = exact()
    lab.sensitivity *= 1.14
    air = lab.fit(*BOTH)
    lab.move_to("water")
    assert (air.answer.verdict, lab.fit(k=air).answer.verdict) == ("doubtful", "doubtful")


def test_every_mode_has_the_levers_answer(tmp_path):
    lab = exact()
    recording = Recording(lab.lever, Detector("optical"), "air", rng(1))
    options = {"sensitivity": recording.sensitivity(), "detector": "optical"}
    path = recording.save(tmp_path / "a.npz", "volts")
    first, second = shofit.fit_file(path, modes=True, **options)
    assert (second.answer, first.answer.k) == (first.answer, pytest.approx(first.k))
    assert shofit.pool([first, second]).members == (0,)
    assert second.duration_for(0.01) != first.duration_for(0.01)
    alone = shofit.fit_file(path, p0={"f0": second.f0}, sensitivity=recording.sensitivity()).answer
    assert (alone.verdict, alone.k) == ("doubtful", pytest.approx(lab.lever.k_vertical, rel=0.05))


def test_the_lateral_channel_has_a_torsional_answer():
    recording, options = mode_trials.lateral_channel(rng(), "air", 0.05, 1.5)
    truth, lever = recording.truth(15e-6), recording.lever
    options |= {"length": lever.length, "width": lever.width, "tip_height": 15e-6}
    answer = mode_trials.fit(
        recording, options | {"sensitivity": truth["angle_sensitivity"]}
    ).answer
    assert (answer.direction, answer.verdict, len(answer.opinions)) == ("torsional", "good", 2)
    names = ("k_torsion", "angle_sensitivity", "lateral_force_sensitivity")
    found = [answer.k, answer.sensitivity, answer.force_sensitivity]
    assert found == pytest.approx([truth[name] for name in names], rel=0.03, abs=0)
    assert "N.m/rad" in str(answer)


def test_without_a_k_it_is_bad_and_says_what_is_needed(x):
    no_scale = shofit.fit_sho(x, FS, sensitivity=None)
    failed = quietly(shofit.fit_sho, rng().normal(size=9000), FS)
    (absent,) = quietly(shofit.fit_many, ["absent.npz"])
    for result, words in (
        (no_scale, "length and width"),
        (failed, "No resonance"),
        (absent, "No such"),
    ):
        answer = result.answer
        assert (answer.verdict, words in answer.reason + answer.advice) == ("bad", True)
        assert np.isnan([answer.k, answer.k_error, *answer.interval, answer.sensitivity]).all()
        assert shofit.SHOResult.from_dict(json.loads(json.dumps(result.to_dict()))) == result


def test_a_warning_or_a_large_error_makes_it_doubtful(x):
    clipped = quietly(shofit.fit_sho, x.clip(-3e-10, 3e-10), FS).answer
    assert (clipped.verdict, "clipped" in clipped.reason) == ("doubtful", True)
    rough = exact().fit("sensitivity", sensitivity_error="15%").answer
    assert (rough.verdict, "from the sensitivity" in rough.reason) == ("doubtful", True)
    assert quietly(shofit.fit_sho, 1e9 * x, FS).answer.verdict == "bad"


def test_its_error_stays_a_number_at_the_extremes():
    lab = exact()
    given = lab.fit(k=0.3, k_error="0%", tilt=None).answer
    assert (given.k_error, given.interval) == (0, pytest.approx((0.3, 0.3)))
    in_nm = lab.fit("size", sensitivity=1e3 * lab.sensitivity).answer
    assert (in_nm.verdict, "a unit is wrong" in in_nm.reason) == ("bad", True)
    assert in_nm.interval[1] / in_nm.k == pytest.approx(2, rel=0.02)


def test_the_report_opens_with_it_and_it_is_stored():
    result = exact().fit(*BOTH, label="A")
    lines = str(result).splitlines()
    assert [line.split()[0] for line in lines[1:5]] == [
        "Stiffness",
        "Sensitivity",
        "Force",
        "Verdict",
    ]
    assert float(lines[1].split()[1]) == pytest.approx(result.answer.k, rel=0.01)
    stored = json.loads(json.dumps(result.to_dict()))
    assert (stored["answer"]["k"], stored["mode"], stored["label"]) == (result.answer.k, 1, "A")
    # It opens as it was written, whatever a later release would make of its evidence.
    stored["answer"]["verdict"] = "doubtful"
    assert shofit.SHOResult.from_dict(stored).answer == replace(result.answer, verdict="doubtful")
    assert pickle.loads(pickle.dumps(result)).answer == result.answer


@pytest.mark.parametrize("version", [1, 2, 3])
def test_older_results_get_an_answer(version):
    loaded = [shofit.SHOResult.from_dict(stored) for stored in STORED[version]]
    for result, pickled in zip(loaded, unpickled(version)["results"], strict=True):
        answer = result.answer
        assert answer == pickled.answer
        assert (answer.k > 0) == (result.k > 0)
        assert answer.verdict != "good" or (result.success and not result.warnings)
        if "k_vertical" in result.derived:
            assert (answer.k, answer.direction) == (pytest.approx(result.k), "vertical")
            value, error = result.derived["sensitivity"]
            assert answer.sensitivity == pytest.approx(value, rel=1e-9, abs=0)
            assert error < answer.sensitivity_error < error + 0.05 * value
            assert {"width", "Sader's theory"} <= set(answer.assumed)
    assert loaded[0].answer.k == pytest.approx(0.9707 * loaded[0].k, rel=1e-4)
    if version > 1:
        assert (loaded[8].answer.verdict, "sensitivity" in loaded[8].answer.reason) == ("bad", True)


@pytest.mark.parametrize(
    ("known", "options"),
    [
        (["sensitivity"], {}),
        (["size"], {}),
        (BOTH, {}),
        (["sensitivity"], {"k": 3.0}),
        ([], {"k": 3.0}),
    ],
)
def test_an_older_result_gets_the_answer_that_it_would_get_now(known, options):
    result = exact().fit(*known, **options)
    answer, older = (
        result.answer,
        shofit.SHOResult.from_dict(result.to_dict() | {"format_version": 3}).answer,
    )
    for name in ("k", "k_error", "sensitivity", "sensitivity_error"):
        assert getattr(older, name) == pytest.approx(getattr(answer, name), rel=5e-3, abs=0)


def test_the_real_recordings(data):
    jpk = shofit.fit_file(data / "jpk_pfqnm_water.tnd")
    assert (jpk.answer.verdict, jpk.provenance["lever"]) == ("good", "PFQNM-LC-A")
    assert jpk.answer.interval[0] < jpk.vendor["k"] < jpk.answer.interval[1]
    assert abs(jpk.answer.force_factor - 1) < 2 * jpk.answer.force_factor_error
    nanosurf = quietly(shofit.fit_file, data / "nanosurf_acl_air.nid")
    assert (nanosurf.answer.verdict, nanosurf.provenance["date"]) == ("doubtful", "02-07-2018")


@pytest.mark.parametrize("lever", [{"Q": 60}, {"Q": 2.5, "h": 0.85}])
def test_a_record_of_the_duration_that_it_asks_for_has_that_error(lever):
    def fit(seconds, n):
        x = shofit.simulate(
            round(seconds * FS), FS, k=0.2, f0=12e3, white=1e-27, **lever, rng=seed(n)
        )
        return shofit.fit_sho(x, FS, shape="liquid" if "h" in lever else "sho", model="white")

    first = fit(1.0, 0)
    errors = {name: first.stderr[name] / getattr(first, name) for name in ("k", "Q")}
    target = max(errors.values()) / 2
    second = fit(first.duration_for(target), 1)
    assert max(second.stderr[name] / getattr(second, name) for name in errors) == pytest.approx(
        target, rel=0.05 + Z * target
    )
    assert first.duration_for(f"{50 * errors['k']}%", of="k") == pytest.approx(4.0)


def test_a_spectrum_tells_the_duration_too(x):
    of_record = shofit.fit_sho(x, FS).duration_for(0.01)
    assert shofit.fit_psd(*welch(x)).duration_for(0.01) == pytest.approx(of_record, rel=0.25)
    for error in (0, -0.1, 1, 5, np.nan):
        with pytest.raises(ValueError, match=r"0\.01 for 1 %"):
            shofit.fit_sho(x[:20_000], FS).duration_for(error)
    assert np.isnan(shofit.SHOResult().duration_for(0.01))
