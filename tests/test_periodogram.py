import pickle

import hypothesis
import numpy as np
import pytest
import scipy.signal
from hypothesis import given, settings
from hypothesis import strategies as st

import shofit
from chance import rng, seed


def assert_matches_scipy(spectrum, x, fs, band):
    f, psd = scipy.signal.periodogram(np.asarray(x, dtype=float), fs)
    inside = (f >= band[0]) & ((f <= band[1]) | (band[1] >= fs / 2))
    np.testing.assert_allclose(spectrum.f, f[inside], rtol=1e-12)
    assert np.abs(spectrum.psd - psd[inside]).max() < 1e-6 * psd[inside].mean()


@pytest.mark.parametrize("n", [100_000, 99_999, 100_003, 2**16, 97])
@pytest.mark.parametrize("band", [(0, 20), (0, 500), (480, 500), (100, 130), (10, 170)])
@pytest.mark.parametrize("offset", [0, 1e4])
def test_matches_scipy(n, band, offset):
    x = rng(n).normal(offset, 1, n)
    assert_matches_scipy(shofit.periodogram(x, 1000, band=band), x, 1000, band)


@pytest.mark.parametrize("dtype", ["f8", "f4", "i2", "i4", "u2", "i8", "u1"])
def test_every_sample_type(dtype):
    x = rng(0).uniform(0, 200, 50_001).astype(dtype)
    assert_matches_scipy(shofit.periodogram(x, 1.0, band=(0.1, 0.12)), x, 1.0, (0.1, 0.12))


@pytest.mark.parametrize("frequency", [0.0403, 0.13, 0.3371])
def test_a_strong_tone_outside_the_band_does_not_alias_in(frequency):
    n = 300_007
    x = rng(1).normal(size=n) + 1e4 * np.sin(2 * np.pi * frequency * np.arange(n))
    assert_matches_scipy(shofit.periodogram(x, 1.0, band=(0.01, 0.03)), x, 1.0, (0.01, 0.03))


@hypothesis.seed(seed())
@settings(max_examples=60, deadline=None, database=None)
@given(st.integers(200, 40_000), st.floats(0, 0.45), st.floats(0.02, 0.5), st.integers(20, 9000))
def test_a_stream_gives_the_spectrum_of_the_whole(n, lo, width, chunk):
    x, band = rng(n).normal(5, 1, n), (lo, min(lo + width, 0.5))
    stream = shofit.StreamingPeriodogram(1.0, band)
    for part in (x[: n // 2], x[n // 2 :]):
        for start in range(0, len(part), chunk):
            stream.push(part[start : start + chunk])
        middle = stream.spectrum()
        assert len(middle.f) > 0
    assert_matches_scipy(middle, x, 1.0, band)


def test_segments_are_averaged_as_bartlett_does():
    x = rng(2).normal(3, 1, 10_500)
    stream = shofit.StreamingPeriodogram(1000, (100, 200), segment=1000)
    for chunk in np.array_split(x, 13):
        stream.push(chunk)
    f, psd = scipy.signal.welch(x, 1000, "boxcar", 1000, 0)
    np.testing.assert_allclose(stream.spectrum().psd, psd[(f >= 100) & (f <= 200)], rtol=1e-9)
    assert stream.spectrum().averages == 10


def test_a_bad_chunk_is_named_and_leaves_the_stream_whole():
    x = rng(3).normal(size=60_000)
    stream = shofit.StreamingPeriodogram(1.0, (0.1, 0.15))
    stream.push(x[:30_000])
    with pytest.raises(ValueError, match="NaN at index 50000"):
        stream.push(np.where(np.arange(30_000) == 20_000, np.nan, 1.0))
    stream.push(x[30_000:])
    assert_matches_scipy(stream.spectrum(), x, 1.0, (0.1, 0.15))


def test_a_spectrum_unpacks_and_pickles():
    spectrum = shofit.periodogram(rng(4).normal(size=1000), 10.0, band=(1, 2))
    f, psd = pickle.loads(pickle.dumps(spectrum))
    np.testing.assert_allclose(f, spectrum.f)
    np.testing.assert_array_equal(psd, spectrum.psd)
