"""The lever that most tests use, and how its fits are judged."""

import warnings

import numpy as np
import pytest
import scipy.signal

import shofit
from chance import Z, assert_rate, assert_standard, mean_square_range, rng, seeds
from records import NAMES, Lever
from rooms import knock

FS = 2.0**17
N = 2**17
LEVER = Lever(k=0.172, f0=33_533.0, Q=30.0, white=3.8e-26, temperature=298.15)


def estimates(result):
    return np.array([getattr(result, name) for name in NAMES])


def scores(result, lever=LEVER):
    """How many standard errors k, f0 and Q are from the truth."""
    return (estimates(result) - estimates(lever)) / [result.stderr[name] for name in NAMES]


def assert_right(result, lever=LEVER):
    """That one fit found the lever. A claim about bias or errors needs `assert_unbiased`."""
    assert result.success, result.message
    assert np.abs(scores(result, lever)).max() < Z, result


def assert_unbiased(results, lever=LEVER, **allowances):
    """That fits of independent records centre on the truth, and scatter as their errors say."""
    assert [result.message for result in results if not result.success] == []
    assert_standard([scores(result, lever) for result in results], **allowances)


def assert_paired(results, clean, slack=0.1):
    """That fits of troubled records differ from those of the same noise without the trouble only
    as the data that they lost allow, give or take `slack` standard errors.

    An efficient estimate is uncorrelated with its difference from one of fewer data, so that
    difference has the difference of their variances.
    """
    assert [result.message for result in results if not result.success] == []
    own, base = (
        np.array([[r.stderr[n] for n in NAMES] for r in fits]) for fits in (results, clean)
    )
    shifts = (np.array([*map(estimates, results)]) - [*map(estimates, clean)]) / base
    spread = np.sqrt(np.maximum(np.mean((own / base) ** 2, axis=0) - 1, 0) + slack**2)
    mean, rms = shifts.mean(axis=0), np.sqrt(np.mean(shifts**2, axis=0))
    assert np.all(np.abs(mean) < slack + Z * spread / len(shifts) ** 0.5), f"biased: {mean}"
    assert np.all(rms < spread * mean_square_range(len(shifts))[1] ** 0.5), f"scattered: {rms}"


def records(lever=LEVER, count=40, n=N, first=0):
    return (lever.record(n, FS, seed) for seed in seeds(count, first))


def fits(records, **options):
    return [quietly(shofit.fit_sho, x, FS, **options) for x in records]


def codes(result):
    return [diagnostic.code for diagnostic in result.diagnostics]


def values(result, code):
    assert code in codes(result), result
    return result.diagnostics[codes(result).index(code)].values


def assert_same(result, other, rel=1e-6):
    assert other.success, other.message
    assert estimates(result) == pytest.approx(estimates(other), rel=rel)


def quietly(function, *args, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", shofit.FitWarning)
        return function(*args, **options)


def sine(frequency, amplitude, n=N, phase=0.3):
    return amplitude * np.sin(2 * np.pi * frequency * np.arange(n) / FS + phase)


def welch(x, nperseg=4096):
    return scipy.signal.welch(x, FS, nperseg=nperseg)


def measured(make, count, *, remedied=True, **options):
    """The fits of independent simulated measurements, each with its truth."""
    measurements = (make(rng(n)) for n in range(count))
    return [(m.result(remedied, **options), m.truth) for m in measurements]


def assert_true(pairs, systematic=0.0, scale=0.1):
    """That k and Q centre on each truth within `systematic`, and scatter as their errors say."""
    # A fit may say that it found nothing, as for a line that noise has made look like a tone.
    assert_rate([not result.success for result, _ in pairs], at_most=0.002)
    pairs = [pair for pair in pairs if pair[0].success]
    for name in ("k", "Q"):
        errors = np.array([r.stderr[name] / getattr(r, name) for r, _ in pairs])
        logs = np.log([getattr(r, name) / getattr(truth, name) for r, truth in pairs])
        assert_standard(logs / errors, bias=systematic / errors.mean(), scale=scale)


def assert_quiet(pairs):
    """Each test behind a warning fails by chance in about 1 fit of 1000."""
    assert_rate([result.warnings for result, _ in pairs], at_most=0.01)


RMS = (1.380649e-23 * LEVER.temperature / LEVER.k) ** 0.5


def knocked(x, times=100):
    x = x.copy()
    knock(x, FS, LEVER.f0, LEVER.Q, int(0.3 * FS), times * RMS)
    return x


def zeros(x, start=0.3, stop=0.4):
    x = x.copy()
    x[int(start * FS) : int(stop * FS)] = 0
    return x
