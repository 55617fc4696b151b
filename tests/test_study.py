"""A small run of the simulation study. The bounds allow for its Monte Carlo error."""

from dataclasses import replace

import numpy as np
import pytest

import trials
from records import PAPER


@pytest.fixture(scope="module", params=[1, 500])
def study(request):
    return request.param, trials.run(request.param, 30, processes=1)


def test_lp_is_as_good_as_the_mle_and_least_squares_is_not(study):
    Q, cells = study
    best = cells["clean mle"].mse
    assert np.all(cells["clean lp"].mse < 1.12 * best)
    assert np.mean(cells["clean nls"].mse / best) > 1.4
    assert 0.6 < np.mean(best / replace(PAPER, Q=Q).cramer_rao(trials.DURATION) ** 2) < 1.5


@pytest.mark.parametrize("label", ["10 named", "100 default", "1000 default", "10000 default"])
def test_tones_cost_the_default_next_to_nothing(study, label):
    cells = study[1]
    assert np.all(cells[label].mse < 1.2 * cells["clean mle"].mse)


@pytest.mark.parametrize(
    "label", ["clean default", "clean nls", "1000 default", "pink default", "welch default"]
)
def test_intervals_cover(study, label):
    assert study[1][label].coverage.mean() > 0.85


def test_every_fit_with_pink_noise_converges(study):
    assert [study[1][f"pink {method}"].failures for method in trials.METHODS] == [0, 0, 0]


def test_q_does_not_fall_with_the_bin_size(study):
    narrow, wide = (study[1][f"clean bins of {size}"].ratios[:, 2].mean() for size in (50, 250))
    assert wide == pytest.approx(narrow, rel=0.005)
