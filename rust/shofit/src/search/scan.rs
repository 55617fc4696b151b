//! Finds peaks of every width, the narrowest first, in the pyramid of block sums.

use std::ops::Range;

use super::peak::{Kind, Peak, classify, envelope_variance, window};
use super::{Search, strong_evidence};
use crate::error::Result;
use crate::fit::{Bins, Objective, Ordinates};
use crate::model::{Mode, Model};
use crate::run::Run;
use crate::tones::Tones;

/// A bound on the work: more peaks than this are not modes of one lever.
const MOST: usize = 24;

/// Two blocks that stand above the pairs of blocks one further out on both sides.
fn stands_out(sums: &[f64], ratio: f64) -> Option<(f64, f64)> {
    let [a, b, _, c, d, _, e, f] = *sums else { return None };
    let (centre, left, right) = (c + d, a + b, e + f);
    ((centre > ratio * left) & (centre > ratio * right)).then_some((centre, left.max(right)))
}

/// The ratio between two means, each worth `worth` exponentials, whose deviance is `deviance`.
fn significant_ratio(deviance: f64, worth: f64) -> f64 {
    let b = 2.0 * (deviance / (2.0 * worth)).exp() - 1.0;
    b + (b * b - 1.0).sqrt()
}

impl Search {
    pub(super) fn scan(
        &mut self,
        ordinates: &mut Ordinates,
        tones: &mut Tones,
        run: &Run<'_>,
    ) -> Result<()> {
        let mut budget = 4000;
        for j in 0..ordinates.depth() {
            let (size, sums) = ordinates.level(j);
            let blocks = self.bounds.start.saturating_sub(1).div_ceil(size)..self.bounds.end / size;
            if blocks.len() < 8 {
                break;
            }
            let deviance = 8.0 + 1.2 * (blocks.len() as f64).ln();
            let ratio = significant_ratio(deviance, ordinates.scatter.shape(2.0 * size as f64));
            let windows = sums[blocks.clone()].windows(8).zip(blocks);
            let mut hits: Vec<(f64, usize)> = windows
                .filter_map(|(sums, b)| stands_out(sums, ratio).map(|(top, side)| (top - side, b)))
                .collect();
            hits.sort_by(|a, b| b.0.total_cmp(&a.0));
            for (_, b) in hits {
                // Taking out a tone may have removed this hit too.
                let Some((top, side)) = stands_out(&ordinates.level(j).1[b..b + 8], ratio) else {
                    continue;
                };
                let (top, side) = (top / (2 * size) as f64, side / (2 * size) as f64);
                let centre = (b + 3) * size..(b + 5) * size;
                if budget == 0 || self.explains(ordinates, &centre, top - side) {
                    continue;
                }
                budget -= 1;
                run.poll()?;
                self.examine(ordinates, tones, centre, (top, side));
            }
        }
        Ok(())
    }

    /// Whether known peaks make up most of the `excess` of `centre` over its sides.
    fn explains(&self, ordinates: &Ordinates, centre: &Range<usize>, excess: f64) -> bool {
        if self.peaks.is_empty() {
            return false;
        }
        let model =
            Model { modes: Vec::new(), floors: vec![0.0], pink: None, neighbours: self.modes() };
        let df = ordinates.spacing;
        let mean = |start: usize| {
            // The midpoint rule, which at this step is good to about 1 %.
            let mut sum = 0.0;
            for mut rest in ordinates.segments(start..start + centre.len()) {
                while !rest.is_empty() {
                    let f = ordinates.frequency(rest.start as f64);
                    let len = ((0.25 * model.reach(f) / df) as usize).clamp(1, rest.len());
                    sum += len as f64 * model.psd(f + (len - 1) as f64 / 2.0 * df, 0);
                    rest.start += len;
                }
            }
            sum / centre.len() as f64
        };
        let offset = 3 * centre.len() / 2;
        mean(centre.start) - mean(centre.start - offset).min(mean(centre.start + offset))
            > 0.5 * excess
    }

    fn examine(
        &mut self,
        ordinates: &mut Ordinates,
        tones: &mut Tones,
        centre: Range<usize>,
        (top, side): (f64, f64),
    ) {
        let Some(tallest) = ordinates.tallest(centre.clone()) else { return };
        let (len, df) = (centre.len() as f64, ordinates.spacing);
        // Where one ordinate holds much of the excess, the line is far narrower than the window.
        let width = len * (top - side) / (ordinates.y[tallest] - side);
        let seed = if width < 3.0 * ordinates.scatter.correlation && width < len / 2.0 {
            let f0 = ordinates.frequency(tallest as f64 + 0.1);
            Mode::from_peak(f0, 0.6 * width * df, ordinates.y[tallest] - side)
        } else {
            Mode::from_peak(
                ordinates.frequency(centre.start as f64 + len / 2.0),
                len * df,
                top - side,
            )
        };
        let Some(mut peak) = Peak::fit(ordinates, &self.bounds, (seed, side / 2.0), &self.modes())
        else {
            return;
        };
        if peak.evidence < strong_evidence(self.bounds.len()) {
            return;
        }
        if peak.is_skirt(ordinates, tones) {
            peak.kind = Kind::Skirt;
        }
        if peak.kind != Kind::Tone {
            return self.accept(ordinates, peak);
        }
        let (position, width) = (ordinates.index(peak.mode.f0), peak.mode.width() / df);
        // A tone whose amplitude is not quite steady may stand on a narrow resonance, which
        // subtraction lays bare.
        let on_a_resonance = tones.may_subtract_near(ordinates, position, width)
            && envelope_variance(ordinates, position, (8.0 * width).max(32.0)) > 0.1;
        match ordinates.tallest(ordinates.around(position, width / 2.0 + 1.0)) {
            _ if tones.is_full() => {}
            Some(k) if width < 1.5 || on_a_resonance => tones.remove(ordinates, k, |_| side),
            Some(k) => tones.cut(ordinates, k, width.max(1.0)),
            None => {}
        }
    }

    /// Lists a peak, and fits it again together with the nearest one of like width: whichever was
    /// found first may have spread over both.
    pub(super) fn accept(&mut self, ordinates: &Ordinates, mut peak: Peak) {
        let distance = |other: &Peak| (other.mode.f0 - peak.mode.f0).abs();
        let overlaps = |other: &Peak| {
            let (a, b) = (other.mode.width(), peak.mode.width());
            distance(other) < 5.0 * (a + b) && a < 30.0 * b && b < 30.0 * a
        };
        let near = (0..self.peaks.len()).filter(|&i| overlaps(&self.peaks[i]));
        if let Some(i) =
            near.min_by(|&i, &j| distance(&self.peaks[i]).total_cmp(&distance(&self.peaks[j])))
        {
            let mut other = self.peaks.remove(i);
            let [a, b] = [other, peak].map(|p| window(ordinates, &self.bounds, &p.mode, 0.0));
            let floors = vec![other.floor.min(peak.floor)];
            let fitted = Model {
                modes: vec![other.mode, peak.mode],
                floors,
                pink: None,
                neighbours: self.modes(),
            };
            let seeded = Model { modes: vec![other.seed, peak.seed], ..fitted.clone() };
            let shape = Model { neighbours: seeded.modes.clone(), ..fitted.clone() };
            let bins = Bins::rough(ordinates, a.start.min(b.start)..a.end.max(b.end), &shape);
            let fits =
                [fitted, seeded].map(|start| Objective::rough(&bins, start, ordinates.spacing));
            let in_place = |model: &Model| {
                let stayed = |(new, old): (&Mode, Peak)| {
                    (new.f0 - old.seed.f0).abs() < 2.0 * old.mode.width().max(old.seed.width())
                };
                model.modes.iter().zip([other, peak]).all(stayed)
            };
            let usable =
                fits.iter().filter(|fit| fit.report.cost.is_finite() && in_place(&fit.model));
            if let Some(best) = usable.min_by(|a, b| a.report.cost.total_cmp(&b.report.cost)) {
                (other.mode, peak.mode) = (best.model.modes[0], best.model.modes[1]);
                (other.floor, peak.floor) = (best.model.floors[0], best.model.floors[0]);
                // Wings that the other had claimed may now be its own.
                for (this, that) in [(other.mode, &mut peak), (best.model.modes[1], &mut other)] {
                    let neighbours = self.modes().into_iter().chain([this]).collect();
                    let model = Model::single(that.mode, that.floor, neighbours);
                    if that.kind == Kind::Bump && classify(ordinates, &model) == Kind::Resonance {
                        that.kind = Kind::Resonance;
                    }
                }
            }
            self.peaks.push(other);
        }
        self.peaks.push(peak);
        self.peaks.sort_by(|a, b| b.mode.power.total_cmp(&a.mode.power));
        self.peaks.truncate(MOST);
    }
}
