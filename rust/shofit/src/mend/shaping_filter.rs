//! The filter that would make the record out of white noise.

use std::ops::Range;

use num_complex::Complex64;

use crate::error::Result;
use crate::fit::{Bins, Points};
use crate::median::median;
use crate::memory;
use crate::model::{Mode, Model};
use crate::run::Run;
use crate::spectrum::Spectrum;

/// The level follows the data in blocks of this share of their frequency, and of at least this many
/// points. Finer detail would spread a knock over a longer time.
const BLOCK_SHARE: f64 = 0.2;
const LEAST_BLOCK: usize = 256;

/// No level is taken to be under this share of the highest, so that none is zero.
const DEEPEST: f64 = 1e-24;

/// The points in one thread's task, and those over which the smooth factor is a straight line.
const TASK: usize = 1 << 12;
const STEP: usize = 32;

/// Its value at each point of `raw`: the peaks over a floor, times a smooth factor from `points`.
pub(super) fn shaping_filter(
    raw: &Spectrum,
    points: &Points,
    peaks: &[Mode],
    run: &Run<'_>,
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
    let middle = |block: &Range<usize>| points.frequency(block.start.midpoint(block.end) as f64);
    let means: Vec<f64> = blocks.iter().map(|block| points.mean(block.clone())).collect();
    // Any floor serves that is not far above the true one, since the factor makes up for it.
    let mut lowest = means.clone();
    lowest.sort_by(f64::total_cmp);
    let highest = lowest.last().copied().unwrap_or(1.0);
    lowest.truncate(lowest.len().div_ceil(4));
    let floor = if lowest.is_empty() { 1.0 } else { median(&mut lowest).max(DEEPEST * highest) };
    let model = lines.with_floor(floor);

    let factor = |block: &Range<usize>| {
        let bins = Bins::rough(points, block.clone(), &model);
        bins.mean_ratio(&model).max(DEEPEST).ln()
    };
    let knots: Vec<(f64, f64)> =
        blocks.iter().map(|block| (middle(block), factor(block))).collect();
    let root = |f: f64| {
        let next = knots.partition_point(|knot| knot.0 < f);
        let log = match (knots[..next].last(), knots.get(next)) {
            (Some(a), Some(b)) => a.1 + (b.1 - a.1) * (f - a.0) / (b.0 - a.0),
            (a, b) => a.or(b).map_or(0.0, |knot| knot.1),
        };
        (log / 2.0).exp()
    };

    let mut shaping_filter: Vec<Complex64> = memory::zeroed(raw.psd.len())?;
    run.chunks(&mut shaping_filter, TASK, &mut (), |(), first, values| {
        let frequency = |k: usize| (raw.first + (first + k) as f64) * raw.spacing;
        let f: Vec<f64> = (0..values.len()).map(frequency).collect();
        values.fill(Complex64::ONE);
        for &peak in peaks {
            for (value, stiffness) in values.iter_mut().zip(f.iter().map(|&f| peak.stiffness(f))) {
                // Only its phase counts, and this keeps the product within range.
                *value *= stiffness.conj() * (2.0 - stiffness.re).recip();
            }
        }
        let levels = model.density(&f);
        for ((values, f), levels) in
            values.chunks_mut(STEP).zip(f.chunks(STEP)).zip(levels.chunks(STEP))
        {
            let (start, end) = (root(f[0]), root(f[0] + STEP as f64 * raw.spacing));
            for (i, (value, level)) in (0..).zip(values.iter_mut().zip(levels)) {
                let smooth = start + (end - start) * f64::from(i) / STEP as f64;
                *value *= smooth * (level / value.norm_sqr()).sqrt();
            }
        }
    })?;
    Ok(shaping_filter)
}
