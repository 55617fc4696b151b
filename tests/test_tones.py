from dataclasses import replace

import numpy as np
import pytest
import scipy.signal

import shofit
from chance import NO_CHANCE_TONES, Z, assert_rate, rng, seeds
from common import (
    FS,
    LEVER,
    N,
    assert_unbiased,
    codes,
    estimates,
    fits,
    quietly,
    records,
    sine,
    welch,
)
from records import NAMES

TIME = np.arange(N) / FS


def tone(frequency, height, phase=0.3):
    return sine(frequency, LEVER.tone_amplitude(height, 1), phase=phase)


def shift(results, clean):
    """The largest root-mean-square change of an estimate, in standard errors."""
    changes = [
        (estimates(result) - estimates(other)) / [other.stderr[name] for name in NAMES]
        for result, other in zip(results, clean, strict=True)
    ]
    return np.sqrt(np.mean(np.square(changes), axis=0)).max()


@pytest.fixture(scope="module")
def fit():
    """Fits the same dozen records with something added. Noise alone gives them no tone."""
    noise = list(records(count=12))

    def with_added(extra, **options):
        return fits((x + extra for x in noise), significance=NO_CHANCE_TONES, **options)

    return with_added


@pytest.fixture(scope="module")
def clean(fit):
    return fit(0)


@pytest.mark.parametrize("height", [100, 1e4, 1e8])
@pytest.mark.parametrize("frequency", [33_540.0, 33_527.5, 30_000.31])
def test_a_tone_is_measured_and_subtracted(fit, clean, height, frequency):
    results = fit(tone(frequency, 1.5 * height))
    for result in results:
        (found,) = result.tones
        assert found.subtracted
        # The Cramér-Rao bounds of a sine in noise, with a record of 1 s.
        assert found.frequency == pytest.approx(frequency, abs=Z * (1 / height) ** 0.5 / np.pi)
        assert found.amplitude / LEVER.tone_amplitude(1.5 * height, 1) == pytest.approx(
            1, abs=Z / (3 * height) ** 0.5
        )
        assert found.pvalue < 1e-10
    assert shift(results, clean) < 0.15


def test_ignoring_a_tone_is_worse_than_replacing_and_that_than_subtracting(fit, clean):
    shifts = [
        shift(fit(tone(33_540.5, 1e4), denoise=how), clean) for how in (None, "replace", "subtract")
    ]
    assert shifts[0] > 3 * shifts[1] > 9 * shifts[2]


def test_replacement_follows_its_seed(x):
    def k(seed):
        return shofit.fit_sho(x + tone(33_540.5, 300), FS, denoise="replace", rng=seed).k

    assert k(1) == k(1) != k(2)


@pytest.mark.parametrize("gap", [0.8, 2.0, 7.0])
def test_a_close_pair_is_two_tones(fit, clean, gap):
    results = fit(tone(33_540.3, 3000) + tone(33_540.3 + gap, 1000, 2.0))
    for result in results:
        found = [tone.frequency for tone in result.tones]
        assert found == pytest.approx([33_540.3, 33_540.3 + gap], abs=0.2)
    assert shift(results, clean) < 0.2


@pytest.mark.parametrize("excluded", [[], [(0.4, 0.42)]], ids=["whole", "mended"])
def test_a_mains_comb_is_followed_under_the_peak_and_its_pulses_are_no_knocks(fit, excluded):
    teeth = 50.013 * np.arange(600, 740)
    results = fit(sum(tone(f, 6, f) for f in teeth), exclude_times=excluded)
    # In about one record of 200 the count is off by a tooth or two.
    assert_rate([len(result.tones) == len(teeth) for result in results], at_least=0.99)
    assert_rate([len(result.excluded_times) > len(excluded) for result in results], at_most=0.01)
    assert shift(results, fit(0, exclude_times=excluded)) < 0.6


@pytest.mark.parametrize(
    "phase", [np.pi * 12 * TIME**2, 3 * np.sin(2 * np.pi * 2.3 * TIME)], ids=["chirp", "wobble"]
)
def test_a_drifting_tone_is_replaced(fit, clean, phase):
    results = fit(tone(33_600, 3000, phase))
    for result in results:
        assert "drifting_tones" in codes(result)
        assert any(lo < 33_603 < hi for lo, hi in result.masked)
    assert shift(results, clean) < 1


def test_a_tall_wandering_tone_is_seldom_taken_for_the_lever_and_never_silently():
    walks = (np.cumsum(rng(100 + n).normal(size=N)) * 4 / N**0.5 for n in range(40))
    results = fits(x + tone(15_000, 1e5, walk) for x, walk in zip(records(), walks, strict=True))
    right = [result for result in results if abs(result.f0 - LEVER.f0) < 1e3]
    assert_rate([result in right for result in results], at_least=0.95)
    assert all(result.warnings or not result.success for result in results if result not in right)
    assert_unbiased(right)


def test_a_tone_under_the_threshold_is_taken_out_when_named(fit):
    assert_rate([result.tones for result in fit(tone(33_540.5, 6))], at_most=1e-3)
    for result in fit(tone(33_540.5, 6), tones=[33_540.5]):
        assert [t.frequency for t in result.tones] == pytest.approx([33_540.5], abs=1.5)


def test_a_narrow_line_does_not_hide_a_tone():
    lever = replace(LEVER, Q=800.0)
    amplitude = lever.tone_amplitude(40, 1)
    results = fits(lever.record(N, FS, seed, [(33_535.4, amplitude)]) for seed in seeds(120))
    assert_rate([result.tones for result in results], at_least=0.93)


@pytest.mark.parametrize(
    "spectrum",
    [
        lambda x: scipy.signal.periodogram(x, FS),
        welch,
    ],
    ids=["raw", "welch"],
)
def test_without_phase_a_tone_is_cut_out_with_its_leakage(spectrum):
    def fit(extra):
        spectra = (spectrum(x + extra) for x in records(count=24))
        return [quietly(shofit.fit_psd, f, psd, significance=NO_CHANCE_TONES) for f, psd in spectra]

    results = fit(tone(33_540.5, 1e4))
    for result in results:
        assert (result.denoise, len(result.tones)) == ("replace", 1)
        assert "tones_without_phase" in codes(result)
    assert shift(results, fit(0)) < 1.5


def test_leakage_from_outside_the_band_is_subtracted(fit):
    band = (30e3, 37e3)
    assert shift(fit(tone(37_050.5, 1e6), band=band), fit(0, band=band)) < 0.1


def test_an_excluded_range_does_not_count(x):
    f, psd = welch(x)
    spoiled = np.where((f > 35e3) & (f < 36e3), 30 * psd, psd)
    options = {"exclude": [(35e3, 36e3)], "band": (25e3, 42e3)}
    assert shofit.fit_psd(f, spoiled, **options).k == shofit.fit_psd(f, psd, **options).k


def test_clean_records_get_a_tone_as_often_as_the_level_says():
    results = fits(records(replace(LEVER, Q=5.0), 800, 2**14), significance=0.1)
    assert_rate([result.tones for result in results], 0.1, 0.1)


def test_a_square_wave_of_the_mains_costs_no_time_of_the_record():
    noise = list(records(count=4))
    wave = 20 * noise[0].std() * ((TIME * 50.02) % 1 < 0.3)
    results = fits(x + wave for x in noise)
    assert not any(result.excluded_times for result in results)
    assert shift(results, fits(noise)) < 1
