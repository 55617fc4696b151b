//! Fisher's g test of the points against a fitted model.

use std::ops::Range;

use super::cut::Removed;
use super::level::Level;
use crate::fisher_g;
use crate::fit::{Bins, Layout, Points, robust_mean};
use crate::median::median;
use crate::model::{Mode, Model};

/// Across a fine bin the model stays above this share of its lower end.
const SAG: f64 = 0.9;

/// A flagged point is compared with this many independent points on each side for the height of
/// its surroundings, and with this many for their roughness.
const SURROUNDINGS: f64 = 64.0;
const VICINITY: f64 = 8.0;

/// A median's standard error is this many times a mean's.
const MEDIAN_ERROR: f64 = 1.5;

/// Surroundings that are this many standard errors above the model are a broad misfit.
const RAISED: f64 = 3.0;

/// The median absolute deviation of normal noise, in standard deviations.
const USUAL_DEVIATION: f64 = 0.67;

/// Points that scatter this many times more than they should are a misfit with fine structure.
const ROUGH: f64 = 2.0;

/// Under a window that is only estimated, the top of an unresolved line is known to this factor.
const GUESSED_TOP: f64 = 1.5;

pub(crate) struct ToneTest<'a> {
    model: &'a Model,
    pub(super) zones: &'a [Range<usize>],
    bins: Bins,
    /// What the window and the averaging do to the model in each bin.
    distortions: Vec<f64>,
    /// The first frequency, in units of the spacing.
    first: f64,
    spacing: f64,
    count: usize,
    /// The mean ratio of the points to the model.
    mean: f64,
    /// The ratio to the model above which a point is flagged.
    pub threshold: f64,
}

impl Level for ToneTest<'_> {
    /// The `indices` must rise.
    fn at(&self, indices: &[usize]) -> Vec<f64> {
        let (bins, first) = (&self.bins.bins, indices.first().unwrap_or(&0));
        let mut bin = bins.partition_point(|bin| bin.span.end <= *first);
        let f: Vec<f64> = indices.iter().map(|&k| self.frequency(k)).collect();
        let mut levels = self.model.density(&f);
        for (level, &k) in levels.iter_mut().zip(indices) {
            bin += bins[bin..].iter().take_while(|bin| bin.span.end <= k).count();
            *level *= self.distortions.get(bin).or(self.distortions.last()).unwrap_or(&1.0);
        }
        levels
    }
}

impl<'a> ToneTest<'a> {
    pub fn new(
        points: &Points,
        zones: &'a [Range<usize>],
        model: &'a Model,
        significance: f64,
    ) -> Self {
        let bins = Bins::new(points, zones, model, Layout::FINE);
        let (mean, count) = (bins.mean_ratio(model), (bins.count() as usize).max(2));
        let threshold = mean * fisher_g::threshold(significance, count, points.scatter.averages);
        let (distortions, first, spacing) = (bins.distortions(model), points.first, points.spacing);
        Self { model, zones, bins, distortions, first, spacing, count, mean, threshold }
    }

    fn frequency(&self, k: usize) -> f64 {
        (self.first + k as f64) * self.spacing
    }

    /// What a point should be.
    pub fn level(&self, k: usize) -> f64 {
        self.at(&[k])[0]
    }

    pub fn covers(&self, position: f64) -> bool {
        self.zones.iter().any(|zone| zone.contains(&(position.round() as usize)))
    }

    /// The chance that noise alone gives so tall a tone anywhere in the band.
    pub fn pvalue(&self, tone: &Removed) -> f64 {
        let ratio = tone.height / self.level(tone.position.round() as usize);
        let mean = self.mean + ratio / self.count as f64;
        fisher_g::pvalue(ratio / mean, self.count, self.bins.scatter.averages)
    }

    pub fn ratio(&self, points: &Points, k: usize) -> f64 {
        points.psd[k] / self.level(k)
    }

    /// The points over the threshold, the furthest over first.
    pub(super) fn flagged(&self, points: &Points) -> Vec<usize> {
        let ends = self.bins.bins.iter().flat_map(|bin| [bin.span.start, bin.span.end - 1]);
        let ends = self.model.density(&ends.map(|k| self.frequency(k)).collect::<Vec<f64>>());
        let mut flagged = Vec::new();
        let bins = self.bins.bins.iter().zip(&self.distortions);
        for ((bin, distortion), &[left, right]) in bins.zip(ends.as_chunks().0) {
            let bar = SAG * self.threshold * distortion * left.min(right);
            if points.top(bin.span.clone()) > bar {
                let tall = points.live(bin.span.clone()).filter(|&k| points.psd[k] > bar);
                flagged.extend(tall.map(|k| (self.ratio(points, k), k)));
            }
        }
        let is_guessed = |k: usize| {
            let is_under = |mode: Mode| {
                !points.resolves(mode.width())
                    && (points.index(mode.f0) - k as f64).abs() < points.lobe()
            };
            points.provenance.window.is_none() && self.model.modes().any(is_under)
        };
        flagged.retain(|&(ratio, k)| {
            ratio > self.threshold * if is_guessed(k) { GUESSED_TOP } else { 1.0 }
        });
        flagged.sort_by(|a, b| b.0.total_cmp(&a.0));
        flagged.into_iter().map(|(_, k)| k).collect()
    }

    /// Whether a flagged point stands out of its surroundings too, as a tone does and a broad
    /// misfit does not.
    pub(super) fn is_narrow(&self, points: &Points, k: usize) -> bool {
        let (scatter, lobe, ratio) = (points.scatter, points.lobe(), self.ratio(points, k));
        let ring = |reach: f64| -> Vec<f64> {
            let ring: Vec<usize> =
                points.ring(k as f64, lobe, lobe + reach * scatter.correlation).collect();
            ring.iter().zip(self.at(&ring)).map(|(&i, level)| points.psd[i] / level).collect()
        };

        let mut wide = ring(SURROUNDINGS);
        let error = MEDIAN_ERROR / scatter.shape(wide.len() as f64).sqrt();
        let level = robust_mean(&mut wide, scatter.averages);
        let on_a_hill =
            level > 1.0 + RAISED * error && ratio < self.threshold * level * (1.0 + error);

        let mut near: Vec<f64> = ring(VICINITY).iter().map(|ratio| (ratio - 1.0).abs()).collect();
        let roughness = median(&mut near) / (USUAL_DEVIATION * scatter.noise());
        let in_the_rough = roughness > ROUGH && ratio - 1.0 < (self.threshold - 1.0) * roughness;
        !(on_a_hill || in_the_rough)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Mode;
    use crate::testing::{self, FLOOR, LEVER, RARE};

    #[test]
    fn a_spike_is_a_tone_and_a_broad_misfit_is_not() {
        let model = Model::single(LEVER, FLOOR);
        let hump = Mode::from_peak(5000.0, 900.0, FLOOR);
        let mut points = testing::noisy(&model.clone().with_neighbours(&[hump]), 1000.0);
        points.set(3000, 3.0 * points.psd[3000]);
        let test = ToneTest::new(&points, &[100..8000], &model, RARE);
        let mut flagged = test.flagged(&points);
        assert!(flagged.len() > 100);
        flagged.retain(|&k| test.is_narrow(&points, k));
        assert_eq!(flagged, [3000]);
    }
}
