//! How periodograms were combined into one spectrum, and what that does to its level and noise.

use std::f64::consts::{FRAC_PI_4, LN_2, PI};

use statrs::function::gamma::{digamma, ln_gamma};

/// The variance of the logarithm of a single periodogram.
const ONE: f64 = PI * PI / 6.0;

/// How periodograms were combined. In each case the spectrum is given as a power density.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Statistic {
    /// The mean of the powers, which is right as it is.
    #[default]
    Power,
    /// The squared mean of the amplitudes, which for many averages is low by 4/π.
    Amplitude,
    /// The mean in decibels, which for many averages is low by 1.781.
    Log,
    /// The median, uncorrected, which for many averages is low by 1/ln 2.
    Median,
}

impl Statistic {
    /// The expected value of `count` periodograms so combined, over the true density.
    pub(crate) fn level(self, count: f64) -> f64 {
        match self {
            Self::Power => 1.0,
            Self::Amplitude => FRAC_PI_4 + (1.0 - FRAC_PI_4) / count,
            Self::Log => (count * ln_gamma(1.0 + 1.0 / count)).exp(),
            Self::Median => {
                // The mean of the two middle values lies where the median of one fewer does.
                let odd = count - f64::from(count % 2.0 == 0.0);
                digamma(odd + 1.0) - digamma(odd.midpoint(1.0))
            }
        }
    }

    /// How many times as many periodograms it takes to reach the noise of a mean of powers.
    fn cost(self) -> f64 {
        match self {
            Self::Power => 1.0,
            Self::Amplitude => 16.0 / PI - 4.0,
            Self::Log => ONE,
            Self::Median => 1.0 / (LN_2 * LN_2),
        }
    }

    /// The slope and offset of the line that takes a count to the averages of powers that are as
    /// noisy. The logarithm's variance is about 1/(averages - ½) and `cost`/count, and one
    /// periodogram is one average, however it is combined.
    fn line(self) -> (f64, f64) {
        (1.0 / self.cost(), 1.0 - 1.0 / self.cost())
    }

    /// The averages of powers that are as noisy as `count` periodograms so combined.
    pub(crate) fn averages(self, count: f64) -> f64 {
        let (slope, offset) = self.line();
        slope * count + offset
    }

    /// The inverse of [`Self::averages`], and at least 1.
    pub(crate) fn count(self, averages: f64) -> f64 {
        let (slope, offset) = self.line();
        ((averages - offset) / slope).max(1.0)
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use rand_distr::Exp1;

    use super::*;
    use crate::testing;

    #[test]
    fn levels_match_draws() {
        const DRAWS: u32 = 40_000;
        let mut rng = testing::rng();
        for count in [1_usize, 3, 4, 15] {
            let mut sums = [0.0; 3];
            for _ in 0..DRAWS {
                let mut y: Vec<f64> = (0..count).map(|_| rng.sample(Exp1)).collect();
                let mean =
                    |of: fn(f64) -> f64| y.iter().map(|&y| of(y)).sum::<f64>() / count as f64;
                sums[0] += mean(f64::sqrt).powi(2);
                sums[1] += mean(f64::ln).exp();
                y.sort_by(f64::total_cmp);
                sums[2] += y[count / 2].midpoint(y[(count - 1) / 2]);
            }
            let kinds = [Statistic::Amplitude, Statistic::Log, Statistic::Median];
            for (kind, sum) in kinds.into_iter().zip(sums) {
                let error = (f64::from(DRAWS) * kind.averages(count as f64)).sqrt().recip();
                let ratio = sum / f64::from(DRAWS) / kind.level(count as f64);
                assert!((ratio - 1.0).abs() < 5.0 * error, "{kind:?} of {count}: {ratio}");
            }
        }
    }
}
