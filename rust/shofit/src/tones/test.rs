//! Fisher's g test of the ordinates against a fitted model, and the removal of what it flags.

use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;
use rand_distr::Gamma;

use super::{Line, Tones};
use crate::fisher_g;
use crate::fit::{Bins, Layout, Ordinates, Zone, median, robust_mean};
use crate::model::{Mode, Model};

/// The most that a window lifts an ordinate of a narrow line over the fit.
const RESHAPING: f64 = 5.0;

pub(crate) struct Test<'a> {
    model: &'a Model,
    zones: &'a [Zone],
    bins: Bins,
    grid: (f64, f64),
    count: usize,
    /// The mean ratio of the ordinates to the model.
    mean: f64,
    /// The ratio to the model above which an ordinate is flagged.
    pub threshold: f64,
}

impl<'a> Test<'a> {
    pub fn new(
        ordinates: &Ordinates,
        zones: &'a [Zone],
        model: &'a Model,
        significance: f64,
    ) -> Self {
        let bins = Bins::new(ordinates, zones, model, Layout::FINE, 0.0);
        let count: f64 = bins.bins.iter().map(|bin| bin.count).sum();
        let total: f64 =
            bins.bins.iter().map(|bin| bin.count * bin.mean / bins.expected(bin, model)).sum();
        let (mean, count) = (total / count, (count as usize).max(2));
        let threshold = mean * fisher_g::threshold(significance, count, ordinates.scatter.averages);
        Self {
            model,
            zones,
            bins,
            grid: (ordinates.first, ordinates.spacing),
            count,
            mean,
            threshold,
        }
    }

    /// The model at an ordinate.
    pub fn level(&self, k: usize) -> f64 {
        let zone = self.zones.iter().find(|zone| k < zone.range.end).or(self.zones.last());
        self.model.psd((self.grid.0 + k as f64) * self.grid.1, zone.map_or(0, |zone| zone.floor))
    }

    pub fn covers(&self, position: f64) -> bool {
        self.zones.iter().any(|zone| zone.range.contains(&(position.round() as usize)))
    }

    /// The chance that noise alone gives so tall a line anywhere in the band.
    pub fn pvalue(&self, line: &Line) -> f64 {
        let ratio = line.height / self.level(line.position.round() as usize);
        let mean = self.mean + ratio / self.count as f64;
        fisher_g::pvalue(ratio / mean, self.count, self.bins.scatter.averages)
    }

    fn ratio(&self, ordinates: &Ordinates, k: usize) -> f64 {
        ordinates.y[k] / self.level(k)
    }

    /// The ordinates over the threshold, the furthest over first.
    fn flagged(&self, ordinates: &Ordinates) -> Vec<usize> {
        let mut flagged = Vec::new();
        for bin in &self.bins.bins {
            // Across a fine bin the model changes by far less than this margin.
            let ends = self.level(bin.span.start).min(self.level(bin.span.end - 1));
            let bar = 0.9 * self.threshold * ends;
            if ordinates.y[bin.span.clone()].iter().fold(false, |any, &y| any | (y > bar)) {
                let tall = ordinates.live(bin.span.clone()).filter(|&k| ordinates.y[k] > bar);
                flagged.extend(tall.map(|k| (self.ratio(ordinates, k), k)));
            }
        }
        flagged.retain(|&(ratio, _)| ratio > self.threshold);
        flagged.sort_by(|a, b| b.0.total_cmp(&a.0));
        flagged.into_iter().map(|(_, k)| k).collect()
    }

    /// Whether a flagged ordinate stands out of its surroundings too, as a tone does and a broad
    /// misfit does not.
    fn is_narrow(&self, ordinates: &Ordinates, k: usize) -> bool {
        let scatter = ordinates.scatter;
        let lobe = 2.0 * scatter.correlation;
        let ring = |reach: f64| -> Vec<f64> {
            let ring = ordinates.ring(k as f64, lobe, lobe + reach * scatter.correlation);
            ring.map(|i| self.ratio(ordinates, i)).collect()
        };
        let (ratio, sigma) = (self.ratio(ordinates, k), scatter.averages.sqrt().recip());

        // A window reshapes the top of a line that it barely resolves, and the model does not follow.
        let reshaped = |mode: &Mode| {
            let width = mode.width() / ordinates.spacing;
            width < 2.5 * lobe && (k as f64 - ordinates.index(mode.f0)).abs() < width + lobe
        };
        if scatter.is_windowed()
            && ratio < RESHAPING * self.threshold
            && self.model.modes.iter().any(reshaped)
        {
            return false;
        }

        let mut wide = ring(64.0);
        let error = 1.5 / scatter.shape(wide.len() as f64).sqrt();
        let level = robust_mean(&mut wide, scatter.averages);
        let on_a_hill = level > 1.0 + 3.0 * error && ratio < self.threshold * level * (1.0 + error);

        let mut near: Vec<f64> = ring(8.0).iter().map(|ratio| (ratio - 1.0).abs()).collect();
        let roughness = median(&mut near) / (0.67 * sigma);
        let in_the_rough = roughness > 2.0 && ratio - 1.0 < (self.threshold - 1.0) * roughness;
        !(on_a_hill || in_the_rough)
    }
}

impl Tones {
    /// Holds the sinusoids found without a model to the model's weights and threshold. Returns
    /// whether the ordinates changed.
    pub fn review(&mut self, ordinates: &mut Ordinates, test: &Test<'_>) -> bool {
        let mut changed = false;
        for zone in test.zones {
            changed |= self.refine(ordinates, &zone.range, Some(&|k| test.level(k)));
        }
        let faint = |s: &mut super::Sinusoid| {
            let bar = 0.5 * test.threshold * test.level(s.position.round() as usize);
            !s.named && test.covers(s.position) && s.amplitude.norm_sqr() < bar
        };
        for sinusoid in self.sinusoids.extract_if(.., faint) {
            sinusoid.restore(ordinates);
            changed = true;
        }
        changed
    }

    /// Subtracts or cuts out what the test flags. Returns whether it flagged anything.
    pub fn remove_flagged(&mut self, ordinates: &mut Ordinates, test: &Test<'_>) -> bool {
        let mut changed = false;
        for k in test.flagged(ordinates) {
            let still = ordinates.is_live(k) && test.ratio(ordinates, k) > test.threshold;
            if still && !self.is_full() && test.is_narrow(ordinates, k) {
                self.remove(ordinates, k, |i| test.level(i));
                changed = true;
            }
        }
        changed
    }

    /// The paper's treatment: each flagged ordinate, and each of `named`, becomes a random draw
    /// from the model. Returns whether there were any.
    pub fn replace_flagged(
        &mut self,
        ordinates: &mut Ordinates,
        test: &Test<'_>,
        named: &[usize],
        rng: &mut Xoshiro256PlusPlus,
    ) -> bool {
        let averages = ordinates.scatter.averages;
        let Ok(law) = Gamma::new(averages, 1.0 / averages) else { return false };
        let mut changed = false;
        for k in named.iter().copied().chain(test.flagged(ordinates)) {
            let (level, height) = (test.level(k), ordinates.y[k]);
            let leaks_here = |cut: &&mut Line| {
                (cut.position - k as f64).powi(2) * height < 2.0 * cut.power && height < cut.height
            };
            let power = (height - level).max(f64::MIN_POSITIVE);
            if let Some(cut) = self.cuts.iter_mut().find(leaks_here) {
                cut.power += power;
            } else if named.contains(&k) || (!self.is_full() && test.is_narrow(ordinates, k)) {
                self.cuts.push(Line { position: k as f64, power, height, span: Some(k..k + 1) });
            } else {
                continue;
            }
            ordinates.set(k, level * rng.sample(law));
            changed = true;
        }
        changed
    }
}
