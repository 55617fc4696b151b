"""Vibrometers and lock-ins."""

import numpy as np
import pytest
import scipy.signal

import shofit
from chance import Z, rng
from common import assert_paired, assert_right, assert_unbiased, quietly
from measurements import Truth
from physics import langevin, noise
from shofit._cli import main

LEVER = Truth(2.0, 70e3, 150.0)
RATE, CENTER, TAU, STEP = 1e6, 70_345.6, 20e-6, 16
FILTER = shofit.response.lock_in(CENTER, TAU, 4)


def velocity(truth, n):
    height = (2 * np.pi * truth.f0) ** 2 * truth.height
    return noise(lambda f: (2 * np.pi * f) ** 2 * truth.psd(f) + height / 300, 2**18, 5e5, rng(n))


@pytest.mark.parametrize("truth", [LEVER, Truth(0.1, 30e3, 3.0), Truth(0.03, 20e3, 1.6)])
def test_a_velocity_gives_the_k_of_its_displacement(truth):
    results = [shofit.fit_sho(velocity(truth, n), 5e5, detector="velocity") for n in range(12)]
    assert_unbiased(results, truth)
    assert results[0].noise_floor == pytest.approx((truth.height / 300) ** 0.5, rel=0.3)
    assert shofit.fit_sho(velocity(truth, 0), 5e5, **results[0].options).k == results[0].k


def test_a_unit_a_sensitivity_or_the_detector_says_that_it_is_one(tmp_path):
    def k(flags, **arrays):
        np.savez(tmp_path / "x.npz", **arrays)
        return shofit.fit_file(tmp_path / "x.npz", **flags).k

    v = velocity(LEVER, 0)
    f, psd = scipy.signal.welch(1e6 * v, 5e5, nperseg=2**14)
    plain = shofit.fit_sho(v, 5e5, detector="velocity").k * shofit.cantilever.mode_factor()
    assert [
        k({}, x=1e3 * v, fs=5e5, units="mm/s"),
        k({"sensitivity": "5mm/s/V"}, x=v / 5e-3, fs=5e5, units="V"),
        k({"sensitivity": 5e-3, "detector": "velocity"}, x=v / 5e-3, fs=5e5, units="V"),
    ] == pytest.approx([plain] * 3, rel=1e-4)
    for y, units in (psd, "(um/s)^2/Hz"), (psd, "um^2/s^2/Hz"), (psd**0.5, "µm/s/√Hz"):
        assert k({}, x=f, y=y, units=units) == pytest.approx(plain, rel=0.03)
    with pytest.raises(ValueError, match="units"):
        k({"units": "m/s^2"}, x=v, fs=5e5)


def motion(n):
    x = langevin(LEVER.k, LEVER.f0, LEVER.Q, 2**20, RATE, rng(n))
    return x + rng(n + 99).normal(0, (LEVER.height / 1e3 * RATE / 2) ** 0.5, len(x))


def demodulated(x):
    """Sample by sample: a mixer, four poles, and every `STEP`th output."""
    z = 2**0.5 * x * np.exp(-2j * np.pi * CENTER / RATE * np.arange(len(x)))
    keep = np.exp(-1 / (RATE * TAU))
    for _ in range(4):
        z = scipy.signal.lfilter([1 - keep], [1, -keep], z)
    return z[::STEP]


def fit(z, **options):
    return quietly(shofit.fit_sho, z, RATE / STEP, center=CENTER, response=FILTER, **options)


def test_a_lock_in_gives_the_k_of_its_input():
    inputs = [motion(n) for n in range(6)]
    results = [fit(demodulated(x)) for x in inputs]
    assert_paired(results, [shofit.fit_sho(x, RATE) for x in inputs], slack=0.25)
    assert [result.warnings for result in results] == [()] * 6
    assert fit(demodulated(inputs[0]).conj()).f0 == pytest.approx(2 * CENTER - LEVER.f0, abs=50)


def test_tones_mending_and_track_work_behind_it():
    x = motion(0)
    clean, t = fit(demodulated(x)), np.arange(len(x)) / RATE
    z = demodulated(x + 3e-10 * np.sin(2 * np.pi * 70_123.4 * t))
    (tone,) = fit(z).tones
    assert (tone.frequency, tone.subtracted) == (pytest.approx(70_123.4, abs=0.02), True)
    z[20_000:26_000] = 0
    mended = fit(z)
    assert any(start < 0.33 and stop > 0.41 for start, stop in mended.excluded_times)
    assert abs(mended.k - clean.k) < 1.5 * clean.stderr["k"]
    found = shofit.track(demodulated(x), RATE / STEP, duration=0.25, center=CENTER, response=FILTER)
    assert np.all(np.abs(found.f0 - LEVER.f0) < Z * found.stderr["f0"])
    assert len(found.f0) == 4


def test_a_file_holds_it_as_two_channels_a_complex_array_or_a_zoomed_spectrum(tmp_path, capsys):
    z, rate = demodulated(motion(0)), RATE / STEP
    np.savez(tmp_path / "two.npz", Y=1e9 * z.imag, X=1e9 * z.real, fs=rate, units="nm")
    np.savez(tmp_path / "one.npz", z=z, fs=rate, units="m")
    given = {"center": CENTER, "response": FILTER}
    for name, channel in ("two", None), ("two", "X,Y"), ("one", None):
        result = shofit.fit_file(tmp_path / f"{name}.npz", channel=channel, **given)
        assert result.k == pytest.approx(fit(z).k, rel=1e-4)
    assert shofit.fit_file(tmp_path / "one.npz", **result.options) == result
    flags = ["--center", str(CENTER), "--response", "lock-in", "20us", "4"]
    assert main(["fit", str(tmp_path / "two.npz"), *flags]) == 0
    assert "is an rms" in capsys.readouterr().out

    both = scipy.signal.welch(z, rate, nperseg=2048, return_onesided=False, detrend=False)
    offsets, psd = np.fft.fftshift(both, axes=1)
    assert_right(shofit.fit_psd(offsets, psd, **given), LEVER)
    np.savez(tmp_path / "zoom.npz", frequency=offsets, psd=psd, units="m^2/Hz")
    assert_right(shofit.fit_file(tmp_path / "zoom.npz", **given), LEVER)


def test_complex_samples_and_a_center_go_together(tmp_path):
    z = demodulated(motion(0))
    with pytest.raises(TypeError, match="center"):
        shofit.fit_sho(z, RATE)
    with pytest.raises(TypeError, match="complex"):
        shofit.fit_sho(z.real, RATE, center=CENTER)
    np.savez(tmp_path / "x.npz", z=z, fs=RATE)
    with pytest.raises(ValueError, match="--center"):
        shofit.fit_file(tmp_path / "x.npz")
