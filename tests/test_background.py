"""Floors that are not flat, filters, and what else lies under and on the lever."""

import numpy as np
import pytest
import scipy.signal

import floors
import shofit
from chance import Z, assert_rate, rng
from common import assert_paired, codes, fits, quietly, records, values
from measurements import Truth, filtered
from physics import CORRECTION, langevin, noise

N = 2**18
WET = floors.wet_beam(2.0)
RATE = 12 * WET.f0


def fit(x, fs=RATE, **options):
    return quietly(shofit.fit_sho, x, fs, correction=CORRECTION, **options)


def on(name, count, **options):
    """A beam in water, and its fits over the floor of this name."""
    Q, floor = floors.NAMED[name]
    beam = floors.wet_beam(Q)
    fs = 12 * beam.f0
    return beam, [fit(floors.over(beam, floor, N, fs, rng(n)), fs, **options) for n in range(count)]


def is_right(result, beam):
    return abs(result.k - beam.k) < 0.01 * beam.k + 3 * result.stderr["k"]


@pytest.mark.parametrize("name", list(floors.NAMED)[1:5])
def test_a_bent_floor_needs_no_word_from_the_user(name):
    beam, results = on(name, 16)
    # The study finds all of 100 right, so this allows one miss.
    assert_rate([is_right(r, beam) and not r.warnings for r in results], at_least=0.9975)
    error = np.mean([result.stderr["k"] for result in results])
    assert abs(np.mean([r.k for r in results]) - beam.k) < 0.012 * beam.k + Z * error / 4
    assert error < 0.03 * beam.k


def test_where_the_data_hardly_tell_the_floor_the_error_says_so():
    beam, results = on("0.5/(1 + (u/3)²)", 8)
    assert_rate([not r.success or r.warnings or is_right(r, beam) for r in results], at_least=0.98)


@pytest.mark.parametrize("corner", [1, 3, 8])
def test_in_air_a_flat_floor_is_never_kept_and_then_said_to_slope(corner):
    def fit_of(draw):
        truth = Truth(2.0, 40e3, floors.between(draw, 20, 400))
        level = truth.height * floors.between(draw, 0.02, 0.5)
        x = noise(lambda f: truth.psd(f) + level / (1 + (f / 40e3 / corner) ** 2), N, 5e5, draw)
        return quietly(shofit.fit_sho, x, 5e5)

    results = [fit_of(rng(n)) for n in range(12)]
    assert not any("sloping_floor" in codes(result) for result in results)
    assert_rate([abs(r.k - 2) < 0.02 + Z * r.stderr["k"] for r in results], at_least=0.97)


def test_a_floor_that_bends_does_not_hide_a_filter_that_was_not_stated():
    results = [filtered(1.2, 4, 2**17, rng(n)).result(remedied=False) for n in range(6)]
    assert_rate([result.warnings for result in results], at_least=0.99)
    assert not any("sloping_floor" in codes(result) for result in results)


def test_a_flat_floor_keeps_its_result():
    pairs = [*zip(on("Flat", 12)[1], on("Flat", 12, model="white")[1], strict=True)]
    dry = [*zip(fits(records(count=12)), fits(records(count=12), model="white"), strict=True)]
    assert np.median([auto.stderr["k"] / white.stderr["k"] for auto, white in dry]) < 1.001
    pairs += dry
    assert_rate([auto.k != pytest.approx(white.k, rel=1e-6) for auto, white in pairs], at_most=0.02)


@pytest.mark.parametrize("model", ["white", "pink", "smooth"])
def test_a_stated_floor_is_fitted_whatever_the_data(model):
    (result,) = on("0.001 + 0.03/u", 1, model=model)[1]
    assert result.model == model
    stored = shofit.SHOResult.from_dict(result.to_dict())
    f = np.linspace(*result.band, 7)
    assert stored(f) == pytest.approx(result(f), rel=1e-9, abs=0)


@pytest.mark.parametrize("Q", [0.3, 0.6])
def test_a_filters_knee_is_not_the_resonance(Q):
    truth, circuit = Truth(6e-3, 1.8e3, Q), scipy.signal.butter(4, 18e3, fs=50e3)
    raw = [noise(lambda f: truth.psd(f) + 4e-24, 100_000, 50e3, rng(n)) for n in range(8)]
    plain = [quietly(shofit.fit_sho, x, 50e3) for x in raw]
    results = [quietly(shofit.fit_sho, scipy.signal.lfilter(*circuit, x), 50e3) for x in raw]
    assert_paired(results, plain, slack=0.4)
    for result in results:
        assert values(result, "roll_off")["corner"] == pytest.approx(18e3, rel=0.15)
        assert (len(result.resonances), result.band[1] < 17e3) == (1, True)


@pytest.mark.parametrize("Q", [0.003, 0.03])
def test_the_area_gives_k_where_f0_and_q_are_lost_in_the_floor(Q):
    truth = Truth(6e-3, 600 / Q, Q)
    for n in range(6):
        x = noise(lambda f: truth.psd(f) + truth.psd(1.0) / 300, N, 50e3, rng(n))
        result = quietly(shofit.fit_sho, x, 50e3)
        assert "overdamped" in codes(result), result
        assert abs(result.k - truth.k) < Z * result.stderr["k"] < 0.15 * truth.k


def wet(count):
    return [floors.over(WET, lambda u: 1e-3, N, RATE, rng(n)) for n in range(count)]


@pytest.mark.parametrize("has_phase", [True, False])
@pytest.mark.parametrize(
    ("place", "Q", "share"), [(0.7, 60, 0.1), (1.1, 200, 0.5), (1.6, 40, 0.05)]
)
def test_a_narrow_peak_on_a_broad_lever_is_a_note(has_phase, place, Q, share):
    def of(x):
        if has_phase:
            return fit(x)
        spectrum = scipy.signal.welch(x, RATE, nperseg=8192)
        return quietly(shofit.fit_psd, *spectrum, correction=CORRECTION)

    calm = wet(6)
    k = WET.k / CORRECTION / share
    results = [of(x + langevin(k, place * WET.f0, Q, N, RATE, rng(99))) for x in calm]
    assert_paired(results, [*map(of, calm)], slack=0.5)
    assert_rate([result.warnings for result in results], at_most=0.03)


@pytest.mark.parametrize("share", [0.01, 0.3, 10])
def test_a_sweeping_tone_costs_only_its_points(share):
    calm, t = wet(10), np.arange(N) / N
    cycles = 0.9 * WET.f0 * N / RATE * t + 20 * t**2
    results = [fit(x + x.std() * (2 * share) ** 0.5 * np.sin(2 * np.pi * cycles)) for x in calm]
    clean = [*map(fit, calm)]
    assert_paired(results, clean, slack=0.3)
    assert (
        np.median([r.stderr["k"] / c.stderr["k"] for r, c in zip(results, clean, strict=True)])
        < 1.2
    )
    assert all(sum(hi - lo for lo, hi in r.masked) < 500 * r.resolution for r in results)
    assert_rate([result.warnings for result in results], at_most=0.003)


def test_pink_noise_is_not_listed_as_a_peak():
    truth = Truth(2.0, 70e3, 150.0)
    for power in (1, 2):
        x = noise(lambda f, p=power: truth.psd(f) + truth.height * (300 / f) ** p, N, 5e5, rng())
        assert len(shofit.fit_sho(x, 5e5).resonances) == 1
