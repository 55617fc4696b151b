"""A peak that anyone can see is fitted, or is named by the failure."""

import numpy as np
import pytest
import scipy.signal

import shofit
from chance import Z, assert_rate, rng
from common import codes, quietly, values
from floors import between
from measurements import Truth
from physics import analyser, langevin, noise

RATE = 500e3


def named(result):
    """The frequency that was fitted, or that the failure names."""
    said = result.diagnostics[0].values if not result.success else {"frequency": result.f0}
    return said.get("frequency", said.get("tone", np.nan))


@pytest.mark.parametrize("sensitivity", [1.0, None])
def test_a_tall_line_does_not_lose_to_a_low_bump(sensitivity):
    def is_fitted(draw):
        line = Truth(between(draw, 0.05, 40), between(draw, 3e4, 1e5), between(draw, 500, 3000))
        bump = Truth(1.0, line.f0 * between(draw, 0.15, 2.2), 3.0)
        floor = 3e-4 * line.height

        def psd(f):
            return line.psd(f) + floor * (1 + 2.5 * bump.psd(f) / bump.height)

        x = noise(psd, 2**19, RATE, draw)
        result = quietly(shofit.fit_sho, x, RATE, sensitivity=sensitivity)
        return abs(result.f0 - line.f0) < line.f0 / line.Q

    assert_rate([is_fitted(rng(n)) for n in range(12)], at_least=0.995)


def test_nor_to_a_floor_that_ripples():
    """One periodogram of a narrow band around a lever in vacuum, whose k and Q are unusual."""
    f, line = np.arange(64e3, 84e3, 0.125), Truth(0.65, 74e3, 7000.0)
    for n in range(6):
        draw = rng(n)
        waves = (np.sin(f / between(draw, 150, 1500) + draw.uniform(0, 7)) for _ in range(4))
        floor = 1e-4 * line.height * np.exp(0.2 * sum(waves))
        result = quietly(shofit.fit_psd, f, (line.psd(f) + floor) * draw.exponential(size=len(f)))
        assert abs(result.k - line.k) < Z * result.stderr["k"] < 0.5 * line.k, result


def trace(draw):
    """An analyser's 601 points: a line of 20 to 1000 times the floor, and up to a few times as wide
    as its filter, over a floor that falls. Half have the analyser's own peak at 0 Hz."""
    f = np.linspace(1e3, between(draw, 5e4, 1.6e6), 601)
    step, sigma = f[1] - f[0], between(draw, 0.6, 5)
    f0, corner = f[draw.integers(60, 560)], f[-1] * between(draw, 0.02, 0.3)
    width, power = step * sigma * between(draw, 0.3, 5), draw.uniform(1, 2)

    def floor(f):
        return 1 + 30 / (1 + np.abs(f / corner) ** power)

    rise = between(draw, 20, 1000) * floor(f0) * np.hypot(1, 1.6 * step * sigma / width)
    averages = int(between(draw, 3, 100))
    psd = analyser(
        lambda f: floor(f) + rise / (1 + (2 * (f - f0) / width) ** 2), f, sigma, averages, draw
    )
    leak = 1e6 * draw.integers(2) * np.exp(-(((f - f[0]) / (step * sigma)) ** 2) / 2)
    return f, 1e-10 * (psd + leak), f0


def test_a_line_on_an_analysers_trace_is_fitted_or_named():
    def is_placed(n):
        f, psd, f0 = trace(rng(n))
        result = quietly(shofit.fit_psd, f, psd, sensitivity=None)
        return abs(named(result) - f0) < max(0.03 * f0, 5 * (f[1] - f[0]))

    assert_rate([is_placed(n) for n in range(100)], at_least=0.98)


def test_noise_alone_is_not_said_to_have_a_peak():
    f = np.arange(1, 602) * 100.0
    spectra = (rng(n).gamma(1 + n % 4, size=len(f)) * (1 + 3e3 / f) for n in range(100))
    results = (quietly(shofit.fit_psd, f, psd) for psd in spectra)
    assert_rate(["peak_not_measured" in codes(result) for result in results], at_most=0.005)


SHARP = Truth(2.0, 70_123.0, 3000.0)
DRIFT = Truth(0.2, 8e3, 0.4)


def unresolved(n, drift=0.0, size=1024, count=2**21):
    """A line of a twentieth of a point, over a floor and perhaps a hump with no peak."""
    x = noise(
        lambda f: SHARP.psd(f) + SHARP.height / 3e4 + drift * DRIFT.psd(f), count, RATE, rng(n)
    )
    return scipy.signal.welch(x, RATE, nperseg=size)


@pytest.mark.parametrize("drift", [0, 1])
def test_what_is_left_without_the_only_peak_is_not_reported(drift):
    for n in range(4):
        result = quietly(shofit.fit_psd, *unresolved(n, drift))
        assert named(result) == pytest.approx(SHARP.f0, rel=0.01), result


def test_an_overdamped_lever_is_fitted_once_its_tone_is_named():
    f, psd = unresolved(0, drift=1)
    result = quietly(shofit.fit_psd, f, psd, tones=[SHARP.f0])
    assert result.k == pytest.approx(DRIFT.k, rel=0.1)


@pytest.mark.parametrize("drift", [0, 1])
def test_p0_gives_the_area_of_a_line_that_is_not_resolved(drift):
    # The record holds 300 independent swings of the line, which give k to 6 %.
    results = [quietly(shofit.fit_psd, *unresolved(n, drift), p0={"f0": 70e3}) for n in range(4)]
    assert np.mean([result.k for result in results]) == pytest.approx(SHARP.k, rel=Z * 0.03)
    for result in results:
        assert 50 < values(result, "area_only")["least_q"] == result.Q < SHARP.Q
        assert abs(result.f0 - SHARP.f0) < Z * result.stderr["f0"] < 2e3
        assert f"over {result.Q:.0f}" in str(result)
        assert shofit.SHOResult.from_dict(result.to_dict()) == result


def test_the_area_of_a_record_too_short_for_its_line_is_its_mean_square(tmp_path):
    motion = langevin(2.0, 70e3, 1e6, 2**16, RATE, rng())
    x = motion + rng(1).normal(0, motion.std(), len(motion))
    assert named(quietly(shofit.fit_sho, x, RATE)) == pytest.approx(70e3, rel=1e-3)
    result = quietly(shofit.fit_sho, x, RATE, p0={"f0": 69e3}, correction=0.5)
    assert result.mean_square == pytest.approx(motion.var(), rel=0.1, abs=0)
    assert result.k == pytest.approx(0.5 * 1.380649e-23 * 298.15 / result.mean_square)
    assert ("area_only" in codes(result), result.stderr["k"] > 0.9 * result.k) == (True, True)
    figure = result.plot(tmp_path / "fit.png")
    texts = figure.findobj(lambda artist: hasattr(artist, "get_text"))
    assert any(f"Q = over {result.Q:.0f}" in text.get_text() for text in texts)


def test_p0_does_not_turn_a_tone_on_a_lever_into_the_lever():
    lever = Truth(2.0, 70e3, 100.0)
    x = noise(lambda f: lever.psd(f) + lever.height / 1000, 2**18, RATE, rng())
    x += 10 * x.std() * np.sin(2 * np.pi * 71e3 * np.arange(len(x)) / RATE)
    result = shofit.fit_sho(x, RATE, p0={"f0": 71e3})
    assert abs(result.k - lever.k) < Z * result.stderr["k"] < 0.2 * lever.k
