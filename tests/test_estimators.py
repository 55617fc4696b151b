"""The estimators against references that share no code with them."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.integrate
import scipy.linalg
import scipy.optimize
import scipy.signal
import scipy.special

import shofit
from chance import Z, assert_standard, rng, seed, seeds
from common import (
    FS,
    LEVER,
    N,
    assert_right,
    assert_same,
    assert_unbiased,
    estimates,
    fits,
    quietly,
    records,
    sine,
    welch,
)
from records import BOLTZMANN, NAMES, Lever

METHODS = ["lp", "nls", "mle"]


def langevin(k, f0, Q, n, fs, seed):
    """Steps m x'' + γ x' + k x = noise exactly, with the state (x, x'/ω) at 298.15 K."""
    step = scipy.linalg.expm(2 * np.pi * f0 / fs * np.array([[0, 1], [-1, -1 / Q]]))
    kicks = np.linalg.cholesky(BOLTZMANN * 298.15 / k * (np.eye(2) - step @ step.T))
    noise = kicks @ np.random.default_rng(seed).normal(size=(2, n))
    poles = np.poly(step)
    return scipy.signal.lfilter([1, -step[1, 1]], poles, noise[0]) + scipy.signal.lfilter(
        [0, step[0, 1]], poles, noise[1]
    )


@pytest.mark.parametrize("Q", [2, 50])
def test_records_from_the_langevin_equation_give_their_k(Q):
    # A floor of zero would sit on its bound, where the errors are too wide.
    noise = np.sqrt(0.1 * Lever(0.5, 20e3, Q, 0).psd(20e3) * 5e5 / 2)
    noisy = (
        langevin(0.5, 20e3, Q, 2**18, 5e5, seed(n)) + rng(100 + n).normal(0, noise, 2**18)
        for n in range(60)
    )
    spectra = [shofit.periodogram(x, 5e5) for x in noisy]
    for method in METHODS:
        results = [quietly(shofit.fit_psd, spectrum, method=method) for spectrum in spectra]
        assert_unbiased(results, Lever(0.5, 20e3, Q, 0))


def test_sho_psd_is_one_sided():
    area = scipy.integrate.quad(
        lambda u: 1e24 * shofit.sho_psd(1e4 * u, k=2.0, f0=1e4, Q=3), 0, np.inf
    )[0]
    assert area * 1e-20 == pytest.approx(BOLTZMANN * 298.15 / 2.0, rel=1e-6, abs=0)


@pytest.mark.parametrize("method", METHODS)
def test_each_method_minimises_its_own_cost(x, method):
    f, psd = scipy.signal.periodogram(x, FS)
    f, psd, size = f[10_000:50_000], psd[10_000:50_000], 1 if method == "mle" else 100
    result = shofit.fit_sho(x, FS, band=(f[0], f[-1]), method=method, bin_size=100, denoise=None)
    errors = np.array(list(result.stderr.values()))
    found = np.array([*estimates(result), result.white])
    y = psd.reshape(-1, size).mean(axis=1)

    def residuals(shift):
        s = (
            Lever(*(found + shift * errors), temperature=298.15)
            .psd(f)
            .reshape(-1, size)
            .mean(axis=1)
        )
        if method == "mle":
            return np.sign(y - s) * np.sqrt(2 * (y / s - 1 - np.log(y / s)))
        return (
            (y - s) / y.max()
            if method == "nls"
            else np.log(y / s) + np.log(size) - scipy.special.digamma(size)
        )

    bounds = ([-9, -9, -9, -result.white / errors[3]], 9)
    best = scipy.optimize.least_squares(
        residuals, np.full(4, 0.5), bounds=bounds, ftol=1e-14, gtol=1e-14
    )
    assert np.abs(best.x).max() < 0.01


def test_errors_are_the_cramer_rao_bound():
    results = fits(records(count=12), band=LEVER.band)
    relative = [[r.stderr[name] for name in NAMES] / estimates(r) for r in results]
    np.testing.assert_allclose(np.mean(relative, axis=0), LEVER.cramer_rao(N / FS), rtol=0.02)


@pytest.mark.parametrize("scale", [1e-12, 1e6])
@pytest.mark.parametrize("options", [{}, {"method": "nls"}, {"method": "mle"}, {"model": "pink"}])
def test_the_unit_of_x_does_not_matter(x, scale, options):
    toned = x + sine(33_600.4, LEVER.tone_amplitude(300, 1))
    assert_same(
        shofit.fit_sho(toned * scale, FS, sensitivity=1 / scale, **options),
        shofit.fit_sho(toned, FS, **options),
    )


def test_k_follows_temperature_sensitivity_and_correction(x):
    plain = shofit.fit_sho(x, FS)
    moved = shofit.fit_sho(x, FS, temperature=2 * 298.15, sensitivity=3.0, correction=0.8)
    assert moved.k == pytest.approx(plain.k * 2 * 0.8 / 9, rel=1e-9)
    unknown = shofit.fit_sho(x, FS, sensitivity=None)
    assert np.isnan(unknown.k)
    assert unknown.Q == plain.Q


@pytest.mark.parametrize("name", ["k", "f0", "Q", "white", "pink_amplitude", "pink_exponent"])
def test_any_parameter_can_be_fixed(name):
    lever = replace(LEVER, Q=2.0, pink_amplitude=2e-23, pink_exponent=0.55)
    results = fits(records(lever, 24, N // 2), model="pink", fixed={name: getattr(lever, name)})
    assert {(getattr(r, name), r.stderr[name]) for r in results} == {(getattr(lever, name), 0)}
    for other in set(NAMES) - {name}:
        assert_standard(
            [(getattr(r, other) - getattr(lever, other)) / r.stderr[other] for r in results]
        )


def test_errors_survive_a_floor_of_zero():
    lever = replace(LEVER, Q=2.0, white=0.0)
    results = fits(records(lever, 60))
    assert any(result.white == 0 for result in results)
    # The bound holds half of the fits, which then scatter less than their errors say.
    assert_unbiased(results, lever, bias=0.4, scale=0.2)


def test_the_line_width_survives_short_segments():
    lever = replace(LEVER, Q=300.0)
    assert_unbiased(fits(records(lever, 30, 2**20), segment=2**13), lever)


def test_averages_and_correlation_of_a_welch_spectrum_are_estimated():
    results = [quietly(shofit.fit_psd, *welch(x)) for x in records()]
    assert_unbiased(results)
    # 63 half-overlapped Hann segments count as 60, and the window's points as 1.94 for one.
    assert np.mean([result.averages for result in results]) == pytest.approx(60, rel=0.06)
    assert np.mean([result.correlation for result in results]) == pytest.approx(1.94, rel=0.06)


def test_a_smoothed_spectrum_gets_the_errors_of_the_raw_one():
    ratios = []
    for f, psd in (scipy.signal.periodogram(x, FS) for x in records(count=12)):
        smooth = quietly(shofit.fit_psd, f, np.convolve(psd, np.ones(25) / 25, "same"))
        ratios.append(smooth.stderr["k"] / quietly(shofit.fit_psd, f, psd).stderr["k"])
    assert np.mean(ratios) == pytest.approx(1, rel=0.15)


def test_a_two_sided_spectrum_gives_the_same_k(x):
    f, psd = scipy.signal.welch(x, FS, nperseg=4096, return_onesided=False)
    assert_same(shofit.fit_psd(f, psd, sides=2), shofit.fit_psd(*welch(x)), 2e-3)


def test_the_answer_does_not_depend_on_workers():
    x = LEVER.record(3_000_017, 10 * FS, seed(), [(33_600.4, 1e-10)])
    one, three = (quietly(shofit.fit_sho, x, 10 * FS, workers=n) for n in (1, 3))
    assert_right(one)
    assert one == three


def test_the_sweep_keeps_q_across_bin_sizes(tmp_path):
    lever = replace(LEVER, Q=200.0)
    sweep = shofit.sweep_bin_size(lever.record(5 * N, FS, seed()), FS, bin_sizes=[50, 150, 250])
    assert [result.bin_size for result in sweep.results["nls"]] == [50, 150, 250]
    for result in sweep.results["lp"]:
        assert abs(result.Q - sweep.mle.Q) < 0.1 * Z * sweep.mle.stderr["Q"]
    assert [axes.get_xlabel() for axes in sweep.plot(tmp_path / "sweep.png").axes] == [
        "Bin size"
    ] * 3


def test_simulated_records_are_seeded_and_not_periodic():
    def record(seed):
        return shofit.simulate(4000, 1e6, k=1.0, f0=5e3, Q=3, rng=seed)

    np.testing.assert_array_equal(record(1), record(1))
    many = np.array([record(seed) for seed in seeds(400)])
    assert abs(np.corrcoef(many[:, 0], many[:, -1])[0, 1]) < Z / 400**0.5
    assert many.var() == pytest.approx(BOLTZMANN * 298.15, rel=0.05, abs=0)
