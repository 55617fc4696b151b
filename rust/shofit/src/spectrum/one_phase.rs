//! Where a lock-in's signal lies along one phase.
//!
//! Thermal motion has no preferred phase, so its points above and below the reference are
//! independent. Those of a signal along one phase, such as a drift of X, mirror each other.

use num_complex::Complex64;

/// The pairs of points nearest the reference are judged in one block, and the others in octaves.
const FIRST_BLOCK: usize = 32;

/// The squared mean of n independent pairs exceeds this over n less than once in a million.
const SIGNIFICANT: f64 = 14.0;

/// What is known of the lock-in that a spectrum came from.
#[derive(Clone, Debug)]
pub(crate) struct LockIn {
    /// The reference and the sampling rate, in Hz.
    pub center: f64,
    pub fs: f64,
    pub samples: usize,
    /// Distances in Hz from the reference, and how much of the signal there is along one phase,
    /// from 0 to 1.
    pub one_phase: Vec<((f64, f64), f64)>,
}

impl LockIn {
    /// `dft` is that of X + iY, from 0 Hz up and on through the negative frequencies.
    pub(super) fn new(dft: &[Complex64], fs: f64, center: f64) -> Self {
        let (samples, half) = (dft.len(), dft.len().div_ceil(2));
        // Each pair counts the same, so that no tone decides.
        let pair = |k: usize| {
            let (above, below) = (dft[k], dft[samples - k]);
            2.0 * above * below / (above.norm_sqr() + below.norm_sqr()).max(f64::MIN_POSITIVE)
        };
        let (mut one_phase, mut start) = (Vec::new(), 1);
        while start < half {
            let end = (2 * start).max(FIRST_BLOCK).min(half);
            let count = (end - start) as f64;
            let share = (start..end).map(pair).sum::<Complex64>().norm() / count;
            if count * share * share > SIGNIFICANT {
                let hertz = |k: usize| if k == 1 { 0.0 } else { k as f64 * fs / samples as f64 };
                one_phase.push(((hertz(start), hertz(end)), share));
            }
            start = end;
        }
        Self { center, fs, samples, one_phase }
    }
}
