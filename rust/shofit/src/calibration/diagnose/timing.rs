//! Troubles that widen a line: a resonance that drifts, and a record that was joined from buffers.

use num_complex::Complex64;

use super::force::Force;
use crate::fit::robust_mean;
use crate::run::Run;
use crate::spectrum::forward;

/// The blocks in which the frequency is measured, and the standard errors by which a line through
/// them must slope. Noise does that 6 times in a million.
const BLOCKS: usize = 32;
const SLOPING: f64 = 5.5;

/// Joins come at least this many times in a record. Anything slower is an upset of its own.
const FEWEST_JOINS: usize = 12;

/// A rhythm in the force must have this many times the power that noise has at its rate, which
/// chance gives once in 1e9 records, and hold this share of the force.
const RHYTHMIC: f64 = 30.0;
const LEAST_SHARE: f64 = 0.01;

/// The rate of the joins is the lowest that has this share of the strongest one's power.
const FUNDAMENTAL: f64 = 0.2;

/// How far the resonance moves from the record's start to its end, in line widths. A large drift
/// comes out too small.
pub(super) fn drift(Force { work, times, values, .. }: &Force) -> Option<f64> {
    let size = (times.len() / BLOCKS).max((2.0 / values) as usize);
    // The force leads the velocity above the resonance, and lags it below.
    let blocks = times.chunks_exact(size).zip(work.chunks_exact(size));
    let blocks: Vec<(f64, Complex64)> =
        blocks.map(|(times, work)| (times[size / 2], work.iter().sum())).collect();
    let count = blocks.len() as f64;
    let mean = |of: &dyn Fn(f64, Complex64) -> f64| {
        blocks.iter().map(|&(t, w)| of(t, w)).sum::<f64>() / count
    };
    let (middle, offset) = (mean(&|t, _| t), mean(&|_, w| w.im));
    let spread = mean(&|t, _| (t - middle).powi(2));
    let slope = mean(&|t, w| (t - middle) * w.im) / spread;
    let scatter = mean(&|t, w| (w.im - offset - slope * (t - middle)).powi(2));
    let score = slope.abs() * (spread * (count - 2.0) / scatter).sqrt();
    (blocks.len() >= BLOCKS && score > SLOPING).then(|| slope / (2.0 * mean(&|_, w| w.re)))
}

/// How many times in the record the motion jumps, if it does so at a steady rate.
pub(super) fn joins(Force { powers, .. }: &Force) -> Option<f64> {
    let powers = forward(powers.iter().map(Complex64::from).collect(), &Run::new(1, None)).ok()?;
    let rates: Vec<f64> = powers[..powers.len() / 2].iter().map(Complex64::norm_sqr).collect();
    let fast = rates.get(FEWEST_JOINS..).filter(|fast| fast.len() > FEWEST_JOINS)?;
    let strongest = fast.iter().copied().fold(0.0, f64::max);
    let noise = robust_mean(&mut fast.to_vec(), 1.0);
    let is_clear = strongest > RHYTHMIC * noise && strongest > LEAST_SHARE.powi(2) * rates[0];
    let bar = (FUNDAMENTAL * strongest).max(RHYTHMIC / 2.0 * noise);
    let lowest = (1..rates.len()).find(|&i| rates[i] > bar)?;
    (is_clear && lowest >= FEWEST_JOINS).then_some(lowest as f64)
}
