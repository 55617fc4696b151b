//! The working copy of a spectrum: points that tones can be taken out of, gaps that fits step
//! over, and a pyramid of block sums that gives any bin's mean in logarithmic time.

use std::hint::select_unpredictable;
use std::ops::Range;

use num_complex::Complex64;

use super::scatter::{Scatter, take_logarithms};
use super::smear::Grid;
use crate::model::Model;
use crate::spectrum::{Averaging, Phase, Provenance, Record, Spectrum, Window, between};

/// A line is resolved if it spans more than this many independent points. A narrower one takes
/// its shape from the window as much as from the lever.
const RESOLVED: f64 = 3.0;

/// A window's main lobe reaches this many independent points to each side.
const MAIN_LOBE: f64 = 2.0;

/// The pyramid's finest blocks. Single periodograms are too noisy for finer ones to show anything.
const FINEST_BLOCK: usize = 2;
const FINEST_BLOCK_OF_A_RECORD: usize = 8;

#[derive(Clone, Debug)]
struct Gap {
    range: Range<usize>,
    /// What the pyramid holds here, so that a scan sees no dip.
    fill: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Points {
    /// The first frequency, in units of `spacing`.
    pub first: f64,
    pub spacing: f64,
    pub psd: Vec<f64>,
    pub phase: Option<Phase>,
    pub scatter: Scatter,
    /// What was stated of the averaging, and seen of the samples if they were at hand.
    pub averaging: Averaging,
    pub record: Option<Record>,
    pub provenance: Provenance,
    /// The window, as stated or estimated; `None` if there is no sign of one.
    pub window: Option<Window>,
    /// What the way of averaging has multiplied the density by.
    pub averaging_factor: f64,
    /// Everything but DC and Nyquist.
    pub usable: Range<usize>,
    /// Sorted and disjoint.
    gaps: Vec<Gap>,
    /// Level `j` holds the sums of blocks of `base << j` points.
    levels: Vec<Vec<f64>>,
    /// A power of two.
    base: usize,
}

impl Points {
    /// The scatter is that of a raw periodogram until it is set.
    pub fn new(spectrum: Spectrum) -> Self {
        let Spectrum { first, spacing, psd, phase, has_nyquist, averaging, record, provenance } =
            spectrum;
        let end = psd.len().saturating_sub(has_nyquist.into());
        let usable = usize::from(first < 0.25).min(end)..end;
        let base = if phase.is_some() { FINEST_BLOCK_OF_A_RECORD } else { FINEST_BLOCK };
        let sizes = std::iter::successors(Some(psd.len() / base), |&n| (n > 1).then_some(n / 2));
        let levels = sizes.map(|n| vec![0.0; n]).collect();
        let scatter = Scatter { averages: 1.0, correlation: 1.0 };
        let gaps = Vec::new();
        let mut this = Self {
            first,
            spacing,
            psd,
            phase,
            scatter,
            averaging,
            record,
            window: provenance.window.clone(),
            provenance,
            averaging_factor: 1.0,
            usable,
            gaps,
            levels,
            base,
        };
        this.refresh(0..this.psd.len());
        this.mask(0..this.usable.start);
        this.mask(end..this.psd.len());
        let mut at = if this.phase.is_some() { end } else { this.usable.start };
        while let Some(skip) = this.psd[at..end].iter().position(|&y| y <= 0.0) {
            let zeros = this.psd[at + skip..end].iter().take_while(|&&y| y <= 0.0).count();
            at += skip + zeros;
            this.mask(at - zeros..at);
        }
        this
    }

    /// The spectrum that the complex points make, without anything that was masked or rescaled.
    pub fn into_spectrum(self) -> Option<Spectrum> {
        let Self { first, spacing, mut psd, phase, averaging, record, provenance, usable, .. } =
            self;
        psd.iter_mut().zip(&phase.as_ref()?.dft).for_each(|(y, value)| *y = value.norm_sqr());
        let has_nyquist = usable.end < psd.len();
        Some(Spectrum { first, spacing, psd, has_nyquist, phase, averaging, record, provenance })
    }

    #[inline]
    pub fn frequency(&self, index: f64) -> f64 {
        (self.first + index) * self.spacing
    }

    pub fn index(&self, frequency: f64) -> f64 {
        frequency / self.spacing - self.first
    }

    pub fn grid(&self) -> Grid {
        let (rate, end) = (self.provenance.rate, self.frequency(self.psd.len() as f64));
        // A line near the end of a spectrum that was cut short goes on beyond it.
        let top = rate.map_or(2.0 * end, |fs| fs / 2.0);
        Grid { origin: self.frequency(0.0), spacing: self.spacing, rate, top }
    }

    /// Makes the points above `top` Hz unusable.
    pub fn end_at(&mut self, top: f64) {
        let end = self.between((0.0, top)).end;
        self.mask(end..self.usable.end);
        self.usable.end = end;
    }

    /// The distance between independent points, in Hz.
    pub fn resolution(&self) -> f64 {
        self.scatter.correlation * self.spacing
    }

    /// Whether a line of this `width` in Hz shows its own shape.
    pub fn resolves(&self, width: f64) -> bool {
        width > RESOLVED * self.resolution()
    }

    /// The points on each side that a tone's main lobe takes up.
    pub fn lobe(&self) -> f64 {
        MAIN_LOBE * self.scatter.correlation
    }

    /// The usable points from `lo` to `hi` Hz.
    pub fn between(&self, band: (f64, f64)) -> Range<usize> {
        self.clip(between(self.first, self.spacing, self.psd.len(), band))
    }

    /// The first and last frequency of a range.
    pub fn band(&self, range: &Range<usize>) -> (f64, f64) {
        (self.frequency(range.start as f64), self.frequency(range.end as f64 - 1.0))
    }

    /// The usable points within `radius` of `centre`.
    pub fn around(&self, centre: f64, radius: f64) -> Range<usize> {
        self.clip((centre - radius).ceil() as usize..(centre + radius + 1.0) as usize)
    }

    fn clip(&self, range: Range<usize>) -> Range<usize> {
        let inside = |i: usize| i.clamp(self.usable.start, self.usable.end);
        inside(range.start)..inside(range.end.max(range.start))
    }

    fn gaps_in(&self, range: &Range<usize>) -> &[Gap] {
        let from = self.gaps.partition_point(|gap| gap.range.end <= range.start);
        let to = self.gaps.partition_point(|gap| gap.range.start < range.end);
        &self.gaps[from..to.max(from)]
    }

    /// The ranges within `range` that are left out.
    pub fn gaps(&self, range: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let gaps = self.gaps_in(&range).iter();
        gaps.map(move |gap| gap.range.start.max(range.start)..gap.range.end.min(range.end))
    }

    pub fn is_live(&self, index: usize) -> bool {
        index < self.psd.len() && self.gaps_in(&(index..index + 1)).is_empty()
    }

    /// The stretches of `range` between its gaps.
    pub fn segments(&self, range: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let gaps = self.gaps_in(&range);
        let starts = [range.start].into_iter().chain(gaps.iter().map(|gap| gap.range.end));
        let ends = gaps.iter().map(|gap| gap.range.start).chain([range.end]);
        starts.zip(ends).map(|(start, end)| start..end).filter(|segment| !segment.is_empty())
    }

    /// The indices of `range` that are in no gap.
    pub fn live(&self, range: Range<usize>) -> impl Iterator<Item = usize> {
        self.segments(range).flatten()
    }

    pub fn count(&self, range: Range<usize>) -> usize {
        self.segments(range).map(|segment| segment.len()).sum()
    }

    /// The live points more than `inner` and at most `outer` from `centre`.
    pub fn ring(&self, centre: f64, inner: f64, outer: f64) -> impl Iterator<Item = usize> {
        let (core, all) = (self.around(centre, inner), self.around(centre, outer));
        self.live(all.start..core.start).chain(self.live(core.end..all.end))
    }

    /// The index of the largest live point.
    pub fn tallest(&self, range: Range<usize>) -> Option<usize> {
        self.live(range).max_by(|&a, &b| self.psd[a].total_cmp(&self.psd[b]))
    }

    /// The sum over a range that has no gap in it.
    pub fn sum(&self, range: Range<usize>) -> f64 {
        // A division would cost as much as all the rest.
        let shift = self.base.trailing_zeros();
        let (mut lo, mut hi) = ((range.start + self.base - 1) >> shift, range.end >> shift);
        if range.len() < 64 {
            let (quads, rest) = self.psd[range].as_chunks::<4>();
            let sums = quads.iter().fold([0.0; 4], |s, y| std::array::from_fn(|i| s[i] + y[i]));
            return (sums[0] + sums[2]) + (sums[1] + sums[3]) + rest.iter().sum::<f64>();
        }
        let ends = self.psd[range.start..lo * self.base]
            .iter()
            .chain(&self.psd[hi * self.base..range.end]);
        let mut sum: f64 = ends.sum();
        for level in &self.levels {
            if lo >= hi {
                break;
            }
            let if_odd = |i: usize, value: f64| select_unpredictable(i % 2 == 1, value, 0.0);
            sum += if_odd(lo, level[lo]) + if_odd(hi, level[hi - 1]);
            (lo, hi) = (lo.div_ceil(2), hi / 2);
        }
        sum
    }

    /// The mean of the live points, or NaN of none.
    pub fn mean(&self, range: Range<usize>) -> f64 {
        let sum: f64 = self.segments(range.clone()).map(|segment| self.sum(segment)).sum();
        sum / self.count(range) as f64
    }

    /// The number of levels in the pyramid.
    pub fn depth(&self) -> usize {
        self.levels.len()
    }

    /// A level's block size and block sums, with gaps filled.
    pub fn level(&self, j: usize) -> (usize, &[f64]) {
        (self.base << j, &self.levels[j])
    }

    /// Leaves `range` out of everything that follows.
    pub fn mask(&mut self, mut range: Range<usize>) {
        if range.is_empty() {
            return;
        }
        let from = self.gaps.partition_point(|gap| gap.range.end < range.start);
        let to = self.gaps.partition_point(|gap| gap.range.start <= range.end);
        for gap in &self.gaps[from..to] {
            range = range.start.min(gap.range.start)..range.end.max(gap.range.end);
        }
        let side = (range.len() / 2).max(8);
        let left = self.mean(self.clip(range.start.saturating_sub(side)..range.start));
        let right = self.mean(self.clip(range.end..range.end + side));
        let fill = f64::midpoint(left.max(right), left.min(right)).max(0.0);
        self.gaps.splice(from..to, [Gap { range: range.clone(), fill }]);
        self.refresh(range);
    }

    /// Changes the complex points of `range`, and everything derived from them.
    pub fn edit_phase(&mut self, range: Range<usize>, edit: impl FnOnce(&mut [Complex64])) {
        let Some(phase) = &mut self.phase else { return };
        let dft = &mut phase.dft[range.clone()];
        edit(dft);
        for (y, value) in self.psd[range.clone()].iter_mut().zip(dft) {
            *y = value.norm_sqr();
        }
        self.refresh(range);
    }

    /// Replaces one point.
    pub fn set(&mut self, index: usize, value: f64) {
        self.psd[index] = value;
        self.refresh(index..index + 1);
    }

    /// Multiplies the points at these rising indices.
    pub fn scale(&mut self, indices: &[usize], factor: f64) {
        for &i in indices {
            self.psd[i] *= factor;
        }
        if let (Some(&first), Some(&last)) = (indices.first(), indices.last()) {
            self.refresh(first..last + 1);
        }
    }

    fn refresh(&mut self, range: Range<usize>) {
        let mut levels = std::mem::take(&mut self.levels);
        let base = self.base;
        let mut hi = range.end.div_ceil(base).min(levels[0].len());
        let mut lo = (range.start / base).min(hi);
        let blocks = &self.psd[lo * base..hi * base];
        if base == FINEST_BLOCK_OF_A_RECORD {
            for (sum, b) in levels[0][lo..hi].iter_mut().zip(blocks.as_chunks::<8>().0) {
                *sum = ((b[0] + b[4]) + (b[2] + b[6])) + ((b[1] + b[5]) + (b[3] + b[7]));
            }
        } else {
            add_pairs(blocks, &mut levels[0][lo..hi]);
        }
        for gap in self.gaps_in(&(lo * base..hi * base)) {
            let blocks = (gap.range.start / base).max(lo)..gap.range.end.div_ceil(base).min(hi);
            for (b, sum) in blocks.clone().zip(&mut levels[0][blocks]) {
                let block = b * base..(b + 1) * base;
                let missing = base - self.count(block.clone());
                *sum =
                    self.live(block).map(|i| self.psd[i]).sum::<f64>() + missing as f64 * gap.fill;
            }
        }
        for j in 1..levels.len() {
            let (finer, coarser) = levels.split_at_mut(j);
            hi = hi.div_ceil(2).min(coarser[0].len());
            lo = (lo / 2).min(hi);
            add_pairs(&finer[j - 1][2 * lo..2 * hi], &mut coarser[0][lo..hi]);
        }
        self.levels = levels;
    }

    /// The logarithms of up to `count` live points around `centre`, over `model` if given.
    pub fn logs(&self, centre: usize, count: usize, model: Option<&Model>) -> Vec<f64> {
        let start = centre.saturating_sub(count / 2).min(self.psd.len().saturating_sub(count));
        let mut logs = Vec::with_capacity(count);
        for segment in self.segments(self.clip(start..start + count)) {
            let from = logs.len();
            logs.extend_from_slice(&self.psd[segment.clone()]);
            if let Some(model) = model {
                let f: Vec<f64> = segment.map(|i| self.frequency(i as f64)).collect();
                for (value, level) in logs[from..].iter_mut().zip(model.density(&f)) {
                    *value /= level;
                }
            }
        }
        take_logarithms(&mut logs);
        logs
    }
}

fn add_pairs(values: &[f64], sums: &mut [f64]) {
    for (sum, [a, b]) in sums.iter_mut().zip(values.as_chunks::<2>().0) {
        *sum = a + b;
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use crate::testing;

    proptest! {
        #![proptest_config(testing::properties(64))]

        #[test]
        fn a_mean_is_that_of_the_points_that_are_left(
            psd in prop::collection::vec(0.1..10.0, 700),
            masks in prop::collection::vec((0..700_usize, 0..30_usize), 0..8),
            (start, len) in (0..400_usize, 250..300_usize),
        ) {
            let mut points = testing::points(psd.clone(), 1.0);
            let masks: Vec<_> = masks.iter().map(|&(at, len)| at..700.min(at + len)).collect();
            for mask in &masks {
                points.mask(mask.clone());
            }
            let is_left = |i: &usize| *i > 0 && !masks.iter().any(|mask| mask.contains(i));
            let left: Vec<usize> = (start..start + len).filter(is_left).collect();
            let mean = left.iter().map(|&i| psd[i]).sum::<f64>() / left.len() as f64;
            prop_assert_eq!(points.live(start..start + len).collect::<Vec<_>>(), left);
            prop_assert!((points.mean(start..start + len) / mean - 1.0).abs() < 1e-12);
        }
    }
}
