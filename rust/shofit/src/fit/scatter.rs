//! The effective number of averages, and the correlation between neighbouring ordinates.
//!
//! Both come from second differences of the log spectrum, which a smooth shape hardly touches.
//! Their variance rises with the lag while ordinates are correlated, and then levels off.

use super::gamma::{averages_from, correlation_from, log_variance};
use super::ordinates::median;

/// What a curve with no noise on it is taken to be worth.
const NOISELESS: f64 = 1e8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Scatter {
    /// Each ordinate's squared mean over its variance.
    pub averages: f64,
    /// The sum of the correlations at all lags: how many ordinates are worth one.
    pub correlation: f64,
}

impl Scatter {
    /// What a mean of many ordinates is worth, in independent exponentials.
    pub fn worth(self, ordinates: f64) -> f64 {
        ordinates * self.averages / self.correlation
    }

    /// The Gamma shape of a mean of this many ordinates, however few.
    pub fn shape(self, ordinates: f64) -> f64 {
        self.worth(ordinates).max(self.averages)
    }

    /// `logs` are the logarithms of consecutive ordinates, or of their ratios to a model.
    /// The number of averages is `expected` unless the data differ significantly.
    pub fn measure(logs: &[f64], expected: f64) -> Self {
        let count = logs.len() as f64;
        let mut lags = vec![1];
        let mut variances = vec![spread(logs, 1)];
        let noise = |lag: usize| (4.0 * (lag as f64 / 2.0).max(1.0) / count).sqrt();
        // Lags 1, 2, 3, 4, 6, 8, 12, …: twice a lag is two places on, except from the first.
        let double = |i: usize| if i == 0 { 1 } else { i + 2 };
        let mut flattest = (0, f64::INFINITY);
        for i in 0.. {
            while lags.len() <= double(i) {
                lags.push(if lags.len() < 4 { lags.len() + 1 } else { 2 * lags[lags.len() - 2] });
                variances.push(spread(logs, lags[lags.len() - 1]));
            }
            let growth = variances[double(i)] / variances[i];
            if growth < flattest.1 {
                flattest = (i, growth);
            }
            // Past its flattest point, the curve follows the spectrum's shape and not its noise.
            let shape_took_over = flattest.1 < 1.5 && growth > 1.3 * flattest.1;
            let level = growth < 1.03 + 2.5 * noise(lags[i]);
            if level || shape_took_over || 24 * lags[i] > logs.len() {
                break;
            }
        }
        let (end, growth) = flattest;
        if variances[0].is_nan() {
            return Self { averages: expected, correlation: 1.0 };
        }
        if growth > 6.0 || variances[double(end)] < 1.0 / NOISELESS {
            return Self { averages: NOISELESS, correlation: 1.0 };
        }
        let plateau = if end == 0 { variances[0] } else { variances[double(end)] };
        let agrees = (plateau / log_variance(expected)).ln().abs() < 0.03 + 3.0 * noise(lags[end]);
        let averages = if agrees { expected } else { averages_from(plateau).clamp(0.5, NOISELESS) };

        // With γ half the variance of a first difference, 6·variance(l) = 8γ(l) - 2γ(2l).
        let mut gamma = vec![plateau; lags.len()];
        let mut rho = vec![0.0; lags.len()];
        for i in (0..=end).rev().filter(|_| end > 0) {
            gamma[i] = (6.0 * variances[i] + 2.0 * gamma[double(i)]) / 8.0;
            let covariance = (1.0 - gamma[i] / plateau) * log_variance(averages);
            rho[i] = correlation_from(covariance, averages);
        }
        let span = |i: usize| (lags[i + 1] - if i == 0 { 0 } else { lags[i - 1] }) as f64;
        let correlation = 1.0 + (0..=end).map(|i| rho[i] * span(i)).sum::<f64>();
        Self { averages, correlation: correlation.max(1.0) }
    }
}

/// A sixth of the variance of second differences at `lag`, without those that tones and peaks
/// make outliers. NaN if there are too few.
fn spread(logs: &[f64], lag: usize) -> f64 {
    let count = logs.len().saturating_sub(2 * lag);
    if count < 8 {
        return f64::NAN;
    }
    let square = |i: usize| (logs[i] - 2.0 * logs[i + lag] + logs[i + 2 * lag]).powi(2);
    let mut sample: Vec<f64> = (0..count).step_by((count / 256) | 1).map(square).collect();
    // The upper half's median, because a stepped curve has mostly zeros.
    sample.sort_unstable_by(f64::total_cmp);
    let half = sample.len() / 2;
    let cut = 30.0 * median(&mut sample[half..]);
    let (mut sum, mut kept) = (0.0, 0_u32);
    for square in (0..count).map(square) {
        sum += if square <= cut { square } else { 0.0 };
        kept += u32::from(square <= cut);
    }
    (sum / (6.0 * f64::from(kept))).max(1e-30)
}
