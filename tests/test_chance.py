"""The statistical checks can fail."""

import pytest

from chance import assert_rate, assert_standard, rng


def test_scores_must_be_centred_and_of_the_right_spread():
    scores = rng().normal(size=(400, 3))
    assert_standard(scores)
    for wrong in (scores + 0.6, scores / 1.6, scores * 1.6):
        with pytest.raises(AssertionError):
            assert_standard(wrong)


def test_a_rate_is_bounded_on_both_sides():
    events = [True] * 50 + [False] * 50
    assert_rate(events, 0.5, 0.5)
    for bounds in ({"at_least": 0.8}, {"at_most": 0.2}):
        with pytest.raises(AssertionError):
            assert_rate(events, **bounds)
