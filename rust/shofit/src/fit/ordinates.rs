//! The working copy of a spectrum: ordinates that tones can be taken out of, holes that fits step
//! over, and a pyramid of block sums that gives any bin's mean in logarithmic time.

use std::hint::select_unpredictable;
use std::ops::Range;

use num_complex::Complex64;

use super::scatter::{Scatter, take_logarithms};
use crate::model::Model;
use crate::spectrum::{Phase, Spectrum, between};

#[derive(Clone, Debug)]
struct Hole {
    range: Range<usize>,
    /// What the pyramid holds here, so that a scan sees no dip.
    fill: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Ordinates {
    /// The first frequency, in units of `spacing`.
    pub first: f64,
    pub spacing: f64,
    pub y: Vec<f64>,
    pub phase: Option<Phase>,
    pub scatter: Scatter,
    /// Everything but DC and Nyquist.
    pub usable: Range<usize>,
    /// Sorted and disjoint.
    holes: Vec<Hole>,
    /// Level `j` holds the sums of blocks of `base << j` ordinates.
    levels: Vec<Vec<f64>>,
    /// A power of two.
    base: usize,
}

/// The middle value, or NaN of none. Reorders `values`.
pub(crate) fn median(values: &mut [f64]) -> f64 {
    if values.is_empty() {
        return f64::NAN;
    }
    *values.select_nth_unstable_by(values.len() / 2, f64::total_cmp).1
}

/// The mean of Gamma variates of this `shape`, from their median. Reorders `values`.
pub(crate) fn robust_mean(values: &mut [f64], shape: f64) -> f64 {
    median(values) / (1.0 - 1.0 / (9.0 * shape)).powi(3)
}

impl Ordinates {
    /// The scatter is that of a raw periodogram until it is set.
    pub fn new(spectrum: Spectrum) -> Self {
        let Spectrum { first, spacing, psd: y, phase, has_nyquist, .. } = spectrum;
        let end = y.len().saturating_sub(has_nyquist.into());
        let usable = usize::from(first < 0.25).min(end)..end;
        let base = if phase.is_some() { 8 } else { 2 };
        let sizes = std::iter::successors(Some(y.len() / base), |&n| (n > 1).then_some(n / 2));
        let levels = sizes.map(|n| vec![0.0; n]).collect();
        let scatter = Scatter { averages: 1.0, correlation: 1.0 };
        let holes = Vec::new();
        let mut this = Self { first, spacing, y, phase, scatter, usable, holes, levels, base };
        this.refresh(0..this.y.len());
        this.punch(0..this.usable.start);
        this.punch(end..this.y.len());
        let mut at = if this.phase.is_some() { end } else { this.usable.start };
        while let Some(skip) = this.y[at..end].iter().position(|&y| y <= 0.0) {
            let zeros = this.y[at + skip..end].iter().take_while(|&&y| y <= 0.0).count();
            at += skip + zeros;
            this.punch(at - zeros..at);
        }
        this
    }

    #[inline]
    pub fn frequency(&self, index: f64) -> f64 {
        (self.first + index) * self.spacing
    }

    pub fn index(&self, frequency: f64) -> f64 {
        frequency / self.spacing - self.first
    }

    /// The usable ordinates from `lo` to `hi` Hz.
    pub fn between(&self, band: (f64, f64)) -> Range<usize> {
        self.clip(between(self.first, self.spacing, self.y.len(), band))
    }

    /// The first and last frequency of a range.
    pub fn band(&self, range: &Range<usize>) -> (f64, f64) {
        (self.frequency(range.start as f64), self.frequency(range.end as f64 - 1.0))
    }

    /// The usable ordinates within `radius` of `centre`.
    pub fn around(&self, centre: f64, radius: f64) -> Range<usize> {
        self.clip((centre - radius).ceil() as usize..(centre + radius + 1.0) as usize)
    }

    fn clip(&self, range: Range<usize>) -> Range<usize> {
        let inside = |i: usize| i.clamp(self.usable.start, self.usable.end);
        inside(range.start)..inside(range.end.max(range.start))
    }

    fn holes_in(&self, range: &Range<usize>) -> &[Hole] {
        let from = self.holes.partition_point(|hole| hole.range.end <= range.start);
        let to = self.holes.partition_point(|hole| hole.range.start < range.end);
        &self.holes[from..to.max(from)]
    }

    pub fn is_live(&self, index: usize) -> bool {
        index < self.y.len() && self.holes_in(&(index..index + 1)).is_empty()
    }

    /// The stretches of `range` between its holes.
    pub fn segments(&self, range: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let holes = self.holes_in(&range);
        let starts = [range.start].into_iter().chain(holes.iter().map(|hole| hole.range.end));
        let ends = holes.iter().map(|hole| hole.range.start).chain([range.end]);
        starts.zip(ends).map(|(start, end)| start..end).filter(|segment| !segment.is_empty())
    }

    /// The indices of `range` that are in no hole.
    pub fn live(&self, range: Range<usize>) -> impl Iterator<Item = usize> {
        self.segments(range).flatten()
    }

    pub fn count(&self, range: Range<usize>) -> usize {
        self.segments(range).map(|segment| segment.len()).sum()
    }

    /// The live ordinates more than `inner` and at most `outer` from `centre`.
    pub fn ring(&self, centre: f64, inner: f64, outer: f64) -> impl Iterator<Item = usize> {
        let (core, all) = (self.around(centre, inner), self.around(centre, outer));
        self.live(all.start..core.start).chain(self.live(core.end..all.end))
    }

    /// The index of the largest live ordinate.
    pub fn tallest(&self, range: Range<usize>) -> Option<usize> {
        self.live(range).max_by(|&a, &b| self.y[a].total_cmp(&self.y[b]))
    }

    /// The sum over a range that has no hole in it.
    pub fn sum(&self, range: Range<usize>) -> f64 {
        // A division would cost as much as all the rest.
        let shift = self.base.trailing_zeros();
        let (mut lo, mut hi) = ((range.start + self.base - 1) >> shift, range.end >> shift);
        if range.len() < 64 {
            let (quads, rest) = self.y[range].as_chunks::<4>();
            let sums = quads.iter().fold([0.0; 4], |s, y| std::array::from_fn(|i| s[i] + y[i]));
            return (sums[0] + sums[2]) + (sums[1] + sums[3]) + rest.iter().sum::<f64>();
        }
        let ends =
            self.y[range.start..lo * self.base].iter().chain(&self.y[hi * self.base..range.end]);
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

    /// The mean of the live ordinates, or NaN of none.
    pub fn mean(&self, range: Range<usize>) -> f64 {
        let sum: f64 = self.segments(range.clone()).map(|segment| self.sum(segment)).sum();
        sum / self.count(range) as f64
    }

    /// The number of levels in the pyramid.
    pub fn depth(&self) -> usize {
        self.levels.len()
    }

    /// A level's block size and block sums, with holes filled.
    pub fn level(&self, j: usize) -> (usize, &[f64]) {
        (self.base << j, &self.levels[j])
    }

    /// Leaves `range` out of everything that follows.
    pub fn punch(&mut self, mut range: Range<usize>) {
        if range.is_empty() {
            return;
        }
        let from = self.holes.partition_point(|hole| hole.range.end < range.start);
        let to = self.holes.partition_point(|hole| hole.range.start <= range.end);
        for hole in &self.holes[from..to] {
            range = range.start.min(hole.range.start)..range.end.max(hole.range.end);
        }
        let side = (range.len() / 2).max(8);
        let left = self.mean(self.clip(range.start.saturating_sub(side)..range.start));
        let right = self.mean(self.clip(range.end..range.end + side));
        let fill = f64::midpoint(left.max(right), left.min(right)).max(0.0);
        self.holes.splice(from..to, [Hole { range: range.clone(), fill }]);
        self.refresh(range);
    }

    /// Changes the complex ordinates of `range`, and everything derived from them.
    pub fn edit_phase(&mut self, range: Range<usize>, edit: impl FnOnce(&mut [Complex64])) {
        let Some(phase) = &mut self.phase else { return };
        let dft = &mut phase.dft[range.clone()];
        edit(dft);
        for (y, value) in self.y[range.clone()].iter_mut().zip(dft) {
            *y = value.norm_sqr();
        }
        self.refresh(range);
    }

    /// Replaces one ordinate.
    pub fn set(&mut self, index: usize, value: f64) {
        self.y[index] = value;
        self.refresh(index..index + 1);
    }

    /// Multiplies the ordinates at these rising indices.
    pub fn scale(&mut self, indices: &[usize], factor: f64) {
        for &i in indices {
            self.y[i] *= factor;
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
        let blocks = &self.y[lo * base..hi * base];
        if base == 8 {
            for (sum, b) in levels[0][lo..hi].iter_mut().zip(blocks.as_chunks::<8>().0) {
                *sum = ((b[0] + b[4]) + (b[2] + b[6])) + ((b[1] + b[5]) + (b[3] + b[7]));
            }
        } else {
            add_pairs(blocks, &mut levels[0][lo..hi]);
        }
        for hole in self.holes_in(&(lo * base..hi * base)) {
            let blocks = (hole.range.start / base).max(lo)..hole.range.end.div_ceil(base).min(hi);
            for (b, sum) in blocks.clone().zip(&mut levels[0][blocks]) {
                let block = b * base..(b + 1) * base;
                let missing = base - self.count(block.clone());
                *sum =
                    self.live(block).map(|i| self.y[i]).sum::<f64>() + missing as f64 * hole.fill;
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

    /// The logarithms of up to `count` live ordinates around `centre`, over `model` if given.
    pub fn logs(&self, centre: usize, count: usize, model: Option<&Model>) -> Vec<f64> {
        let start = centre.saturating_sub(count / 2).min(self.y.len().saturating_sub(count));
        let mut logs = Vec::with_capacity(count);
        for segment in self.segments(self.clip(start..start + count)) {
            let from = logs.len();
            logs.extend_from_slice(&self.y[segment.clone()]);
            if let Some(model) = model {
                model.divide(self.frequency(segment.start as f64), self.spacing, &mut logs[from..]);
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
