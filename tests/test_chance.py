"""The statistical checks can fail."""

import pytest

import targets
from chance import assert_rate, assert_standard, rng


def test_scores_must_be_centred_and_of_the_right_spread():
    scores = rng().normal(size=(400, 3))
    assert_standard(scores)
    for wrong in (scores + 0.35, scores / 1.3, scores * 1.3):
        with pytest.raises(AssertionError):
            assert_standard(wrong)


def test_a_rate_is_bounded_on_both_sides():
    events = [True] * 50 + [False] * 50
    assert_rate(events, 0.5, 0.5)
    for bounds in ({"at_least": 0.8}, {"at_most": 0.2}):
        with pytest.raises(AssertionError):
            assert_rate(events, **bounds)


def test_a_study_that_misses_a_rate_ends_with_an_error(monkeypatch):
    monkeypatch.setattr(targets, "_missed", [])
    targets.require_rate("reached", [True] * 1960 + [False] * 40, at_least=0.985)
    targets.conclude()
    targets.require_rate("missed", [True] * 1930 + [False] * 70, at_least=0.985)
    with pytest.raises(SystemExit, match=r"missed: 0\.965"):
        targets.conclude()
