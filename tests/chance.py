"""Seeds, and bounds that follow from the statistics.

`SHOFIT_SEED` shifts every seed. Right code fails a statistical check for one seed in a thousand,
so a check that fails for two seeds has found something.
"""

import os

import numpy as np
import scipy.stats

SHIFT = 10**6 * int(os.environ.get("SHOFIT_SEED", 0))

RARE = 1e-3

#: The bound on one normal score, of which a test may look at a few dozen.
Z = scipy.stats.norm.isf(RARE / 30 / 2)

#: The `significance` at which noise alone gives no record a tone.
NO_CHANCE_TONES = 1e-6


def seed(n=0):
    return SHIFT + n


def seeds(count, first=0):
    return range(seed(first), seed(first + count))


def rng(n=0):
    return np.random.default_rng(seed(n))


def mean_square_range(count, checks=3):
    """Where the mean square of this many standard normal scores lies, in each of so many checks."""
    return np.array(scipy.stats.chi2.interval(1 - RARE / checks, count)) / count


def assert_standard(scores, bias=0.0, scale=0.0):
    """That each column has a mean of 0 and a spread of 1, give or take `bias` and `scale`."""
    count = len(scores)
    mean, variance = np.mean(scores, axis=0), np.var(scores, axis=0, ddof=1)
    z = scipy.stats.norm.isf(RARE / (4 * mean.size))
    assert np.all(np.abs(mean) < bias + (1 + scale) * z / count**0.5), f"biased: {mean}"
    lo, hi = mean_square_range(count - 1, 2 * mean.size) * [(1 - scale) ** 2, (1 + scale) ** 2]
    assert np.all((lo < variance) & (variance < hi)), f"the errors are off: {variance**0.5}"


def assert_rate(events, at_least=0.0, at_most=1.0):
    """That the chance of an event lies between these two."""
    count, hits = len(events), sum(map(bool, events))
    assert scipy.stats.binom.cdf(hits, count, at_least) > RARE, f"only {hits} of {count}"
    assert scipy.stats.binom.sf(hits - 1, count, at_most) > RARE, f"{hits} of {count}"
