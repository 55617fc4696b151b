from dataclasses import replace

import numpy as np
import pytest

import shofit
from common import FS, LEVER, N, assert_right, quietly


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
