//! Quantities whose logarithm is a sum of independent errors, and the best mean of several.
//!
//! Two quantities are correlated through the errors that both have. So sums, ratios and means
//! allow for what they share, with no covariance matrix to keep.

use std::collections::BTreeMap;

use nalgebra::{DMatrix, DVector};

use crate::cantilever::budget::{Budget, Share};

/// A variance that counts for nothing, and keeps an exact estimate from dividing by zero.
pub(super) const NEGLIGIBLE: f64 = 1e-14;

/// One independent error: its name in a budget, and which one of that name it is.
pub(super) type Source = (&'static str, usize);

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Term {
    /// What one standard deviation of the error adds to the logarithm.
    slope: f64,
    is_assumed: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Linear {
    pub log: f64,
    /// The power with which it goes with the correction factor.
    pub factor_power: f64,
    terms: BTreeMap<Source, Term>,
}

impl Linear {
    pub fn exact(log: f64) -> Self {
        Self { log, ..Self::default() }
    }

    /// With one more error. One that has the name of an earlier one is independent of it.
    pub fn with(mut self, source: Source, slope: f64, is_assumed: bool) -> Self {
        if slope != 0.0 {
            let term = self.terms.entry(source).or_default();
            term.slope = term.slope.hypot(slope).copysign(slope);
            term.is_assumed |= is_assumed;
        }
        self
    }

    /// Takes out the errors of this name, and gives their size and whether it was assumed.
    pub fn take(&mut self, name: &str) -> (f64, bool) {
        let is_assumed = self.terms.iter().any(|(own, term)| own.0 == name && term.is_assumed);
        let error = self.error_from(name);
        self.terms.retain(|own, _| own.0 != name);
        (error, is_assumed)
    }

    /// The sum of each one's logarithm times its weight.
    pub fn sum<'a>(parts: impl IntoIterator<Item = (f64, &'a Self)>) -> Self {
        let mut sum = Self::default();
        for (weight, part) in parts.into_iter().filter(|part| part.0 != 0.0) {
            sum.log += weight * part.log;
            sum.factor_power += weight * part.factor_power;
            for (&source, own) in &part.terms {
                let term = sum.terms.entry(source).or_default();
                term.slope += weight * own.slope;
                term.is_assumed |= own.is_assumed;
            }
        }
        sum
    }

    pub fn over(&self, other: &Self) -> Self {
        Self::sum([(1.0, self), (-1.0, other)])
    }

    fn covariance(&self, other: &Self) -> f64 {
        let product = |(source, own): (_, &Term)| Some(own.slope * other.terms.get(source)?.slope);
        self.terms.iter().filter_map(product).sum()
    }

    /// Its relative standard error.
    pub fn error(&self) -> f64 {
        self.covariance(self).sqrt()
    }

    /// The part of that from the errors of this name.
    pub fn error_from(&self, name: &str) -> f64 {
        let own = self.terms.iter().filter(|(source, _)| source.0 == name);
        own.fold(0.0, |sum, (_, term)| term.slope.hypot(sum))
    }

    /// With every error included, the largest first.
    pub fn budget(&self) -> Budget {
        let mut shares: Vec<Share> = Vec::new();
        for (&(source, _), term) in &self.terms {
            if shares.last().is_none_or(|last| last.source != source) {
                shares.push(Share { source, relative: 0.0, is_included: true, is_assumed: false });
            }
            if let Some(share) = shares.last_mut() {
                share.relative = share.relative.hypot(term.slope);
                share.is_assumed |= term.is_assumed;
            }
        }
        // What cancels leaves only rounding.
        shares.retain(|share| share.relative.powi(2) > NEGLIGIBLE);
        shares.sort_by(|a, b| b.relative.total_cmp(&a.relative));
        Budget { value: self.log.exp(), shares }
    }
}

/// The members of each set that is not empty, out of a few things.
pub(super) fn subsets(count: usize) -> impl Iterator<Item = Vec<usize>> {
    (1..1_usize << count).map(move |set| (0..count).filter(|n| set >> n & 1 == 1).collect())
}

/// The weights of the mean of a few `estimates` that has the least variance: generalised least
/// squares, with no weight under zero. A negative one would put the mean outside the estimates, on
/// the strength of correlations that are only known roughly.
pub(super) fn best_weights(estimates: &[&Linear]) -> Vec<f64> {
    let count = estimates.len();
    let covariance = DMatrix::from_fn(count, count, |i, j| {
        estimates[i].covariance(estimates[j]) + NEGLIGIBLE * f64::from(i == j)
    });
    let solved = |members: Vec<usize>| {
        let own = covariance.select_rows(&members).select_columns(&members);
        let weights = own.cholesky()?.solve(&DVector::repeat(members.len(), 1.0));
        let precision = weights.sum();
        (weights.min() >= 0.0).then(|| (members, weights / precision, precision))
    };
    let mut all = vec![0.0; count];
    match subsets(count).filter_map(solved).max_by(|a, b| a.2.total_cmp(&b.2)) {
        Some((members, weights, _)) => {
            members.into_iter().zip(&weights).for_each(|(n, &weight)| all[n] = weight);
        }
        None => all.fill(1.0 / count as f64),
    }
    all
}

/// That mean.
pub(super) fn best_mean(estimates: &[&Linear]) -> Linear {
    Linear::sum(best_weights(estimates).into_iter().zip(estimates.iter().copied()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn estimate(log: f64, own: (usize, f64), shared: f64) -> Linear {
        Linear::exact(log).with(("fit", own.0), own.1, false).with(("width", 0), shared, true)
    }

    #[test]
    fn a_shared_error_does_not_average_down_and_cancels_in_a_ratio() {
        let (a, b) = (estimate(0.0, (0, 0.03), 0.05), estimate(1.0, (1, 0.04), 0.05));
        let mean = best_mean(&[&a, &b]);
        assert!((mean.log - 9.0 / 25.0).abs() < 1e-9);
        assert!((mean.error() - 0.024_f64.hypot(0.05)).abs() < 1e-9);
        let ratio = a.over(&b).budget();
        assert_eq!(ratio.shares.len(), 1);
        assert!((ratio.total() - 0.05).abs() < 1e-12);
    }

    #[test]
    fn the_mean_stays_between_estimates_whose_shared_error_differs_in_size() {
        let (a, b) = (estimate(0.0, (0, 0.001), 0.04), estimate(1.0, (1, 0.001), 0.05));
        assert_eq!(best_weights(&[&a, &b]), [1.0, 0.0]);
    }
}
