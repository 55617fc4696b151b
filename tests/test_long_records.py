"""Long records take shortcuts: single precision, and only the bands of their modes. A fit of the
same points must stay within 0.05 standard errors of that of the exact periodogram."""

from dataclasses import replace

import numpy as np
import pytest

import shofit
from chance import Z, seed
from common import FS, LEVER, assert_right, codes, estimates, quietly, sine
from records import NAMES

N = 4_400_000
FIRST = replace(LEVER, f0=800.0, Q=100.0, white=1e-24)
HIGHER = [
    replace(FIRST, k=k, f0=f0, Q=Q, white=0.0) for k, f0, Q in ((0.5, 5e3, 400), (2, 14e3, 900))
]


def assert_as_exact(result, exact):
    assert exact.success, exact.message
    errors = [exact.stderr[name] for name in NAMES]
    assert np.abs((estimates(result) - estimates(exact)) / errors).max() < 0.05, (result, exact)
    assert codes(result) == codes(exact)


@pytest.fixture(scope="module")
def long():
    return FIRST.record(N, FS, seed())


def tone(frequency, height):
    """`height` is that of its point over the floor."""
    return sine(frequency, np.sqrt(2 * height * FIRST.white * FS / N), N)


UPSETS = {
    "none": lambda x: x,
    "an offset of 1e4 standard deviations": lambda x: x + 1e4 * x.std(),
    "that offset in single floats": lambda x: (x + 1e4 * x.std()).astype("f4"),
    "a drift": lambda x: x + 30 * x.std() * np.sin(np.pi * np.arange(N) / N) ** 2,
    "tones outside the band": lambda x: x + tone(3333.3, 1e8) + tone(9000.1, 1e8),
    "a far taller tone outside it": lambda x: x + tone(FS / 40 - 810.0, 1e16),
    "a peak 1e9 times the floor": lambda x: replace(FIRST, white=FIRST.psd(800.0) / 1e9).record(
        N, FS, seed()
    ),
    "a prime length": lambda x: x[:4_399_991],
    "large counts": lambda x: np.rint(x / x.std() * 1e8).astype("i4"),
}


@pytest.mark.parametrize("upset", UPSETS)
def test_single_precision_moves_no_estimate(long, upset):
    x = UPSETS[upset](long)
    exact = shofit.periodogram(x, FS, band=(0, 1400))
    results = (
        quietly(fit, *data, band=FIRST.band)
        for fit, *data in ((shofit.fit_sho, x, FS), (shofit.fit_psd, exact))
    )
    assert_as_exact(*results)


@pytest.mark.parametrize("h", [0.0, 0.85])
def test_a_damped_lever_keeps_its_band(h):
    x = shofit.simulate(N, FS, k=0.5, f0=6e3, Q=3, white=3e-26, h=h, rng=seed())
    assert_as_exact(
        quietly(shofit.fit_sho, x, FS), quietly(shofit.fit_psd, shofit.periodogram(x, FS))
    )


@pytest.fixture(scope="module")
def beam(long):
    x = long + sum(mode.record(N, FS, seed(n + 1)) for n, mode in enumerate(HIGHER))
    x += tone(5003.3, 1e6) + tone(41_000.7, 1e5)
    return x, shofit.periodogram(x, FS)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"n_modes": 2},
        {"n_modes": 4},
        {"p0": {"f0": 14e3}},
        {"correction": (0.8, 0.25, 0.09), "fixed": {"Q": 100}},
        {"model": "pink"},
    ],
    ids=str,
)
@pytest.mark.parametrize("method", ["mle", "lp"])
def test_modes_in_their_own_bands_are_those_of_the_whole_spectrum(beam, options, method):
    x, spectrum = beam
    results, exact = (
        quietly(shofit.fit_modes, *data, method=method, **options)
        for data in ((x, FS), (spectrum,))
    )
    assert [r.success for r in results] == [r.success for r in exact]
    pairs = [pair for pair in zip(results, exact, strict=True) if pair[1].success]
    # The test of the fit narrows one band in 500 by chance, and may do so for only one of a pair.
    same_band = [np.ptp(a.band) == pytest.approx(np.ptp(b.band), rel=0.05) for a, b in pairs]
    assert same_band.count(False) <= 1
    for (result, other), same in zip(pairs, same_band, strict=True):
        # Bins, or a narrower band, lose 1 % of the information, and not the same 1 % in both.
        bound = 0.05 if same and method == "mle" else Z * np.sqrt(2 * 0.01)
        errors = np.array([other.stderr[name] for name in NAMES])
        assert np.all(np.abs(estimates(result) - estimates(other)) <= bound * errors)
        assert (result.mode, result.correction) == (other.mode, other.correction)


def test_a_mode_too_narrow_or_too_faint_for_a_first_look_is_found(long):
    narrow = replace(FIRST, k=50.0, f0=21e3, Q=4e4, white=0.0)
    faint = replace(FIRST, k=0.9, f0=30e3, Q=150.0, white=0.0)
    faint = replace(faint, k=faint.k * faint.psd(faint.f0) / (0.7 * FIRST.white))
    x = long + narrow.record(N, FS, seed(1)) + faint.record(N, FS, seed(2))
    for result, truth in zip(quietly(shofit.fit_modes, x, FS), (FIRST, narrow, faint), strict=True):
        assert_right(result, truth)


def test_threads_and_blocks_change_nothing(beam, tmp_path):
    np.savez(tmp_path / "x.npz", x=beam[0], fs=FS, units="m")
    one = quietly(shofit.fit_modes, beam[0], FS, workers=1)
    other = quietly(shofit.fit_file, tmp_path / "x.npz", modes=True, workers=3)
    assert [estimates(r).tolist() for r in one] == [estimates(r).tolist() for r in other]
