import mpmath
import numpy as np
import pytest

from shofit import fisher_g

SIZES = [2, 3, 5, 20, 100, 1000, 237_100, 10**8]


def exact(a, K):
    with mpmath.workdps(150):
        a, total = mpmath.mpf(float(a)), mpmath.mpf(0)
        for j in range(1, min(K, int(1 / a)) + 1):
            term = mpmath.binomial(K, j) * (1 - j * a) ** (K - 1)
            total += (-1) ** (j - 1) * term
            if term < 1e-40 * abs(total):
                break
        return total


@pytest.mark.parametrize("K", SIZES)
def test_sf_matches_mpmath(K):
    rates = np.array([1e-300, 1e-100, 1e-20, 1e-5, 0.01, 0.5, 1, 3, 8, 10, 14, 20, 30, 60, 100])
    shares = -np.expm1((np.log(rates) - np.log(K)) / (K - 1))
    for a in shares[(shares > 1 / K) & (shares < 1)]:
        assert fisher_g.sf(a, K) == pytest.approx(float(exact(a, K)), rel=1e-9, abs=0)


@pytest.mark.parametrize("K", SIZES)
def test_sf_falls_from_one_to_zero(K):
    a = np.concatenate([np.geomspace(0.5 / K, 1, 1500), np.linspace(1, 40, 3000) / K, [-1, 0, 2]])
    p = fisher_g.sf(np.sort(a), K)
    assert (p[0], p[-1]) == (1, 0)
    assert np.all(np.diff(p) <= 0)


def test_logsf_is_finite_where_sf_underflows():
    assert fisher_g.sf(0.5, 10**6) == 0
    assert fisher_g.logsf(0.5, 10**6) == pytest.approx(
        float(mpmath.log(exact(0.5, 10**6))), rel=1e-12
    )


@pytest.mark.parametrize("K", [20, 1000, 10**8])
def test_isf_inverts_sf(K):
    p = np.array([1e-30, 1e-6, 0.01, 0.5, 0.999])
    np.testing.assert_allclose(fisher_g.sf(fisher_g.isf(p, K), K), p, rtol=1e-8)


def test_broadcasts_and_gives_nan_outside_its_domain():
    p = fisher_g.sf([[0.2], [0.4]], [10, 1, 2.5])
    np.testing.assert_array_equal(np.isnan(p), [[False, True, True]] * 2)
    assert np.isnan(fisher_g.isf(1.5, 10))
