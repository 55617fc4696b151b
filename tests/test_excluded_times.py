"""The samples that the user excludes do not count, whatever they hold."""

import numpy as np
import pytest
import scipy.signal

import shofit
from chance import rng
from common import assert_paired, assert_same, codes, quietly, values
from measurements import Truth
from physics import noise

RATE, N = 40e3, 2**15
SOFT, SHARP = Truth(0.05, 1700.0, 0.35), Truth(0.05, 9e3, 40.0)


def thermal(truth, n=0, size=N):
    return noise(lambda f: truth.psd(f) + truth.psd(1.0) / 100, size, RATE, rng(n))


def fit(x, **options):
    return quietly(shofit.fit_sho, x, RATE, **options)


def with_contact(x, start, stop, height=3000):
    """The lever is pressed on the surface and pulled off it, between these samples."""
    x = x.copy()
    x[start:stop] += height * x.std() * np.linspace(1, -0.1, stop - start)
    return x


WAYS = {
    "array": fit,
    "segments": lambda x, **options: fit(x, segment=1024, **options),
    "band": lambda x, **options: fit(x, band=(20, 15e3), **options),
    "modes": lambda x, **options: quietly(shofit.fit_modes, x, RATE, **options)[0],
    "chunks": lambda x, **options: fit(iter(np.array_split(x, 7)), **options),
    "periodogram": lambda x, **options: quietly(
        shofit.fit_psd, shofit.periodogram(x, RATE), **options
    ),
}


@pytest.mark.parametrize("truth", [SOFT, SHARP])
@pytest.mark.parametrize("way", WAYS)
def test_a_force_curve_gives_the_result_of_its_free_part(way, truth):
    x, start, stop = thermal(truth), 12_345, 30_001
    times = [(0, start / RATE), (stop / RATE, np.inf)]
    result = WAYS[way](with_contact(with_contact(x, 0, start), stop, N), exclude_times=times)
    assert_same(result, WAYS[way](x[start:stop]), rel=1e-4)
    expected = [(0, start / RATE), (stop / RATE, N / RATE)]
    np.testing.assert_allclose(result.excluded_times, expected)
    assert values(result, "times_left_out")["share"] == pytest.approx(1 - (stop - start) / N)


@pytest.mark.parametrize("truth", [SOFT, SHARP])
@pytest.mark.parametrize("way", WAYS)
def test_a_contact_within_the_record_changes_nothing(way, truth):
    x, times = thermal(truth), (10_000 / RATE, 18_000 / RATE)
    calm, pressed = (
        WAYS[way](y, exclude_times=times) for y in (x, with_contact(x, 10_000, 18_000))
    )
    assert_same(pressed, calm, rel=1e-4)


@pytest.mark.parametrize("truth", [SOFT, SHARP])
def test_what_is_left_around_a_gap_agrees_with_the_joined_record(truth):
    records = [thermal(truth, n) for n in range(10)]
    results = [fit(with_contact(x, 10_000, 18_000), exclude_times=(0.25, 0.45)) for x in records]
    assert_paired(results, [fit(np.delete(x, slice(10_000, 18_000))) for x in records], slack=0.5)


def test_excluded_samples_may_be_missing_or_clipped_and_others_are_named_in_place():
    x = thermal(SHARP)
    x[:5000], x[20_000:21_000] = x.max(), np.nan
    times = [(0, 0.125), (0.5, 0.525)]
    assert codes(fit(x, exclude_times=times, method="mle")) == ["times_left_out"]
    x[25_000] = np.inf
    with pytest.raises(ValueError, match="25000"):
        fit(x, exclude_times=times)


def test_a_long_stream_is_cut_as_an_array_is():
    x = with_contact(thermal(SHARP, size=2**22 + N), 0, 100_000)
    times = [(0, 2.5), (104, 200)]
    stream, array = fit(iter(np.array_split(x, 9)), exclude_times=times), fit(x[100_000:4_160_000])
    assert abs(stream.k - array.k) < 0.1 * array.stderr["k"]
    np.testing.assert_allclose(stream.excluded_times, [(0, 2.5), (104, len(x) / RATE)])


def test_a_lock_ins_record_is_cut_too():
    z = scipy.signal.lfilter([1], [1, -0.98], rng().normal(0, 1e-11, 2 * N).view(complex))
    z += rng(1).normal(0, 1e-11, 2 * N).view(complex)
    pressed = np.where(np.arange(N) < 10_000, 1e-6, z)
    assert_same(fit(pressed, center=1e6, exclude_times=(0, 0.25)), fit(z[10_000:], center=1e6))


@pytest.mark.parametrize("Q", [0.03, 0.3])
@pytest.mark.parametrize("times", [30, 300])
def test_a_knock_does_not_cost_an_overdamped_lever_its_low_frequencies(Q, times):
    truth, size = Truth(6e-3, 100 / Q, Q), 2**17
    f = np.fft.rfftfreq(size, 1 / RATE)
    u = f / truth.f0
    kick = np.fft.irfft(np.exp(-2j * np.pi * f) / (1 - u * u + 1j * u / Q))
    records = [thermal(truth, n, size) for n in range(6)]
    for x in records:
        knocked, calm = fit(x + times * x.std() * kick / kick.max()), fit(x)
        assert [start < 1 < stop for start, stop in knocked.excluded_times].count(True) == 1
        assert knocked.band[0] < 15
        assert abs(knocked.k - calm.k) < 1.5 * knocked.stderr["k"] < 0.2 * calm.k
