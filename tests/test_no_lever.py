"""What is no lever gets no confident k, and what the data do not tell is not shown as known."""

import numpy as np
import pytest
import scipy.signal

import shofit
from chance import Z, assert_rate, rng
from common import codes, quietly, values
from measurements import Truth
from physics import langevin, noise

N, RATE, CENTER = 2**15, 1e3, 70e3


def lock_in(z, **options):
    return quietly(shofit.fit_sho, z, RATE, center=CENTER, **options)


def hiss(n):
    return rng(n).normal(0, 1e-11, 2 * N).view(complex)


def thermal(n, offset=0.0):
    """X + iY of a line 10 Hz wide, so far from the reference."""
    pole = np.exp(np.pi * (2j * offset - 10) / RATE)
    return scipy.signal.lfilter([1], [1, -pole], hiss(n)) + hiss(n + 100) / 5


@pytest.mark.parametrize("power", [1.0, 1.5, 2.0])
def test_a_drift_along_one_phase_is_refused(power):
    for n in range(4):
        drift = noise(lambda f: 1e-22 / f**power, N, RATE, rng(n + 50))
        result = lock_in(drift * np.exp(1j * n) + hiss(n))
        assert not result.success, result


@pytest.mark.parametrize("offset", [0, 3, 60, -200])
def test_a_lock_in_without_y_is_refused_and_with_it_is_not(offset):
    z = thermal(0, offset)
    assert values(lock_in(z.real + 0j), "one_phase")["share"] > 0.8
    assert lock_in(z).f0 == pytest.approx(CENTER + offset, abs=1)


def test_a_drift_beside_the_line_does_no_harm():
    z = thermal(0, 200)
    result = lock_in(z + noise(lambda f: 1e-24 / f, N, RATE, rng(1)))
    assert result.k == pytest.approx(lock_in(z).k, rel=0.01)


@pytest.mark.parametrize("kind", ["amplitude", "phase"])
def test_what_a_tall_tone_leaves_is_not_silently_a_lever(kind):
    """The tone's own noise has a Lorentzian's shape, and wanders as thermal motion does."""
    size, fs = 2**18, 5e5

    def fit(n):
        draw = rng(n)
        slow = noise(lambda f: 1 / (1 + (f / (50 * 2 ** (n % 5))) ** 2), size, fs, draw)
        slow *= 3e-3 / slow.std()
        cycles = draw.uniform(0.06, 0.2) * np.arange(size)
        tone = np.sin(2 * np.pi * cycles + slow * (kind == "phase"))
        tone *= 1 + slow * (kind == "amplitude")
        return quietly(shofit.fit_sho, 3e-9 * tone + draw.normal(0, 1e-11, size), fs)

    assert_rate([not r.success or r.warnings for r in map(fit, range(10))], at_least=0.995)


def test_an_f0_and_q_that_are_lost_in_the_floor_are_shown_as_undetermined():
    def fit(truth, n):
        x = noise(lambda f: truth.psd(f) + truth.psd(1.0) / 100, 2**14, 8.6e3, rng(n))
        return quietly(shofit.fit_sho, x, 8.6e3)

    lost = [fit(Truth(0.05, 89e3, 0.004), n) for n in range(6)]
    assert_rate(["corner_only" in codes(result) for result in lost], at_least=0.95)
    for result in (result for result in lost if "corner_only" in codes(result)):
        assert values(result, "corner_only")["corner"] == pytest.approx(356, rel=0.3)
        assert str(result).count("undetermined") == 2
    assert "undetermined" not in str(fit(Truth(0.05, 600, 0.6), 0))


@pytest.mark.parametrize("Q", [2.2, 4])
def test_with_aliasing_a_damped_lever_near_half_the_rate_is_found(Q):
    def is_right(draw):
        truth = Truth(0.5, 1e5 * draw.uniform(0.42, 0.47), Q)
        x = langevin(*truth, 2**17, 1e5, draw)
        x += draw.normal(0, (50 * truth.height) ** 0.5, len(x))
        result = quietly(shofit.fit_sho, x, 1e5, aliasing=True)
        is_close = abs(result.k - truth.k) < Z * result.stderr["k"] < Z * 0.15 * truth.k
        return is_close and "band_edge" not in codes(result)

    assert_rate([is_right(rng(n)) for n in range(10)], at_least=0.98)


def test_a_files_f0_over_half_the_rate_is_said_whatever_the_fit(tmp_path):
    def fit(x, **options):
        np.savez(tmp_path / "x.npz", x=x, fs=1e5, units="m", ThermalFrequency=70e3)
        return quietly(shofit.fit_file, tmp_path / "x.npz", **options)

    folded = langevin(2.0, 70e3, 100.0, 2**16, 1e5, rng())
    filtered_out = rng().normal(0, 1e-12, 2**16)
    for result in fit(folded), fit(folded, aliasing=True), fit(filtered_out):
        assert values(result, "sampled_too_slowly") == {"f0": 70e3, "fs": 1e5}
        assert "the sampling is too slow" in str(result)
    assert fit(folded, aliasing=True, p0={"f0": 70e3}).warnings == ()


@pytest.mark.parametrize("block", [100, 4096, 65_536])
def test_one_block_over_and_over_is_refused_by_every_way_in(block):
    x = np.resize(langevin(2.0, 70e3, 150.0, block, 1e6, rng()), 200_000)
    results = [
        quietly(shofit.fit_sho, x, 1e6, p0={"f0": 70e3}),
        quietly(shofit.fit_sho, iter(np.array_split(x.astype("f4"), 9)), 1e6, band=(50e3, 90e3)),
        quietly(shofit.fit_psd, shofit.periodogram(x, 1e6)),
        quietly(shofit.fit_modes, x, 1e6)[0],
    ]
    assert [values(result, "repeats") for result in results] == [{"samples": block}] * 4
    assert results[0].answer.verdict == "bad"


def test_a_lock_ins_block_is_counted_in_pairs():
    assert values(lock_in(np.tile(thermal(0)[:500], 20)), "repeats") == {"samples": 500}
