"""Finding the resonance, its band and further modes."""

from dataclasses import replace

import numpy as np
import pytest

import levers
import shofit
from common import FS, LEVER, N, assert_right, quietly, sine

SECOND = replace(LEVER, k=0.5, f0=37e3, Q=60.0, white=0.0)


def test_random_levers_are_found_unaided():
    verdicts = [levers.verdict(seed, longest=400_000) for seed in range(120)]
    assert "further off" not in verdicts
    assert sum(verdict.startswith("within") for verdict in verdicts) >= 118


def test_the_mode_with_most_motion_wins_and_p0_picks_another(x):
    low = replace(LEVER, k=3.0, f0=8e3, Q=300.0, white=0.0)
    both = x + low.record(N, FS, 1) + sine(50e3, 1e-8)
    assert_right(shofit.fit_sho(both, FS))
    assert_right(shofit.fit_sho(both, FS, p0={"f0": 8.2e3}), low)


def test_the_band_keeps_a_neighbour_out(x):
    result = shofit.fit_sho(x + SECOND.record(N, FS, 1), FS)
    assert_right(result)
    assert result.band[1] < SECOND.f0


def test_a_long_record_is_surveyed_first():
    lever = replace(LEVER, Q=5000.0)
    x = lever.record(5_000_000, 4 * FS, 1, [(150e3, 1e-8)])
    assert_right(shofit.fit_sho(x, 4 * FS), lever)


def test_a_second_mode_that_is_only_a_shoulder_is_left_out():
    case = levers.draw(69)
    result = levers.fit(case, 69)
    assert_right(result, case.lever)
    assert result.band[1] < case.second.f0


def test_overlapping_modes_are_fitted_together(x):
    close = replace(SECOND, f0=35.5e3)
    first, second = shofit.fit_modes(x + close.record(N, FS, 1), FS)
    assert_right(first)
    assert_right(second, close)


def test_a_weak_mode_borrows_strength_from_the_power_law():
    first = replace(LEVER, f0=8e3, white=2e-24)
    weak = replace(first, k=first.k * 6.27**2, f0=6.27 * 8e3, Q=300.0, white=0.0)
    x = first.record(4 * N, FS, 1) + weak.record(4 * N, FS, 2)
    free, tied = (shofit.fit_modes(x, FS, n_modes=2, zeta=zeta) for zeta in (None, 2))
    assert_right(tied[1], weak)
    assert tied[1].k == pytest.approx(tied[0].k * (tied[1].f0 / tied[0].f0) ** 2)
    assert tied[1].stderr["k"] < 0.6 * free[1].stderr["k"]


def test_a_mode_that_is_not_there_is_a_failed_result(x):
    with pytest.warns(shofit.FitWarning, match="only 1 of the 2"):
        assert [mode.success for mode in shofit.fit_modes(x, FS, n_modes=2)] == [True, False]


@pytest.mark.parametrize("amplitude", [0, 0.1, 1e3])
def test_white_noise_with_or_without_a_tone_is_no_cantilever(amplitude):
    for seed in range(10):
        x = np.random.default_rng(seed).normal(size=N) + sine(20_000 + 0.1 * seed, amplitude)
        with pytest.warns(shofit.FitWarning, match="no resonance"):
            result = shofit.fit_sho(x, FS)
        assert not result.success
        assert np.isnan([result.k, result.f0, result.Q]).all()


def test_a_drift_is_no_cantilever():
    for seed in range(5):
        assert not quietly(
            shofit.fit_sho, np.cumsum(np.random.default_rng(seed).normal(size=N)), FS
        ).success
