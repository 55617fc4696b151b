"""A model of the user's own."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.signal

import shofit
from chance import Z, assert_standard, rng, seed
from common import FS, LEVER, N, codes, knocked, quietly, sine, zeros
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


def both(data, fs=FS, start=START, **options):
    """The fits of the oscillator's formula, as a lever and as a model of the user's own."""
    fit = shofit.fit_psd if fs is None else lambda x, **more: shofit.fit_sho(x, fs, **more)
    ours = quietly(fit, data, shape="sho", temperature=LEVER.temperature, **options)
    theirs = quietly(shofit.fit_custom, oscillator, data, fs, p0=start, **options)
    for name in ("k", "f0", "Q"):
        assert abs(theirs.values[name] - getattr(ours, name)) < 0.15 * ours.stderr[name]
        assert theirs.stderr[name] == pytest.approx(ours.stderr[name], rel=0.01, abs=0)
    return ours, theirs


@pytest.mark.parametrize("upset", [knocked, zeros])
def test_it_is_mended_as_a_lever_is(x, upset):
    ours, theirs = both(upset(x), band=LEVER.band)
    assert (theirs.excluded_times, theirs.warnings) == (ours.excluded_times, ())
    assert theirs.excluded_times


@pytest.mark.parametrize("upset", ["kick", "dropout"])
def test_a_model_without_a_peak_is_mended_too(upset):
    x = bead(0)
    troubled, decay = x.copy(), np.exp(-2 * np.pi * CORNER / FS * np.arange(3000))
    troubled[9000:12_000] = 0 if upset == "dropout" else x[9000:12_000] + 100 * x.std() * decay
    clean, mended = trap(x), trap(troubled)
    assert mended.excluded_times
    for name, value in clean.values.items():
        assert abs(mended.values[name] - value) < 0.4 * Z * clean.stderr[name]


def test_a_change_that_cannot_be_left_out_is_warned_of(x):
    result = quietly(shofit.fit_custom, oscillator, x * np.linspace(1, 2, N), FS, p0=START)
    assert "unsteady" in codes(result)


def test_it_has_a_levers_errors_on_a_short_record(x):
    ours, _ = both(x[: N // 64], band=LEVER.band, method="mle")
    assert ours.stderr["Q"] > 0.1 * ours.Q


def test_it_has_a_levers_errors_where_segments_share_the_motion():
    narrow = replace(LEVER, Q=1000.0)
    f, psd = scipy.signal.welch(narrow.record(4 * N, FS, seed()), FS, nperseg=4096)
    start = START | {"f0": narrow.f0, "Q": 700.0}
    both(shofit.Spectrum(f, psd, window="hann"), None, start, band=(31e3, 36e3), method="mle")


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
