//! The spectrum's level beside a tone.

use crate::fit::{Points, robust_mean};

/// The independent points on each side. Their median gives the level to about a quarter.
const RING: f64 = 16.0;

/// What the points would hold without a tone.
pub(crate) trait Level {
    fn at(&self, indices: &[usize]) -> Vec<f64>;
}

impl Level for f64 {
    fn at(&self, indices: &[usize]) -> Vec<f64> {
        vec![*self; indices.len()]
    }
}

/// The level around `centre` where there is no model yet, from the median of a ring outside `inner`.
pub(super) fn local_level(points: &Points, centre: f64, inner: f64) -> f64 {
    let outer = inner + (RING * points.scatter.correlation).max(inner / 2.0);
    let mut ring: Vec<f64> = points.ring(centre, inner, outer).map(|i| points.psd[i]).collect();
    robust_mean(&mut ring, points.scatter.averages).max(f64::MIN_POSITIVE)
}
