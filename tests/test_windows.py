"""Lines that are no wider than the window's own."""

import pickle
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import scipy.signal

import shofit
from chance import assert_standard, rng
from common import (
    FS,
    LEVER,
    N,
    assert_quiet,
    assert_same,
    assert_true,
    codes,
    fits,
    measured,
    quietly,
    records,
)
from measurements import windowed

#: Three points wide in segments of `SEGMENT`.
NARROW = replace(LEVER, Q=350.0)
SEGMENT = 4096


@pytest.mark.parametrize("window", ["hann", "boxcar", "flattop", ("kaiser", 8.0)], ids=str)
def test_a_line_one_point_wide_under_a_named_window(window):
    pairs = measured(partial(windowed, window, 1, 100), 30)
    assert_true(pairs, systematic=0.01, scale=0.15)
    assert_quiet(pairs)


@pytest.mark.parametrize(("window", "points"), [("hann", 2.0), (("gaussian", 60), 20.0)], ids=str)
def test_a_window_that_is_not_named_is_estimated(window, points):
    pairs = measured(partial(windowed, window, points, 100), 30, remedied=False)
    assert_true(pairs, systematic=0.01, scale=0.15)
    assert_quiet(pairs)


def test_a_narrow_line_is_doubted_where_a_boxcar_may_have_widened_it():
    pairs = measured(partial(windowed, "boxcar", 3.0, 100), 5, remedied=False)
    assert all("low_resolution" in codes(result) for result, _ in pairs)


def test_a_window_may_be_given_as_its_samples():
    measurement = windowed("hamming", 1.5, 50, rng())
    samples = scipy.signal.get_window("hamming", 2048)
    assert_same(measurement.result(), measurement.result(window=samples), rel=1e-3)


def test_with_q_held_segments_give_the_right_k():
    results = fits(records(NARROW, 30, 2 * N), segment=SEGMENT, fixed={"Q": NARROW.Q})
    assert_standard([(r.k - NARROW.k) / r.stderr["k"] for r in results], scale=0.3)


def test_a_pickled_spectrum_remembers_its_segments():
    stream = shofit.StreamingPeriodogram(FS, (20e3, 50e3), segment=SEGMENT)
    stream.push(next(records(NARROW)))
    spectrum = stream.spectrum()
    restored = pickle.loads(pickle.dumps(spectrum))
    assert_same(quietly(shofit.fit_psd, spectrum), quietly(shofit.fit_psd, restored))


def test_two_methods_that_run_the_same_fit_agree():
    x = next(records(replace(LEVER, Q=1500.0)))
    binned, whittle = (quietly(shofit.fit_sho, x, FS, method=m) for m in ("lp", "mle"))
    assert "unbinned" in codes(binned)
    assert_same(binned, whittle, rel=1e-12)


def test_the_curve_has_the_window_in_it():
    measurement = windowed("flattop", 1, 300, rng())
    result, (f, psd) = measurement.result(), measurement.fit.args
    top = slice(psd.argmax() - 3, psd.argmax() + 4)
    assert np.abs(np.log(psd[top] / result(f[top]))).max() < 0.25


@pytest.mark.parametrize("window", ["hanging", [1, 2], np.zeros(64), ("kaiser",), 3])
def test_what_is_no_window_is_named(window):
    f = np.arange(1.0, 60e3, 50)
    with pytest.raises((ValueError, TypeError), match="window"):
        shofit.fit_psd(f, LEVER.psd(f), window=window)
