//! The Gamma law, which a mean of `n` independent points of a periodogram follows.

use statrs::function::gamma::digamma;

use crate::median::median;

/// The mean of Gamma variates of this `shape`, from their median. Reorders `values`.
pub(crate) fn robust_mean(values: &mut [f64], shape: f64) -> f64 {
    median(values) / (1.0 - 1.0 / (9.0 * shape)).powi(3)
}

/// Half the Gamma deviance of an observed mean against its expectation.
pub(crate) fn deviance(observed: f64, expected: f64) -> f64 {
    let excess = (observed - expected) / expected;
    if excess > -0.5 {
        excess - excess.ln_1p()
    } else {
        // A share of a stretch's moments can be negative; only differences of the cost matter.
        excess + expected.ln() - observed.abs().max(f64::MIN_POSITIVE).ln()
    }
}

/// How far the logarithm's mean lies below the logarithm of the mean: `ln n - ψ(n)`.
pub(super) fn log_bias(n: f64) -> f64 {
    if n > 1e3 { (0.5 + 1.0 / (12.0 * n)) / n } else { n.ln() - digamma(n) }
}

/// The logarithm's variance, `ψ'(n)`.
pub(super) fn log_variance(mut n: f64) -> f64 {
    let mut sum = 0.0;
    while n < 12.0 {
        sum += 1.0 / (n * n);
        n += 1.0;
    }
    let x = 1.0 / (n * n);
    sum + x / 2.0 + (1.0 + x * (1.0 / 6.0 - x * (1.0 / 30.0 - x / 42.0))) / n
}

/// The `n` whose [`log_variance`] is `variance`.
pub(super) fn averages_from(variance: f64) -> f64 {
    (0..8).fold(0.5 + 1.0 / variance, |n, _| n * (log_variance(n) / variance).powf(n / (n + 0.4)))
}

/// The correlation of two points of `n` averages whose logarithms have this `covariance`.
pub(super) fn correlation_from(covariance: f64, n: f64) -> f64 {
    // For Kibble's bivariate Gamma law the covariance is Σ ρ^j (j-1)! / (j n (n+1) … (n+j-1)).
    let per_unit = |rho: f64| {
        let mut term = 1.0 / n;
        (1..40).map(f64::from).fold(0.0, |sum, j| {
            let sum = sum + term / j;
            term *= rho * j / (n + j);
            sum
        })
    };
    (0..8).fold(covariance / log_variance(n), |rho, _| {
        f64::midpoint(rho, covariance / per_unit(rho.clamp(-1.0, 1.0)))
    })
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{LN_2, PI};

    use super::*;

    #[test]
    fn moments_match_closed_forms() {
        assert!((log_bias(1.0) - 0.577_215_664_901_532_9).abs() < 1e-12);
        assert!((log_variance(1.0) - PI * PI / 6.0).abs() < 1e-10);
        assert!((log_variance(0.5) - PI * PI / 2.0).abs() < 1e-10);
        for n in [0.7, 1.0, 3.0, 1e4] {
            assert!((averages_from(log_variance(n)) / n - 1.0).abs() < 1e-5);
        }
        // For one average the covariance is the dilogarithm of the correlation.
        let dilogarithm_of_half = PI * PI / 12.0 - LN_2 * LN_2 / 2.0;
        assert!((correlation_from(dilogarithm_of_half, 1.0) - 0.5).abs() < 1e-3);
    }
}
