from dataclasses import replace

import numpy as np
import pytest
import scipy.signal

import shofit
from common import FS, LEVER, N, assert_right, estimates, quietly, sine, welch
from records import NAMES

TIME = np.arange(N) / FS


def tone(frequency, height, phase=0.3):
    return sine(frequency, LEVER.tone_amplitude(height, 1), phase=phase)


def shift(result, clean):
    """The largest change of an estimate, in standard errors."""
    return np.abs(
        (estimates(result) - estimates(clean)) / [clean.stderr[name] for name in NAMES]
    ).max()


@pytest.fixture(scope="module")
def clean(x):
    return shofit.fit_sho(x, FS)


@pytest.mark.parametrize("height", [100, 1e4, 1e8])
@pytest.mark.parametrize("frequency", [33_540.0, 33_527.5, 30_000.31])
def test_a_tone_is_measured_and_subtracted(x, clean, height, frequency):
    result = shofit.fit_sho(x + tone(frequency, height), FS)
    (found,) = result.tones
    assert found.subtracted
    assert found.frequency == pytest.approx(frequency, abs=0.2)
    assert found.amplitude / LEVER.tone_amplitude(height, 1) == pytest.approx(
        1, abs=3 / height**0.5
    )
    assert found.pvalue < 1e-10
    assert shift(result, clean) < 0.3


def test_ignoring_a_tone_is_worse_than_replacing_and_that_than_subtracting(x, clean):
    toned = x + tone(33_540.5, 1e4)
    shifts = [
        shift(quietly(shofit.fit_sho, toned, FS, denoise=how), clean)
        for how in (None, "replace", "subtract")
    ]
    assert shifts[0] > 3 * shifts[1] > 9 * shifts[2]


def test_replacement_follows_its_seed(x):
    def k(seed):
        return shofit.fit_sho(x + tone(33_540.5, 300), FS, denoise="replace", rng=seed).k

    assert k(1) == k(1) != k(2)


@pytest.mark.parametrize("gap", [0.8, 2.0, 7.0])
def test_a_close_pair_is_two_tones(x, clean, gap):
    result = shofit.fit_sho(x + tone(33_540.3, 3000) + tone(33_540.3 + gap, 1000, 2.0), FS)
    assert [t.frequency for t in result.tones] == pytest.approx([33_540.3, 33_540.3 + gap], abs=0.2)
    assert shift(result, clean) < 0.3


def test_a_mains_comb_is_followed_under_the_peak(x, clean):
    teeth = 50.013 * np.arange(600, 740)
    result = shofit.fit_sho(x + sum(tone(f, 6, f) for f in teeth), FS)
    assert len(result.tones) == len(teeth)
    assert shift(result, clean) < 1


@pytest.mark.parametrize(
    "phase", [np.pi * 12 * TIME**2, 3 * np.sin(2 * np.pi * 2.3 * TIME)], ids=["chirp", "wobble"]
)
def test_a_drifting_tone_is_replaced(x, clean, phase):
    result = shofit.fit_sho(x + tone(33_600, 3000, phase), FS)
    assert not all(found.subtracted for found in result.tones)
    assert "drift" in result.message
    assert shift(result, clean) < 1


def test_a_tall_wandering_tone_is_not_taken_for_the_lever(x):
    walk = np.cumsum(np.random.default_rng(7).normal(size=N)) * 4 / N**0.5
    assert_right(shofit.fit_sho(x + tone(15_000, 1e5, walk), FS))


def test_a_tone_under_the_threshold_is_taken_out_when_named(x):
    toned = x + tone(33_540.5, 6)
    assert not shofit.fit_sho(toned, FS).tones
    assert [
        t.frequency for t in shofit.fit_sho(toned, FS, tones=[33_540.5]).tones
    ] == pytest.approx([33_540.5], abs=0.5)


def test_a_narrow_line_does_not_hide_a_tone():
    lever = replace(LEVER, Q=800.0)
    amplitude = lever.tone_amplitude(40, 1)
    results = [
        quietly(shofit.fit_sho, lever.record(N, FS, seed, [(33_535.4, amplitude)]), FS)
        for seed in range(30)
    ]
    assert sum(bool(result.tones) for result in results) >= 28


@pytest.mark.parametrize(
    "spectrum", [lambda x: scipy.signal.periodogram(x, FS), welch], ids=["raw", "welch"]
)
def test_without_phase_a_tone_is_replaced_with_its_skirts(x, spectrum):
    result = shofit.fit_psd(*spectrum(x + tone(33_540.5, 1e4)))
    assert (result.denoise, len(result.tones)) == ("replace", 1)
    assert "without phase" in result.message
    assert shift(result, shofit.fit_psd(*spectrum(x))) < 1.5


def test_leakage_from_outside_the_band_is_subtracted(x):
    band = (30e3, 37e3)
    assert (
        shift(
            shofit.fit_sho(x + tone(37_050.5, 1e6), FS, band=band), shofit.fit_sho(x, FS, band=band)
        )
        < 0.1
    )


def test_an_excluded_range_does_not_count(x):
    f, psd = welch(x)
    spoiled = np.where((f > 35e3) & (f < 36e3), 30 * psd, psd)
    options = {"exclude": [(35e3, 36e3)], "band": (25e3, 42e3)}
    assert shofit.fit_psd(f, spoiled, **options).k == shofit.fit_psd(f, psd, **options).k


def test_clean_records_get_a_tone_as_often_as_the_level_says():
    lever = replace(LEVER, Q=5.0)
    found = [
        bool(shofit.fit_sho(lever.record(2**14, FS, seed), FS, significance=0.1).tones)
        for seed in range(400)
    ]
    assert 0.06 < np.mean(found) < 0.14
