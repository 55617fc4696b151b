//! The effective number of averages, and the correlation between neighbouring points.
//!
//! Both come from second differences of the log spectrum, which a smooth shape hardly touches.
//! Their variance rises with the lag while points are correlated, and then levels off.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

use super::gamma::{averages_from, correlation_from, log_variance};
use crate::spectrum::{arch, vectorized};

/// The averages that a curve with no noise on it is taken to have.
const NOISELESS: f64 = 1e8;

/// Any tapered window leaves more correlation than this; noise in its estimate rarely does.
const WINDOWED: f64 = 1.2;

/// An estimate of the scatter differs from another if their variances do by this share, which
/// rounding and interpolation can cause, and by this many standard errors.
const SAME_SHARE: f64 = 0.03;
const SAME_ERRORS: f64 = 3.0;

/// The variance has levelled off if doubling the lag raises it by less than [`SAME_SHARE`] and
/// this many standard errors.
const LEVEL_ERRORS: f64 = 2.5;

/// Once the growth has fallen under `NEARLY_LEVEL`, a rise by `REBOUND` is the spectrum's shape.
const NEARLY_LEVEL: f64 = 1.5;
const REBOUND: f64 = 1.3;

/// A smooth curve's variance grows 16 times as the lag doubles, and smoothed noise's at most 4.
const SMOOTH_GROWTH: f64 = 6.0;

/// A window's correlation ends within this many times the range that it seems to have.
const UNCORRELATED: f64 = 1.5;

/// A lag is tried only if it fits into the spectrum this many times.
const LEAST_REPEATS: usize = 24;

/// A real value of a DFT has half the degrees of freedom of a complex one, and none has fewer.
const FEWEST_AVERAGES: f64 = 0.5;

/// A second difference whose square is this many times the upper quartile is a tone or a peak.
const OUTLIER: f64 = 30.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Scatter {
    /// Each point's squared mean over its variance.
    pub averages: f64,
    /// Adjacent points for each independent one: the sum of the correlations at all lags.
    pub correlation: f64,
}

impl Scatter {
    /// Whether neighbours are correlated, as a window or smoothing leaves them.
    pub fn is_windowed(self) -> bool {
        self.correlation > WINDOWED
    }

    /// The independent values, each of a single periodogram, that go into a mean of many points.
    pub fn independent(self, points: f64) -> f64 {
        points * self.averages / self.correlation
    }

    /// The points whose mean holds this many independent values.
    pub fn points_for(self, independent: f64) -> f64 {
        independent / self.independent(1.0)
    }

    /// The Gamma shape of a mean of this many points, however few.
    pub fn shape(self, points: f64) -> f64 {
        self.independent(points).max(self.averages)
    }

    /// The relative standard deviation of one point.
    pub fn noise(self) -> f64 {
        self.averages.sqrt().recip()
    }

    /// As [`Self::measure`], where a window is known to leave this `correlation`.
    pub fn measure_under(logs: &[f64], expected: f64, correlation: f64) -> Self {
        let lag = (UNCORRELATED * (correlation - 1.0)).ceil().max(0.0) as usize + 1;
        let variance = spread(logs, lag);
        let error = error_of_spread(logs, lag);
        let averages =
            if variance.is_nan() { expected } else { averages(variance, error, expected) };
        Self { averages, correlation: correlation.max(1.0) }
    }

    /// `logs` are the logarithms of consecutive points, or of their ratios to a model.
    /// The number of averages is `expected` unless the data differ significantly.
    pub fn measure(logs: &[f64], expected: f64) -> Self {
        let mut lags = vec![1];
        let mut variances = vec![spread(logs, 1)];
        let noise = |lag: usize| error_of_spread(logs, lag);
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
            let shape_took_over = flattest.1 < NEARLY_LEVEL && growth > REBOUND * flattest.1;
            let level = growth < 1.0 + SAME_SHARE + LEVEL_ERRORS * noise(lags[i]);
            if level || shape_took_over || LEAST_REPEATS * lags[i] > logs.len() {
                break;
            }
        }
        let (end, growth) = flattest;
        if variances[0].is_nan() {
            return Self { averages: expected, correlation: 1.0 };
        }
        if growth > SMOOTH_GROWTH || variances[double(end)] < 1.0 / NOISELESS {
            return Self { averages: NOISELESS, correlation: 1.0 };
        }
        let plateau = if end == 0 { variances[0] } else { variances[double(end)] };
        let averages = averages(plateau, noise(lags[end]), expected);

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

/// The relative standard error of [`spread`].
fn error_of_spread(logs: &[f64], lag: usize) -> f64 {
    (4.0 * (lag as f64 / 2.0).max(1.0) / logs.len() as f64).sqrt()
}

/// The averages at which logarithms have this `variance`; `expected`, if that is within `error`.
fn averages(variance: f64, error: f64, expected: f64) -> f64 {
    let agrees = (variance / log_variance(expected)).ln().abs() < SAME_SHARE + SAME_ERRORS * error;
    if agrees { expected } else { averages_from(variance).clamp(FEWEST_AVERAGES, NOISELESS) }
}

/// Replaces positive numbers by their logarithms, to 1e-9, on vectors.
pub(super) fn take_logarithms(values: &mut [f64]) {
    const MANTISSA: u64 = (1 << 52) - 1;
    const TWO_TO_52: f64 = 4_503_599_627_370_496.0;
    vectorized(
        arch(),
        #[inline(always)]
        || {
            for value in values {
                // The value is 2^exponent times a factor between √½ and √2.
                let bits =
                    value.to_bits().wrapping_add(1.0_f64.to_bits() - FRAC_1_SQRT_2.to_bits());
                let exponent =
                    f64::from_bits(TWO_TO_52.to_bits() | bits >> 52) - (TWO_TO_52 + 1023.0);
                let factor = f64::from_bits((bits & MANTISSA) + FRAC_1_SQRT_2.to_bits());
                let s = (factor - 1.0) / (factor + 1.0);
                let z = s * s;
                let series = 2.0 + z * (2.0 / 3.0 + z * (0.4 + z * (2.0 / 7.0 + z * (2.0 / 9.0))));
                *value = exponent * LN_2 + s * series;
            }
        },
    );
}

/// A sixth of the variance of second differences at `lag`, without those that tones and peaks
/// make outliers. NaN if there are too few.
fn spread(logs: &[f64], lag: usize) -> f64 {
    const LANES: usize = 8;
    let count = logs.len().saturating_sub(2 * lag) / LANES * LANES;
    if count == 0 {
        return f64::NAN;
    }
    let square = |a: f64, b: f64, c: f64| (a - 2.0 * b + c).powi(2);
    let at = |i: usize| square(logs[i], logs[i + lag], logs[i + 2 * lag]);
    let mut sample: Vec<f64> = (0..count).step_by((count / 256) | 1).map(at).collect();
    // The upper quartile, because a stepped curve has mostly zeros.
    let quartile = 3 * sample.len() / 4;
    let cut = OUTLIER * *sample.select_nth_unstable_by(quartile, f64::total_cmp).1;
    let [a, b, c] = [0, lag, 2 * lag].map(|from| logs[from..from + count].as_chunks::<LANES>().0);
    let (mut sums, mut kept) = ([0.0; LANES], [0.0; LANES]);
    for ((a, b), c) in a.iter().zip(b).zip(c) {
        for j in 0..LANES {
            let square = square(a[j], b[j], c[j]);
            let keep = if square <= cut { 1.0 } else { 0.0 };
            sums[j] += keep * square;
            kept[j] += keep;
        }
    }
    (sums.iter().sum::<f64>() / (6.0 * kept.iter().sum::<f64>())).max(1e-30)
}

#[cfg(test)]
mod tests {
    #[test]
    fn logarithms_match_the_standard_ones() {
        let values: Vec<f64> = (-3000..3000).map(|i| 1.2345_f64.powi(i)).collect();
        let mut logs = values.clone();
        super::take_logarithms(&mut logs);
        for (value, log) in values.iter().zip(logs) {
            assert!((value.ln() - log).abs() < 1e-9, "{value}");
        }
    }
}
