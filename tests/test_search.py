"""Finding the resonance, its band and further modes."""

from dataclasses import replace

import numpy as np
import pytest

import levers
import shofit
from chance import assert_rate, rng, seed, seeds
from common import FS, LEVER, N, assert_right, assert_unbiased, codes, fits, quietly, records, sine

SECOND = replace(LEVER, k=0.5, f0=37e3, Q=60.0, white=0.0)


def with_another(first, second, count=24, n=N):
    return list(map(np.add, records(first, count, n), records(second, count, n, first=1000)))


def test_random_levers_are_found_unaided():
    verdicts = [levers.verdict(seed, longest=400_000) for seed in seeds(200)]
    # Three normal scores pass 4 in one of 5000 fits; short records' are not quite normal.
    assert_rate([verdict == "further off" for verdict in verdicts], at_most=1e-3)
    assert_rate([verdict.startswith("within") for verdict in verdicts], at_least=0.995)


def test_the_mode_with_most_motion_wins_and_p0_picks_another():
    low = replace(LEVER, k=3.0, f0=8e3, Q=100.0, white=0.0)
    both = [x + sine(50e3, 1e-8) for x in with_another(LEVER, low)]
    assert_unbiased(fits(both))
    assert_unbiased(fits(both, p0={"f0": 8.2e3}), low)


def test_the_band_keeps_a_neighbour_out():
    results = fits(with_another(LEVER, SECOND, 40))
    assert_unbiased(results)
    assert all(result.band[1] < SECOND.f0 for result in results)


def test_a_long_record_is_surveyed_first():
    lever = replace(LEVER, Q=5000.0)
    x = lever.record(5_000_000, 4 * FS, seed(), [(150e3, 1e-8)])
    assert_right(shofit.fit_sho(x, 4 * FS), lever)


def test_a_second_mode_that_is_only_a_shoulder_is_left_out():
    case = levers.draw(69)
    results = [levers.fit(case, seed) for seed in seeds(24)]
    # The record is so short that one in a few hundred is refused.
    assert_rate([not result.success for result in results], at_most=0.01)
    fitted = [result for result in results if result.success]
    assert_unbiased(fitted, case.lever)
    assert all(result.band[1] < case.second.f0 for result in fitted)


def test_overlapping_modes_are_fitted_together():
    close = replace(SECOND, f0=35.5e3)
    results = [quietly(shofit.fit_modes, x, FS) for x in with_another(LEVER, close)]
    for modes, lever in zip(zip(*results, strict=True), (LEVER, close), strict=True):
        assert_unbiased(modes, lever)


def test_a_weak_mode_borrows_strength_from_the_power_law():
    first = replace(LEVER, f0=8e3, white=2e-24)
    weak = replace(first, k=first.k * 6.27**2, f0=6.27 * 8e3, Q=300.0, white=0.0)
    seconds, found = [], []
    for x in with_another(first, weak, 20, 4 * N):
        free, tied = (quietly(shofit.fit_modes, x, FS, n_modes=2, zeta=zeta) for zeta in (None, 2))
        found.append(tied[1].success)
        if not tied[1].success:
            continue
        assert tied[1].k == pytest.approx(tied[0].k * (tied[1].f0 / tied[0].f0) ** 2)
        assert tied[1].stderr["k"] < 0.6 * free[1].stderr["k"]
        seconds.append(tied[1])
    # It stands no higher than the floor, and now and then is reported as not found.
    assert_rate(found, at_least=0.97)
    assert_unbiased(seconds, weak)


def test_a_mode_that_is_not_there_is_a_failed_result(x):
    with pytest.warns(shofit.FitWarning, match="only 1 of the 2"):
        assert [mode.success for mode in shofit.fit_modes(x, FS, n_modes=2)] == [True, False]


@pytest.mark.parametrize("amplitude", [0, 0.1, 1e3])
def test_white_noise_with_or_without_a_tone_is_no_cantilever(amplitude):
    for result in fits(
        rng(n).normal(size=N) + sine(20_000 + 0.1 * n, amplitude) for n in range(10)
    ):
        assert codes(result) == ["no_resonance"]
        assert np.isnan([result.k, result.f0, result.Q]).all()


def test_a_drift_is_no_cantilever():
    results = fits(np.cumsum(rng(n).normal(size=N)) for n in range(20))
    assert_rate([result.success for result in results], at_most=0.01)
