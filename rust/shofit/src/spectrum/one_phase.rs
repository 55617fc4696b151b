//! Where a lock-in's signal lies along one phase.
//!
//! Thermal motion has no preferred phase, so its points above and below the reference are
//! independent. Those of a signal along one phase, such as a drift of X, mirror each other.

use std::ops::Range;

use num_complex::Complex64;

/// The pairs of points nearest the reference are judged in one block, and the others in octaves.
const FIRST_BLOCK: i64 = 32;

/// The squared mean of n independent pairs exceeds this over n less than once in a million.
const SIGNIFICANT: f64 = 14.0;

/// What is known of the lock-in that a spectrum came from.
#[derive(Clone, Debug)]
pub(crate) struct LockIn {
    /// The reference and the sampling rate, in Hz.
    pub center: f64,
    pub fs: f64,
    /// Those of the record, or of one segment.
    pub samples: u64,
    /// Whether the spectrum has all its frequencies.
    pub is_whole: bool,
    blocks: Vec<Block>,
}

/// The pairs of points at some distances from the reference, summed over all segments.
#[derive(Clone, Debug)]
struct Block {
    distances: Range<i64>,
    sum: Complex64,
    count: f64,
}

impl LockIn {
    /// For the points at these `distances` on both sides of the reference.
    pub(super) fn new(
        (fs, center): (f64, f64),
        samples: u64,
        distances: &Range<u64>,
        is_whole: bool,
    ) -> Self {
        let last = distances.end.min(samples.div_ceil(2)) as i64;
        let (mut blocks, mut start) = (Vec::new(), distances.start.max(1) as i64);
        while start < last {
            let end = (2 * start).max(FIRST_BLOCK).min(last);
            blocks.push(Block { distances: start..end, sum: Complex64::ZERO, count: 0.0 });
            start = end;
        }
        Self { center, fs, samples, is_whole, blocks }
    }

    /// Takes in a transform of X + iY, whose `point`s are counted from the reference.
    pub(super) fn observe(&mut self, point: impl Fn(i64) -> Complex64) {
        // Each pair counts the same, so that no tone decides.
        let pair = |k: i64| {
            let (above, below) = (point(k), point(-k));
            2.0 * above * below / (above.norm_sqr() + below.norm_sqr()).max(f64::MIN_POSITIVE)
        };
        for Block { distances, sum, count } in &mut self.blocks {
            *sum += distances.clone().map(pair).sum::<Complex64>();
            *count += (distances.end - distances.start) as f64;
        }
    }

    /// Distances in Hz from the reference, and how much of the signal there is along one phase, from
    /// 0 to 1.
    pub fn one_phase(&self) -> impl Iterator<Item = ((f64, f64), f64)> {
        let hertz = |k: i64| if k == 1 { 0.0 } else { k as f64 * self.fs / self.samples as f64 };
        let shown = self.blocks.iter().filter(|own| own.sum.norm_sqr() > SIGNIFICANT * own.count);
        shown.map(move |Block { distances, sum, count }| {
            ((hertz(distances.start), hertz(distances.end)), sum.norm() / count)
        })
    }
}
