import re
from dataclasses import replace

import numpy as np
import pytest
import scipy.signal

import shofit
from common import FS, LEVER, N, assert_right, quietly, welch


def doubts(*args, **options):
    with pytest.warns(shofit.FitWarning):
        result = shofit.fit_sho(*args, **options)
    return result, " ".join(result.warnings)


def test_a_good_fit_has_no_doubts(x):
    result = shofit.fit_sho(x, FS)
    assert result.warnings == ()
    assert result.gof_pvalue > 0.01


def test_clipping(x):
    assert "clipped" in doubts(np.clip(x, -2.5 * x.std(), 2.5 * x.std()), FS)[1]


def test_wrong_units(x):
    assert "check the units" in doubts(x * 1e9, FS)[1]


def test_a_peak_at_the_edge_of_the_band(x):
    assert "edge of the band" in doubts(x, FS, band=(20e3, 33.7e3))[1]


def test_a_line_at_the_resolution(x):
    assert "resolution" in doubts(x, FS, segment=256)[1]


def test_a_second_mode_whose_first_is_too_narrow_to_resolve(x):
    first = replace(LEVER, k=LEVER.k / 39.3, f0=LEVER.f0 / 6.27, Q=2000.0, white=0.0)
    assert "second mode" in doubts(x + first.record(N, FS, 1), FS, segment=4096)[1]


def test_unmodelled_pink_noise():
    lever = replace(LEVER, Q=1.0, pink_amplitude=2e-23, pink_exponent=0.55)
    x = lever.record(2 * N, FS, 1)
    assert "1/f" in doubts(x, FS)[1]
    assert_right(shofit.fit_sho(x, FS, model="pink"), lever)


def test_an_overdamped_lever():
    lever = replace(LEVER, f0=8e3, Q=0.3)
    result, text = doubts(lever.record(N, FS, 1), FS)
    assert "overdamped" in text
    assert_right(result, lever)


def test_a_shoulder_is_a_misfit_and_not_a_row_of_tones():
    f = np.arange(20e3, 47e3, 20)
    shoulder = 1 + 0.3 * np.exp(-(((f - 32e3) / 500) ** 2))
    psd = LEVER.psd(f) * shoulder * np.random.default_rng(1).gamma(1000, 1e-3, len(f))
    result = quietly(shofit.fit_psd, f, psd, averages=1000)
    assert "misfit" in result.warnings[0]
    assert result.gof_pvalue < 1e-6
    assert result.tones == ()


def said_share(text):
    return float(re.search(r"off by (\d+) %", text)[1]) / 100


@pytest.mark.parametrize("start", [0.0, 0.4])
def test_a_knock_keeps_the_peaks_shape_but_is_seen(x, start):
    t = np.clip(np.arange(N) / FS - start, 0, None)
    ring = np.exp(-np.pi * LEVER.f0 / LEVER.Q * t) * np.sin(2 * np.pi * LEVER.f0 * t)
    result, text = doubts(x + ring / ring.std() * x.std() / 2, FS)
    assert f"not steady: {100 * start:.0f} % into the record it is stronger" in text
    assert said_share(text) == pytest.approx(1 - result.k / LEVER.k, abs=0.05)


def test_padding_with_zeros(x):
    result, text = doubts(np.pad(x, (0, N // 4)), FS)
    assert "weaker" in text
    assert said_share(text) == pytest.approx(result.k / LEVER.k - 1, abs=0.05)


def test_a_change_of_gain(x):
    assert "not steady" in doubts(x * np.linspace(1, 1.4, N), FS)[1]


def test_a_spike_or_a_drift_only_raises_the_floor(x):
    assert_right(shofit.fit_sho(x + 300 * x.std() * (np.arange(N) == 5000), FS))
    assert_right(shofit.fit_sho(x + 100 * x.std() * np.linspace(0, 1, N), FS))


@pytest.fixture(scope="module")
def sharp():
    lever = replace(LEVER, Q=300.0)
    return lever, lever.record(4 * N, FS, 2)


@pytest.mark.parametrize("ordinates", [1, 1.4, 2, 3])
def test_the_top_of_a_line_that_a_window_barely_resolves_is_no_tone(sharp, ordinates):
    lever, x = sharp
    result = quietly(shofit.fit_psd, *welch(x, int(ordinates * FS * lever.Q / lever.f0)))
    assert_right(result, lever)
    assert result.tones == ()
    assert "resolution" in " ".join(result.warnings)


@pytest.mark.parametrize("ordinates", [0.1, 0.2, 0.3])
def test_the_wings_of_an_unresolved_line_are_no_resonance(sharp, ordinates):
    lever, x = sharp
    result = quietly(shofit.fit_psd, *welch(x, int(ordinates * FS * lever.Q / lever.f0)))
    assert not result.success or abs(result.k - lever.k) < 0.5 * lever.k


def test_segments_without_a_window_may_have_widened_the_line(x):
    f, psd = scipy.signal.welch(x, FS, "boxcar", nperseg=512, noverlap=0)
    with pytest.warns(shofit.FitWarning) as caught:
        result = shofit.fit_psd(f, psd)
    assert result.Q < 0.97 * LEVER.Q
    assert any("Q may be too low" in str(warning.message) for warning in caught)
