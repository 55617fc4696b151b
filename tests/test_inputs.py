import numpy as np
import pandas as pd
import pytest

import shofit
from common import FS, assert_same, welch


def misaligned(x):
    view = np.zeros(x.nbytes + 1, np.uint8)[1:].view(x.dtype)
    view[:] = x
    return view


FORMS = {
    "strided": lambda x: np.repeat(x, 3)[::3],
    "reversed": lambda x: x[::-1].copy()[::-1],
    "big-endian": lambda x: x.astype(">f8"),
    "misaligned": misaligned,
    "list": lambda x: x.tolist(),
    "series": lambda x: pd.Series(x, index=np.arange(len(x))[::-1]),
    "unmasked": np.ma.masked_invalid,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_array_gives_the_same_fit(x, form):
    given = FORMS[form](x)
    assert_same(shofit.fit_sho(given, FS), shofit.fit_sho(x, FS), 1e-9)
    np.testing.assert_array_equal(given, x)


def spoiled(value):
    return lambda x: np.where(np.arange(len(x)) == 100_001, value, x)


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (spoiled(np.nan), ValueError, "NaN at index 100001"),
        (spoiled(-np.inf), ValueError, "-infinity at index 100001"),
        (spoiled(1e300), ValueError, "rescale"),
        (lambda x: np.ma.masked_invalid(spoiled(np.nan)(x)), ValueError, "masked.*100001"),
        (lambda x: x + 0j, TypeError, "complex"),
        (lambda x: x.reshape(2, -1), ValueError, "1-D"),
        (lambda x: x[:0], ValueError, "empty"),
        (lambda x: x[:20], ValueError, "too short"),
        (np.ones_like, ValueError, "constant"),
        (lambda x: "record.npy", TypeError, "fit_file"),
        (lambda x: ["a", "b"], TypeError, "real numbers"),
    ],
)
@pytest.mark.parametrize("band", [None, (30e3, 36e3)])
def test_unusable_samples(x, make, error, message, band):
    with pytest.raises(error, match=message):
        shofit.fit_sho(make(x), FS, band=band)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *[("fs", value) for value in (0, -1, np.nan, np.inf, "fast", None)],
        *[
            ("band", value)
            for value in ((4e4, 3e4), (3e4, 7e4), (-1, 1e3), (1e3,), (3e4, 3e4 + 1), (np.nan, 1))
        ],
        ("temperature", 0),
        ("sensitivity", -1),
        ("correction", np.nan),
        ("method", "best"),
        ("model", "red"),
        ("bin_size", 0),
        ("bin_size", 2.5),
        ("denoise", True),
        ("significance", 1),
        ("tones", [-5]),
        ("exclude", [(2, 1)]),
        ("p0", {"f": 1}),
        ("fixed", {"Q": -1}),
        ("fixed", {"pink_exponent": 1}),
        ("rng", "seed"),
        ("workers", 0),
        ("segment", 3),
    ],
)
def test_a_bad_argument_is_named(x, name, value):
    with pytest.raises((ValueError, TypeError), match=name):
        shofit.fit_sho(x, **{"fs": FS, name: value})


def test_a_descending_or_rounded_grid_is_mended(x):
    f, psd = welch(x, 4000)
    plain = shofit.fit_psd(f, psd)
    assert_same(shofit.fit_psd(f[::-1], psd[::-1]), plain)
    assert_same(shofit.fit_psd(f.round(), psd), plain, 1e-4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda f, psd: (f, psd[1:]), "same length"),
        (lambda f, psd: (f**1.5, psd), "evenly spaced"),
        (lambda f, psd: (f, np.log10(psd)), "dB"),
        (lambda f, psd: (f, np.where(f == f[9], np.nan, psd)), "NaN at index 9"),
        (lambda f, psd: (f[:8], psd[:8]), "too short"),
        (lambda f, psd: (f, 0 * psd), "above zero"),
    ],
)
def test_unusable_spectra(x, change, message):
    with pytest.raises(ValueError, match=message):
        shofit.fit_psd(*change(*welch(x)))
