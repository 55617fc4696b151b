"""What the diagnostics say is true, and they say it when it matters."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.signal

import shofit
from chance import assert_rate, rng, seeds
from common import FS, LEVER, N, assert_unbiased, codes, fits, quietly, records, values, welch


def test_good_fits_are_rarely_doubted_and_their_p_values_are_uniform():
    results = fits(records(count=200, n=N // 4))
    assert_rate([result.warnings for result in results], at_most=1e-3)
    assert_rate([result.gof_pvalue < 0.3 for result in results], 0.27, 0.33)


def test_a_warning_and_a_failure_are_emitted_in_their_own_words(x):
    for given in (x * 1e9, rng().normal(size=N)):
        with pytest.warns(shofit.FitWarning) as caught:
            result = shofit.fit_sho(given, FS)
        assert result.diagnostics[0].message in str(caught[0].message)


def test_the_share_of_clipped_samples_is_counted(x):
    rail = 2.5 * x.std()
    result = quietly(shofit.fit_sho, np.clip(x, -rail, rail), FS)
    assert values(result, "clipped")["share"] == pytest.approx(np.mean(np.abs(x) >= rail))


def test_a_second_mode_whose_first_is_too_narrow_to_resolve():
    first = replace(LEVER, k=LEVER.k / 39.3, f0=LEVER.f0 / 6.27, Q=500.0, white=0.0)
    both = map(np.add, records(count=8), records(first, 8, first=100))
    for result in fits(both, segment=1024):
        assert values(result, "maybe_second_mode")["frequency"] == pytest.approx(first.f0, abs=128)


def test_pink_noise_is_warned_of_only_where_the_floor_is_said_to_be_flat():
    lever = replace(LEVER, Q=1.0, pink_amplitude=2e-23, pink_exponent=0.55)
    flat = fits(records(lever, 8, 2 * N), model="white")
    assert all("pink_noise" in codes(result) for result in flat)
    assert_unbiased(fits(records(lever), model="pink"), lever)
    undeclared = fits(records(lever, 20, 2 * N))
    assert_unbiased(undeclared, lever, bias=0.3, scale=0.2)
    assert_rate([result.warnings for result in undeclared], at_most=0.01)


def test_an_overdamped_lever_is_fitted_with_a_warning():
    lever = replace(LEVER, f0=8e3, Q=0.3)
    results = fits(records(lever))
    assert all("overdamped" in codes(result) for result in results)
    assert_unbiased(results, lever)


def test_a_shoulder_is_a_misfit_and_not_a_row_of_tones():
    f = np.arange(20e3, 47e3, 20)
    psd = LEVER.psd(f) * (1 + 0.3 * np.exp(-(((f - 32e3) / 500) ** 2)))
    results = [
        quietly(shofit.fit_psd, f, psd * rng(n).gamma(1000, 1e-3, len(f)), averages=1000)
        for n in range(40)
    ]
    for result in results:
        assert values(result, "misfit")["frequency"] == pytest.approx(32e3, abs=500)
    assert_rate([result.tones for result in results], at_most=0.01)


@pytest.mark.parametrize("last", [1.4, 2.0])
def test_a_change_of_gain(last):
    results = fits(x * np.linspace(1, last, N) for x in records(count=30))
    assert_rate(["unsteady" in codes(result) for result in results], at_least=0.99)


@pytest.mark.parametrize("extra", [300.0 * (np.arange(N) == 5000), np.linspace(0, 100, N)])
def test_a_spike_or_a_drift_only_raises_the_floor(extra):
    results = fits(x + x.std() * extra for x in records())
    assert_unbiased(results)
    assert_rate([result.warnings for result in results], at_most=0.01)


SHARP = replace(LEVER, Q=300.0)


def spectra_of_a_line(points, count):
    for seed in seeds(count):
        f, psd = welch(SHARP.record(4 * N, FS, seed), int(points * FS * SHARP.Q / SHARP.f0))
        yield quietly(shofit.fit_psd, f, psd)


@pytest.mark.parametrize("points", [1.4, 2, 3])
def test_the_top_of_a_line_that_a_window_barely_resolves_is_no_tone(points):
    results = list(spectra_of_a_line(points, 12))
    assert_rate([result.tones for result in results], at_most=0.01)
    assert_unbiased(results, SHARP, scale=0.15)


@pytest.mark.parametrize("points", [0.1, 0.2, 0.3])
def test_an_unresolved_line_is_refused_by_name(points):
    results = list(spectra_of_a_line(points, 8))
    assert all(result.warnings for result in results if result.success)
    refusals = [result.diagnostics[0] for result in results if not result.success]
    assert_rate([not result.success for result in results], at_least=0.9)
    for refusal in refusals:
        assert refusal.code in ("no_resonance", "peak_removed", "unresolved", "undetermined")


def test_segments_without_a_window_may_have_widened_the_line():
    results = [
        quietly(shofit.fit_psd, *scipy.signal.welch(x, FS, "boxcar", nperseg=512, noverlap=0))
        for x in records()
    ]
    widening = FS / 512 / np.pi / (LEVER.f0 / LEVER.Q)
    assert np.mean([LEVER.Q / result.Q for result in results]) == pytest.approx(
        1 + widening, abs=0.03
    )
    assert_rate(["low_resolution" in codes(result) for result in results], at_least=0.99)
