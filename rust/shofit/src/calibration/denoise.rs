//! Taking tones out against the pilot fit.

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

use super::options::Denoise;
use super::prepared::Prepared;
use super::stages::Stages;
use crate::error::Result;
use crate::fit::{Bins, Layout, Zone};
use crate::model::Mode;
use crate::run::Run;
use crate::tones::Test;

/// A line of fewer ordinates than this is bent noticeably by a tone that is too weak to flag.
const PLIABLE: f64 = 150.0;

impl Stages<'_> {
    /// Tests, removes and fits again until the test passes.
    pub fn remove_tones(&mut self, run: &Run<'_>) -> Result<()> {
        for round in 0..12 {
            run.poll()?;
            let Prepared { ordinates, tones, .. } = &mut self.data;
            let test = Test::new(
                ordinates,
                &self.region.zones,
                &self.region.model,
                self.options.significance,
            );
            let reviewed = round < 4 && tones.review(ordinates, &test);
            if !(tones.remove_flagged(ordinates, &test) || reviewed || self.unmask()) {
                break;
            }
            self.refit();
        }
        Ok(())
    }

    /// A fit to a narrow line rises toward a tone on it, and so can hide that tone from the test.
    /// Tests the likeliest ordinate against a fit that has not seen it. Returns whether it was a tone.
    fn unmask(&mut self) -> bool {
        let (ordinates, region) = (&self.data.ordinates, &self.region);
        let narrow =
            |mode: &&Mode| ordinates.scatter.worth(mode.width() / ordinates.spacing) < PLIABLE;
        let resolved =
            |mode: &&Mode| mode.width() > 3.0 * ordinates.scatter.correlation * ordinates.spacing;
        let Some(mode) = region.model.modes.iter().filter(resolved).find(narrow) else {
            return false;
        };
        let test = Test::new(ordinates, &region.zones, &region.model, self.options.significance);
        let top = ordinates.between((mode.f0 - 2.0 * mode.width(), mode.f0 + 2.0 * mode.width()));
        let Some(k) = ordinates
            .tallest(top)
            .filter(|&k| ordinates.y[k] > 0.25 * test.threshold * test.level(k))
        else {
            return false;
        };
        let hidden = ordinates.around(k as f64, 2.0 * ordinates.scatter.correlation);
        let sides = |zone: &Zone| {
            let (lo, hi) = (zone.range.start, zone.range.end);
            [lo..hidden.start.clamp(lo, hi), hidden.end.clamp(lo, hi)..hi]
                .map(|range| Zone { range, ..*zone })
        };
        let zones: Vec<Zone> = region.zones.iter().flat_map(sides).collect();
        let bins = Bins::new(ordinates, &zones, &region.model, Layout::PILOT, 0.0);
        let estimate = self.whittle(&bins, &region.model);
        let Prepared { ordinates, tones, .. } = &mut self.data;
        let test = Test::new(ordinates, &zones, &estimate.model, self.options.significance);
        // That fit is itself uncertain at the top of the line.
        let height = tones.height(ordinates, k, |i| test.level(i));
        let is_tone = height > 1.25 * test.threshold && !tones.is_full();
        if is_tone {
            tones.remove(ordinates, k, |i| test.level(i));
        }
        is_tone
    }

    /// Takes out the tones that the user named, and those that a comb implies.
    pub fn remove_named_tones(&mut self) {
        let Prepared { ordinates, tones, .. } = &mut self.data;
        let named: Vec<f64> = self.options.tones.iter().map(|&f| ordinates.index(f)).collect();
        let teeth = if self.options.denoise == Denoise::Subtract {
            tones.missing_teeth()
        } else {
            Vec::new()
        };
        if named.is_empty() && teeth.is_empty() {
            return;
        }
        let test =
            Test::new(ordinates, &self.region.zones, &self.region.model, self.options.significance);
        for position in named.into_iter().chain(teeth.into_iter().filter(|&at| test.covers(at))) {
            tones.remove_named(ordinates, position, |k| test.level(k));
        }
        tones.review(ordinates, &test);
    }

    /// The paper's second step, against the pilot fit.
    pub fn replace_tones(&mut self, run: &Run<'_>) -> Result<()> {
        let Prepared { ordinates, tones, .. } = &mut self.data;
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(self.options.seed);
        let beside = |&f: &f64| ordinates.live(ordinates.around(ordinates.index(f), 0.99));
        let mut named: Vec<usize> = self.options.tones.iter().flat_map(beside).collect();
        named.sort_by(|&a, &b| ordinates.y[b].total_cmp(&ordinates.y[a]));
        for _ in 0..50 {
            run.poll()?;
            let test = Test::new(
                ordinates,
                &self.region.zones,
                &self.region.model,
                self.options.significance,
            );
            if !tones.replace_flagged(ordinates, &test, &std::mem::take(&mut named), &mut rng) {
                break;
            }
        }
        Ok(())
    }
}
