"""Beams in a viscous fluid, whose truth comes from the flow around a blade."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import scipy.integrate

import shofit
from chance import Z, assert_rate, assert_standard, rng, seed
from common import (
    FS,
    LEVER,
    assert_quiet,
    assert_true,
    assert_unbiased,
    codes,
    fits,
    measured,
    quietly,
    records,
)
from measurements import Truth, beam_of, in_liquid
from physics import CORRECTION, THERMAL_ENERGY, Beam, noise

BEAM = Beam(150e-6, 30e-6, 0.8e-6)
TRUTH = Truth(BEAM.k, BEAM.f0, BEAM.Q)
FLOOR = TRUTH.height / 300


def record(n, psd=BEAM.psd, step=10):
    fs = step * TRUTH.f0
    return noise(lambda f: psd(f) + FLOOR, 2**17, fs, rng(n)), fs


def test_the_shape_has_its_check_values_and_the_area_of_equipartition():
    lever = {"k": THERMAL_ENERGY, "f0": 1.0, "Q": 2.0}
    found = shofit.sho_psd([0.25, 1, 2], h=0.8, **lever)
    assert found == pytest.approx([0.227830375, 1.273239545, 0.051805436], abs=1e-9)
    area = scipy.integrate.quad(partial(shofit.sho_psd, h=0.8, **lever), 0, np.inf)[0]
    assert area == pytest.approx(1)


@pytest.mark.parametrize("Q", [1.2, 2.5, 10])
def test_with_nothing_declared_k_is_right_and_so_is_saders(Q):
    beam = beam_of(Q)
    pairs = measured(partial(in_liquid, beam, 10_000), 20)
    assert_true(pairs, systematic=0.015)
    assert_quiet(pairs)
    assert all(r.shape == "liquid" and "liquid_shape" in codes(r) for r, _ in pairs)
    size = {"length": beam.length, "width": beam.width, "fluid": "water"}
    sader = np.array([shofit.cantilever.derive(r, **size)["k_sader"] for r, _ in pairs])
    assert_standard((sader[:, 0] - beam.k) / sader[:, 1], bias=0.015 * beam.k / sader[0, 1])


def test_the_oscillator_is_far_off_on_the_same_records():
    pairs = measured(partial(in_liquid, beam_of(1.5), 10_000), 5, shape="sho")
    assert all(r.shape == "sho" and r.k > 1.05 * truth.k for r, truth in pairs)


@pytest.mark.parametrize("cycles", [100, 1000])
def test_short_records_have_honest_errors_whichever_shape_is_taken(cycles):
    pairs = [
        pair for pair in measured(partial(in_liquid, beam_of(2), cycles), 100) if pair[0].success
    ]
    assert len(pairs) > 80
    intervals = [(result.conf_int()["k"], truth.k) for result, truth in pairs]
    assert_rate([lo < k < hi for (lo, hi), k in intervals], at_least=0.91)


def test_a_band_keeps_the_peak_of_a_heavily_damped_beam():
    pairs = [
        pair for pair in measured(partial(in_liquid, beam_of(0.6), 10_000), 20) if pair[0].success
    ]
    assert len(pairs) > 10
    for result, truth in pairs:
        assert result.band[1] > truth.f0
        assert abs(result.k / truth.k - 1) < 0.06 + Z * result.stderr["k"] / result.k


@pytest.mark.parametrize("Q", [1.0, 5.0])
def test_an_oscillator_stays_one(Q):
    lever = replace(LEVER, f0=8e3, Q=Q)
    results = fits(records(lever, 30))
    assert_rate([result.shape == "liquid" for result in results], at_most=1e-3)
    assert_unbiased(results, lever)


@pytest.mark.parametrize("method", ["lp", "nls", "mle"])
def test_every_method_copes_with_a_tone_and_pink_noise(method):
    def fit(n):
        x, fs = record(n, lambda f: BEAM.psd(f) + 0.01 * TRUTH.height * TRUTH.f0 / f)
        x += x.std() * np.sin(2 * np.pi * 0.0913 * np.arange(len(x)))
        options = {"method": method, "model": "pink", "shape": "liquid", "correction": CORRECTION}
        return quietly(shofit.fit_sho, x, fs, **options)

    results = [fit(n) for n in range(15)]
    assert all(result.tones for result in results)
    assert results[0].parameters == (
        "k",
        "f0",
        "Q",
        "white",
        "pink_amplitude",
        "pink_exponent",
        "h",
    )
    assert_true([(result, TRUTH) for result in results], systematic=0.02)


def test_modes_are_fitted_in_the_liquid_shape():
    factors = [shofit.cantilever.optical_lever_factor(n) for n in (1, 2)]
    first, second = quietly(shofit.fit_modes, *record(0, step=30), n_modes=2, correction=factors)
    assert first.shape == "liquid"
    for mode, systematic in (first, 0.03), (second, 0.1):
        assert abs(mode.k / BEAM.k - 1) < systematic + Z * mode.stderr["k"] / mode.k


def test_a_simulated_record_has_the_shape_and_h_can_be_held():
    lever = {"k": 0.1, "f0": 8e3, "Q": 2.0, "white": 1e-27}
    x = shofit.simulate(2**19, FS, h=0.6, rng=seed(), **lever)
    free = quietly(shofit.fit_sho, x, FS, shape="liquid")
    assert abs(free.h - 0.6) < Z * free.stderr["h"] < 0.1
    held = quietly(shofit.fit_sho, x, FS, fixed={"h": 0.6})
    assert (held.shape, held.h, held.stderr["h"]) == ("liquid", 0.6, 0)
    values = {name: getattr(free, name) for name in free.parameters}
    assert free([1e3, 8e3]) == pytest.approx(shofit.sho_psd([1e3, 8e3], **values), rel=1e-9, abs=0)


def test_a_stated_liquid_chooses_the_shape_and_gives_the_sensitivity(tmp_path):
    x, fs = record(0)
    np.savez(tmp_path / "x.npz", x=x / 20e-9, fs=fs, units="V")
    size = {"length": BEAM.length, "width": BEAM.width}
    result = quietly(shofit.fit_file, tmp_path / "x.npz", fluid="water", **size)
    assert "liquid" in result.sources["shape"]
    assert "sader_in_liquid" in codes(result)
    value, error = result.derived["sensitivity"]
    assert abs(value - 20e-9) < 0.01 * value + Z * error
