"""A small run of the simulation study."""

from dataclasses import replace

import numpy as np
import pytest

import shofit
import trials
from chance import assert_standard, mean_square_range, seeds
from common import quietly
from records import PAPER

SETS = 30
LEAST, MOST = mean_square_range(SETS)


@pytest.fixture(scope="module", params=[1, 500])
def study(request):
    bound = replace(PAPER, Q=request.param).cramer_rao(trials.DURATION)
    return bound, trials.run(
        request.param, seeds(SETS), processes=1, skipped=["ignored", "replaced"]
    )


def loss(study, label):
    """What an estimator adds to the MLE's variance, as a share of it.

    An efficient estimator is uncorrelated with its difference from any other, so that is the mean
    square of the difference, which few records give far better than a ratio of two variances.
    """
    bound, cells = study
    return np.mean((cells[label].ratios - cells["clean mle"].ratios) ** 2, axis=0) / bound**2


def test_the_mle_is_at_the_cramer_rao_bound(study):
    bound, cells = study
    assert_standard((cells["clean mle"].ratios - 1) / bound)


def test_lp_is_as_good_as_the_mle_and_least_squares_is_not(study):
    assert np.all(loss(study, "clean lp") < 0.04 * MOST)
    assert loss(study, "clean nls").mean() > 0.6 * LEAST


@pytest.mark.parametrize("label", ["10 named", "100 default", "1000 default", "10000 default"])
def test_tones_cost_the_default_next_to_nothing(study, label):
    cells = study[1]
    shifts = (cells[label].ratios - cells["clean default"].ratios) / study[0]
    # A few records make most of the mean, so the median is the sharper check.
    assert np.all(np.mean(shifts**2, axis=0) < 0.056)
    assert np.all(np.median(shifts**2, axis=0) < 0.015)


@pytest.mark.parametrize(
    "label", ["clean default", "clean nls", "1000 default", "pink default", "welch default"]
)
def test_errors_are_neither_too_small_nor_too_large(study, label):
    cell = study[1][label]
    assert_standard((cell.ratios - 1) / cell.errors)


@pytest.mark.parametrize("label", ["clean mle", "clean lp", "clean default", "1000 default"])
def test_errors_are_those_of_the_bound(study, label):
    bound, cells = study
    np.testing.assert_allclose(cells[label].errors.mean(axis=0), bound, rtol=0.05)


def test_every_fit_with_pink_noise_converges(study):
    assert [study[1][f"pink {method}"].failures for method in trials.METHODS] == [0, 0, 0]


def test_q_does_not_fall_with_the_bin_size(study):
    narrow, wide = (study[1][f"clean bins of {size}"].ratios[:, 2].mean() for size in (50, 250))
    assert wide == pytest.approx(narrow, rel=0.005)


@pytest.mark.parametrize("seed", [22, 264])
def test_the_true_model_is_kept_on_a_record_that_scatters_more_than_usual(seed):
    # One record in a thousand fails a test of fit by chance, which freer models may just pass.
    lever = replace(PAPER, Q=1, pink_amplitude=2e-23, pink_exponent=0.55)
    noise = int(np.random.default_rng([seed, 1]).integers(2**62))
    x = lever.record(int(trials.FS * trials.DURATION), trials.FS, noise)
    result = quietly(shofit.fit_sho, x, trials.FS, temperature=lever.temperature)
    assert (result.shape, result.model) == ("sho", "pink")
    assert result.k == pytest.approx(lever.k, rel=0.05)
