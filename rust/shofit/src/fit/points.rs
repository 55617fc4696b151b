//! The working copy of a spectrum: points that tones can be taken out of, gaps that fits step
//! over, and a pyramid of block sums that gives any bin's mean in logarithmic time.

use std::ops::Range;

use num_complex::Complex64;

use super::pyramid::Pyramid;
use super::scatter::{Scatter, take_logarithms};
use super::smear::Grid;
use crate::error::Result;
use crate::model::Model;
use crate::run::Run;
use crate::spectrum::{
    Averaging, Phase, Provenance, Record, Spectrum, Window, arch, between, vectorized,
};

/// A line is resolved if it spans more than this many independent points. A narrower one takes
/// its shape from the window as much as from the lever.
const RESOLVED: f64 = 3.0;

/// A window's main lobe reaches this many independent points to each side.
const MAIN_LOBE: f64 = 2.0;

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
    pyramid: Pyramid,
}

impl Points {
    /// The scatter is that of a raw periodogram until it is set.
    pub fn new(spectrum: Spectrum, run: &Run<'_>) -> Result<Self> {
        let Spectrum { first, spacing, psd, phase, has_nyquist, averaging, record, provenance } =
            spectrum;
        let end = psd.len().saturating_sub(has_nyquist.into());
        let usable = usize::from(first < 0.25).min(end)..end;
        let pyramid = Pyramid::new(&psd, phase.is_some(), run)?;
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
            pyramid,
        };
        this.mask(0..this.usable.start);
        this.mask(end..this.psd.len());
        let mut at = if this.phase.is_some() { end } else { this.usable.start };
        while let Some(skip) = this.psd[at..end].iter().position(|&y| y <= 0.0) {
            let zeros = this.psd[at + skip..end].iter().take_while(|&&y| y <= 0.0).count();
            at += skip + zeros;
            this.mask(at - zeros..at);
        }
        Ok(this)
    }

    /// The spectrum that the complex points make, without anything that was masked or rescaled.
    pub fn into_spectrum(self) -> Option<Spectrum> {
        let Self { first, spacing, mut psd, phase, averaging, record, provenance, usable, .. } =
            self;
        phase.as_ref()?.dft.density(0, &mut psd);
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
        self.pyramid.sum(&self.psd, range)
    }

    /// The largest live point, or 0 of none.
    pub fn top(&self, range: Range<usize>) -> f64 {
        self.segments(range).map(|segment| self.pyramid.top(&self.psd, segment)).fold(0.0, f64::max)
    }

    /// The tallest live point of each short block in which one may tower over its surroundings.
    pub fn possible_spikes(&self) -> impl Iterator<Item = usize> {
        self.pyramid.spiky_blocks().filter_map(|block| self.tallest(self.clip(block)))
    }

    /// The mean of the live points, or NaN of none.
    pub fn mean(&self, range: Range<usize>) -> f64 {
        let sum: f64 = self.segments(range.clone()).map(|segment| self.sum(segment)).sum();
        sum / self.count(range) as f64
    }

    /// The number of levels in the pyramid.
    pub fn depth(&self) -> usize {
        self.pyramid.depth()
    }

    /// A level's block size and block sums, with gaps filled.
    pub fn level(&self, j: usize) -> (usize, &[f64]) {
        self.pyramid.level(j)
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

    /// Changes complex points within `range`, and everything derived from them. `changes` gets a
    /// function that adds some values to the points from an index on.
    pub fn add_to_phase(
        &mut self,
        range: Range<usize>,
        changes: impl FnOnce(&mut dyn FnMut(usize, &[Complex64])),
    ) {
        let Self { phase: Some(Phase { dft, .. }), psd, .. } = self else { return };
        changes(&mut |start, values| {
            let end = psd.len().min(start + values.len());
            vectorized(
                arch(),
                #[inline(always)]
                || {
                    dft.add(start, values);
                    dft.density(start, &mut psd[start..end]);
                },
            );
        });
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
        let (base, mut pyramid) = (self.level(0).0, std::mem::take(&mut self.pyramid));
        pyramid.refresh(&self.psd, range, |Range { start: lo, end: hi }, sums| {
            for gap in self.gaps_in(&(lo * base..hi * base)) {
                for b in (gap.range.start / base).max(lo)..gap.range.end.div_ceil(base).min(hi) {
                    let block = b * base..(b + 1) * base;
                    let missing = base - self.count(block.clone());
                    let live: f64 = self.live(block).map(|i| self.psd[i]).sum();
                    sums[b - lo] = live + missing as f64 * gap.fill;
                }
            }
        });
        self.pyramid = pyramid;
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

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use crate::testing;

    proptest! {
        #![proptest_config(testing::properties(64))]

        #[test]
        fn a_mean_and_a_top_are_those_of_the_points_that_are_left(
            mut psd in prop::collection::vec(0.1..10.0, 700),
            masks in prop::collection::vec((0..700_usize, 0..30_usize), 0..8),
            changed in (0..700_usize, 0.1..20.0),
            (start, len) in (0..400_usize, 250..300_usize),
        ) {
            let mut points = testing::points(psd.clone(), 1.0);
            let masks: Vec<_> = masks.iter().map(|&(at, len)| at..700.min(at + len)).collect();
            for mask in &masks {
                points.mask(mask.clone());
            }
            points.set(changed.0, changed.1);
            psd[changed.0] = changed.1;
            let is_left = |i: &usize| *i > 0 && !masks.iter().any(|mask| mask.contains(i));
            let left: Vec<usize> = (start..start + len).filter(is_left).collect();
            let mean = left.iter().map(|&i| psd[i]).sum::<f64>() / left.len() as f64;
            let top = left.iter().map(|&i| psd[i]).fold(0.0, f64::max);
            prop_assert_eq!(points.top(start..start + len).to_bits(), top.to_bits());
            prop_assert_eq!(points.live(start..start + len).collect::<Vec<_>>(), left);
            prop_assert!((points.mean(start..start + len) / mean - 1.0).abs() < 1e-12);
        }
    }
}
