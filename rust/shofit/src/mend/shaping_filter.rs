//! The filter that would make the record out of white noise.

use num_complex::Complex64;

use crate::error::Result;
use crate::fit::Points;
use crate::median::median;
use crate::memory;
use crate::model::{Mode, Model};
use crate::spectrum::Spectrum;

/// The level follows the data in blocks of this share of their frequency, and of at least this many
/// points. Finer detail would spread a knock over a longer time.
const BLOCK_SHARE: f64 = 0.2;
const LEAST_BLOCK: usize = 256;

/// No level is taken to be under this share of the highest, so that none is zero.
const DEEPEST: f64 = 1e-24;

/// Turns the phase of a mode's motion at `f` into that of the force on it, so that a kick and its
/// ringing become one moment.
pub(crate) fn phase_of_force(mode: &Mode, f: f64) -> Complex64 {
    let stiffness = Complex64::new(1.0 - (f / mode.f0).powi(2), f / (mode.f0 * mode.q));
    stiffness / stiffness.norm_sqr().sqrt()
}

/// Its value at each point of `raw`: the peaks over a floor, times a smooth factor from `points`.
pub(super) fn shaping_filter(
    raw: &Spectrum,
    points: &Points,
    peaks: &[Mode],
) -> Result<Vec<Complex64>> {
    let (mut blocks, mut start) = (Vec::new(), points.usable.start);
    while start < points.usable.end {
        let size = ((BLOCK_SHARE * (points.first + start as f64)) as usize)
            .min(points.usable.len() / 16)
            .max(LEAST_BLOCK);
        let is_last = start + 2 * size > points.usable.end;
        let end = if is_last { points.usable.end } else { start + size };
        blocks.extend(Some(start..end).filter(|block| points.count(block.clone()) > 0));
        start = end;
    }
    let lines = Model::of(peaks);
    let middle =
        |block: &std::ops::Range<usize>| points.frequency(block.start.midpoint(block.end) as f64);
    let means: Vec<f64> = blocks.iter().map(|block| points.mean(block.clone())).collect();
    // Any floor serves that is not far above the true one, since the factor makes up for it.
    let mut lowest = means.clone();
    lowest.sort_by(f64::total_cmp);
    let highest = lowest.last().copied().unwrap_or(1.0);
    lowest.truncate(lowest.len().div_ceil(4));
    let floor = if lowest.is_empty() { 1.0 } else { median(&mut lowest).max(DEEPEST * highest) };
    let model = lines.with_floor(floor);

    let f: Vec<f64> = raw.frequencies().collect();
    let (levels, offset) = (model.density(&f), (points.first - raw.first).round() as usize);
    let factor = |block: &std::ops::Range<usize>| {
        let ratios = points.live(block.clone()).map(|k| points.psd[k] / levels[k + offset]);
        (ratios.sum::<f64>() / points.count(block.clone()) as f64).max(DEEPEST).ln()
    };
    let knots: Vec<(f64, f64)> =
        blocks.iter().map(|block| (middle(block), factor(block))).collect();

    let mut shaping_filter: Vec<Complex64> = memory::zeroed(f.len())?;
    for ((value, &f), level) in shaping_filter.iter_mut().zip(&f).zip(levels) {
        let next = knots.partition_point(|knot| knot.0 < f);
        let log = match (knots[..next].last(), knots.get(next)) {
            (Some(a), Some(b)) => a.1 + (b.1 - a.1) * (f - a.0) / (b.0 - a.0),
            (a, b) => a.or(b).map_or(0.0, |knot| knot.1),
        };
        let phase: Complex64 = peaks.iter().map(|mode| phase_of_force(mode, f)).product();
        *value = phase.conj() * (level * log.exp()).sqrt();
    }
    Ok(shaping_filter)
}
