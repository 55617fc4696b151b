"""The lever that most tests use, and how its fits are judged."""

import warnings

import numpy as np
import pytest
import scipy.signal

import shofit
from records import NAMES, Lever

FS = 2.0**17
N = 2**17
LEVER = Lever(k=0.172, f0=33_533.0, Q=30.0, white=3.8e-26, temperature=298.15)


def estimates(result):
    return np.array([getattr(result, name) for name in NAMES])


def scores(result, lever=LEVER):
    """How many standard errors k, f0 and Q are from the truth."""
    return (estimates(result) - estimates(lever)) / [result.stderr[name] for name in NAMES]


def assert_right(result, lever=LEVER, within=3.5):
    assert result.success, result.message
    assert np.abs(scores(result, lever)).max() < within, result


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
