//! A closer look for a peak that the scan passed over, where there is a reason to expect one.

use std::ops::Range;

use super::classify::Kind;
use super::peak::{Peak, strong_evidence};
use super::peaks::{Peaks, distance};
use super::split::with_split;
use crate::fit::Points;
use crate::model::{BROAD, Mode, Model};

/// A frequency that the user names is taken to be right within this factor.
pub(crate) const NEAR: f64 = 1.1;

/// Less evidence is asked, by this much, of a peak that the user points at, and of one that makes
/// up a number of modes that the user states.
const POINTED_AT: f64 = 12.0;
const COUNTED: f64 = 8.0;

/// A peak within this many widths of another stands on it.
const ON_A_PEAK: f64 = 3.0;

/// The floor is taken to be at least this share of the mean, so that a notch attracts no start.
const DEEPEST_FLOOR: f64 = 1e-9;

/// A fit starts with these shares of a block's mean in the peak and in the floor.
const START_HEIGHT: f64 = 0.5;
const START_FLOOR: f64 = 0.125;

/// The list with a resonance near `f0`, if it had none there and one can be found.
pub(crate) fn with_peak_near(mut peaks: Peaks, points: &Points, f0: f64) -> Peaks {
    let is_near = |peak: &Peak| distance(peak, f0) <= NEAR.ln();
    if !peaks.all.iter().any(is_near) {
        let near = points.between((f0 / NEAR, f0 * NEAR));
        let near = near.start.max(peaks.bounds.start)..near.end.min(peaks.bounds.end);
        let found =
            best_within(&peaks, points, near.clone(), strong_evidence(near.len()) - POINTED_AT);
        if let Some(peak) = found.filter(|peak| is_near(peak) && peak.mode.q > BROAD) {
            peaks.accept(points, peak);
        }
    }
    peaks
}

/// The list with one more peak, if there is one.
pub(crate) fn with_one_more(peaks: &Peaks, points: &Points) -> Option<Peaks> {
    let needed = strong_evidence(peaks.bounds.len()) - COUNTED;
    let found = best_within(peaks, points, peaks.bounds.clone(), needed);
    // On a known peak, the known one must be fitted again before anything is left to explain.
    let is_apart = |new: &Peak| {
        peaks.all.iter().all(|old| {
            old.mode.widths_from(new.mode.f0) > ON_A_PEAK || new.is_much_narrower_than(old)
        })
    };
    let found = found.filter(|peak| peak.mode.q > BROAD && is_apart(peak));
    let splits = (0..peaks.all.len()).filter_map(|n| with_split(peaks, points, n));
    let split = splits.max_by(|a, b| a.0.total_cmp(&b.0));
    let Some(peak) =
        found.filter(|peak| split.as_ref().is_none_or(|split| peak.evidence > split.0))
    else {
        return split.map(|split| split.1);
    };
    let mut peaks = peaks.clone();
    peaks.accept(points, peak);
    Some(peaks)
}

/// The best of the fits that start from the block of each size that stands highest over the
/// known peaks.
pub(super) fn best_within(
    peaks: &Peaks,
    points: &Points,
    range: Range<usize>,
    needed: f64,
) -> Option<Peak> {
    let known = peaks.modes();
    let from_level = |j: usize| {
        let (size, sums) = points.level(j);
        let blocks = range.start.div_ceil(size)..range.end / size;
        let frequency = |b: usize| points.frequency(((b as f64 + 0.5) * size as f64) - 0.5);
        let lowest = sums.get(blocks.clone())?.iter().copied().fold(f64::INFINITY, f64::min);
        let mean = sums.iter().sum::<f64>() / sums.len() as f64;
        let floor = lowest.max(DEEPEST_FLOOR * mean) / size as f64;
        let tails = Model::of(&known).density(&blocks.clone().map(frequency).collect::<Vec<_>>());
        let heights = blocks.zip(tails).map(|(b, tails)| (b, sums[b] / (tails + floor)));
        let (b, _) = heights.max_by(|a, b| a.1.total_cmp(&b.1))?;
        let top = sums[b] / size as f64;
        let seed = Mode::from_peak(frequency(b), size as f64 * points.spacing, START_HEIGHT * top);
        Peak::fit(points, &peaks.bounds, (seed, START_FLOOR * top), &known)
    };
    let (lo, hi) = points.band(&peaks.bounds);
    let credible = |peak: &Peak| {
        let (f0, margin) = (peak.mode.f0, peak.mode.width().min(hi - lo));
        peak.kind == Kind::Resonance
            && peak.evidence > needed
            && f0 > lo - margin
            && f0 < hi + margin
    };
    let fits = (0..points.depth()).filter_map(from_level).filter(credible);
    fits.max_by(|a, b| a.evidence.total_cmp(&b.evidence))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{self, FLOOR, LEVER};

    #[test]
    fn a_peak_is_added_only_where_there_is_one() {
        let points = testing::noiseless(&Model::single(LEVER, FLOOR));
        let near = |f0: f64| with_peak_near(Peaks::new(1..8000), &points, f0).all;
        testing::assert_near(near(2100.0)[0].mode, LEVER, 1e-3);
        assert!(near(6000.0).is_empty());
    }
}
