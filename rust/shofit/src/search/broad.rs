//! Finds a resonance so damped that it makes a shoulder and no peak.

use super::peak::{Kind, Peak};
use super::{Search, strong_evidence};
use crate::fit::{Bins, Estimate, Objective, Ordinates};
use crate::model::{Mode, Model, Pink};

impl Search {
    /// Whether the spectrum below `mode` holds enough unexplained motion to outweigh it.
    pub(super) fn has_motion_below(&self, ordinates: &Ordinates, peak: &Peak) -> bool {
        let model = Model::single(peak.mode, peak.floor, self.modes_except(&[peak.mode]));
        let end = ordinates
            .between((0.0, 0.6 * peak.mode.f0))
            .end
            .clamp(self.bounds.start, self.bounds.end);
        let bins = Bins::rough(ordinates, self.bounds.start..end, &model);
        let excess =
            bins.bins.iter().map(|bin| bin.count * (bin.mean - bins.expected(bin, &model)));
        excess.sum::<f64>() * ordinates.spacing > 0.3 * peak.mode.power
    }

    /// The best oscillator below `top` Hz, if it beats a floor with 1/f noise.
    pub(super) fn broad(&self, ordinates: &Ordinates, top: f64) -> Option<Peak> {
        let range = self.bounds.start..ordinates.between((0.0, top)).end.min(self.bounds.end);
        let (lo, hi) = ordinates.band(&range);
        let pivot = (lo * hi).sqrt();
        let pink = |level: f64| Some(Pink { level, exponent: 1.0, pivot });
        let smooth = Model {
            modes: Vec::new(),
            floors: vec![0.0],
            pink: pink(1.0),
            neighbours: self.modes(),
        };
        let bins = Bins::rough(ordinates, range, &smooth);
        if bins.bins.len() < 7 {
            return None;
        }
        let level_at = |f: f64| bins.bins.iter().find(|bin| bin.frequency >= f).map(|bin| bin.mean);
        let floor = bins.bins.last()?.mean / 2.0;
        let fit = |start: Model| Objective::rough(&bins, start, ordinates.spacing);
        let null = fit(Model {
            floors: vec![floor],
            pink: pink(level_at(pivot)? / 2.0),
            ..smooth.clone()
        });
        let needed = strong_evidence(self.bounds.len());
        if 2.0 * null.report.cost < needed {
            return None;
        }

        let mut best: Option<(f64, Estimate)> = None;
        let seeds = std::iter::successors(Some(hi / 1.8), |f| Some(f / 3.0));
        for f0 in seeds.take_while(|&f| f > lo.max(10.0 * ordinates.spacing)) {
            let level = level_at(f0 / 2.0)?;
            let mode = Mode::from_peak(f0, f0 / 0.8, 0.6 * level);
            // 1/f noise has two more parameters, and has to earn them.
            for (pink, penalty) in [(None, 0.0), (pink(0.1 * level * (f0 / pivot).min(1.0)), 8.0)] {
                let estimate =
                    fit(Model { modes: vec![mode], floors: vec![floor], pink, ..smooth.clone() });
                let score = estimate.report.cost + penalty;
                if score < best.as_ref().map_or(f64::INFINITY, |best| best.0) {
                    best = Some((score, estimate));
                }
            }
        }
        let (_, Estimate { model, report }) = best?;
        let (mode, evidence) = (model.modes[0], 2.0 * (null.report.cost - report.cost));
        let corner = mode.f0 * mode.q.min(1.0);
        let peak =
            Peak { mode, floor: model.floors[0], evidence, kind: Kind::Resonance, seed: mode };
        (evidence > needed && corner > lo && corner < hi).then_some(peak)
    }
}
