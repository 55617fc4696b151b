"""A model of the user's own."""

import numpy as np
import pytest
import scipy.signal

import shofit
from chance import assert_standard, rng
from common import FS, LEVER, N, codes, quietly, sine
from records import Lever

START = {"k": 0.3, "f0": 33e3, "Q": 15.0, "white": 1e-25}
CORNER = 2000.0


def oscillator(f, k, f0, Q, white):
    return Lever(k, f0, Q, white, temperature=LEVER.temperature).psd(f)


def lorentzian(f, diffusion, corner):
    return diffusion / np.pi**2 / (corner**2 + f**2)


def bead(n):
    """Exact samples of a trapped bead whose diffusion constant is 1."""
    decay = np.exp(-2 * np.pi * CORNER / FS)
    kicks = rng(n).normal(0, np.sqrt((1 - decay**2) / (2 * np.pi * CORNER)), N // 4)
    return scipy.signal.lfilter([1], [1, -decay], kicks)


def trap(x, model=lorentzian, **options):
    options = {"p0": {"diffusion": 30, "corner": 100}, "aliasing": True} | options
    return quietly(shofit.fit_custom, model, x, FS, **options)


@pytest.mark.parametrize("method", ["lp", "nls", "mle"])
def test_the_oscillators_own_formula_gives_what_fit_sho_does(x, method):
    x = x + sine(33_600.4, LEVER.tone_amplitude(1000, 1))
    options = {"band": LEVER.band, "method": method, "bin_size": 50}
    ours = quietly(shofit.fit_sho, x, FS, shape="sho", **options)
    theirs = quietly(shofit.fit_custom, oscillator, x, FS, p0=START, **options)
    for name in START:
        assert abs(theirs.values[name] - getattr(ours, name)) < 0.05 * ours.stderr[name]
        assert theirs.stderr[name] == pytest.approx(ours.stderr[name], rel=0.02, abs=0)
    assert theirs.tones[0].frequency == pytest.approx(ours.tones[0].frequency)


def test_an_optical_trap_is_unbiased_with_honest_errors():
    results = [trap(bead(n)) for n in range(40)]
    truth = {"diffusion": 1.0, "corner": CORNER}
    assert_standard([[(r.values[p] - truth[p]) / r.stderr[p] for p in truth] for r in results])


def test_the_wrong_model_is_a_misfit():
    assert "misfit" in codes(trap(bead(0), aliasing=False))


def test_bounds_and_held_values_are_kept():
    bounded = trap(bead(0), bounds={"corner": (None, 1500)})
    assert bounded.values["corner"] == pytest.approx(1500)
    held = trap(bead(0), p0={"diffusion": 3}, fixed={"corner": CORNER})
    assert (held.values["corner"], held.stderr["corner"]) == (CORNER, 0)


def test_a_spectrum_is_fitted_and_plotted(tmp_path):
    spectrum = shofit.Spectrum(*scipy.signal.welch(bead(0), FS, nperseg=2048, detrend=False))
    result = quietly(
        shofit.fit_custom, lorentzian, spectrum, p0={"diffusion": 3, "corner": 500}, aliasing=True
    )
    lo, hi = result.conf_int(1 - 1e-6)["corner"]
    assert lo < CORNER < hi < 1.5 * CORNER
    assert np.mean(spectrum.psd[1:-1] / result(spectrum.f[1:-1])) == pytest.approx(1, abs=0.02)
    assert "corner" in str(result)
    result.plot(tmp_path / "trap.svg")
    assert "<svg" in (tmp_path / "trap.svg").read_text("utf-8")


def test_the_model_is_called_on_arrays_a_few_times():
    sizes = []

    def counted(f, **parameters):
        sizes.append(len(f))
        return lorentzian(f, **parameters)

    assert trap(bead(0), counted).success
    assert len(sizes) < 1000
    assert np.median(sizes) > 100


def test_the_models_own_exception_reaches_the_caller():
    def broken(f, diffusion, corner):
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        trap(bead(0), broken)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"model": lambda f, **_: -f}, "model"),
        ({"model": lambda f, **_: f[:2]}, "model"),
        ({"model": 3}, "model"),
        ({"p0": {}}, "p0|parameter"),
        ({"bounds": {"other": (0, 1)}}, "bounds"),
        ({"bounds": {"corner": (200, 300)}}, "bounds"),
        ({"temperature": 300}, "temperature"),
    ],
)
def test_what_cannot_be_used_is_named(options, named):
    with pytest.raises((ValueError, TypeError), match=named):
        trap(bead(0), **options)
