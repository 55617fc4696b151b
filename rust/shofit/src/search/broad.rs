//! Finds a resonance that makes no peak with two sides: one at the edge, or a heavily damped one.

use super::classify::is_leakage;
use super::faint::best_within;
use super::peak::{PEAKLESS, Peak, strong_evidence};
use super::peaks::Peaks;
use crate::fit::{Bins, Objective, Points};
use crate::model::{Mode, Model, PinkNoise, Shape};
use crate::tones::Cleaned;

/// Under this Q, a peak at the edge is better found as a damped one.
const LEAST_Q_AT_THE_EDGE: f64 = 3.0;

/// A damped mode is looked for below a peak if the spectrum under `BELOW` times its f0 holds
/// `RIVAL_SHARE` of its motion unexplained. It counts if its f0 is under `WELL_BELOW` times the
/// peak's; a nearer one is that peak's own flank.
const BELOW: f64 = 0.6;
const RIVAL_SHARE: f64 = 0.3;
const WELL_BELOW: f64 = 0.5;

/// An oscillator over 1/f noise has six parameters.
const FEWEST_BINS: usize = 7;

/// Fits start from the top of the range over `FIRST_START`, and then lower by `START_STEP` each
/// time, which is about as far as a fit finds its way, down to `LOWEST_START` points.
const FIRST_START: f64 = 1.8;
const START_STEP: f64 = 3.0;
const LOWEST_START: f64 = 10.0;

/// They start with this Q, and these shares of the spectrum in the oscillator and in 1/f noise.
const START_Q: f64 = 0.8;
const START_HEIGHT: f64 = 0.6;
const START_PINK: f64 = 0.1;

/// The log likelihood with which 1/f noise has to earn its two parameters: p = 3e-4.
const PINK_PENALTY: f64 = 8.0;

/// The list with a resonance that the scan cannot see, if that may be the strongest.
pub(crate) fn add_damped_or_edge_peak(mut peaks: Peaks, data: &Cleaned) -> Peaks {
    let points = &data.points;
    let Some(best) = peaks.strongest() else {
        let bounds = peaks.bounds.clone();
        let at_edge = best_within(&peaks, points, bounds.clone(), strong_evidence(bounds.len()));
        let found = at_edge
            .filter(|peak| peak.mode.q > LEAST_Q_AT_THE_EDGE)
            .filter(|peak| !is_leakage(data, &peak.mode, peak.kind))
            .or_else(|| damped(&peaks, points, f64::INFINITY));
        peaks.all.extend(found);
        return peaks;
    };
    if has_motion_below(&peaks, points, &best)
        && let Some(broad) = damped(&peaks, points, best.mode.f0)
        && broad.mode.f0 < WELL_BELOW * best.mode.f0
    {
        if broad.mode.q > PEAKLESS {
            peaks.accept(points, broad);
        } else if broad.mode.mean_square > best.mode.mean_square {
            peaks.overdamped = Some(broad.mode);
        }
    }
    peaks
}

fn has_motion_below(peaks: &Peaks, points: &Points, peak: &Peak) -> bool {
    let known = Model::default().with_floor(peak.floor).with_neighbours(&peaks.modes());
    let end = points.between((0.0, BELOW * peak.mode.f0)).end;
    let range = peaks.bounds.start..end.clamp(peaks.bounds.start, peaks.bounds.end);
    let bins = Bins::rough(points, range, &known);
    let excess = (bins.total() - bins.expected_total(&known)) * points.spacing;
    excess > RIVAL_SHARE * peak.mode.mean_square
}

/// The best oscillator below `top` Hz, if it beats a floor with 1/f noise.
fn damped(peaks: &Peaks, points: &Points, top: f64) -> Option<Peak> {
    let range = peaks.bounds.start..points.between((0.0, top)).end.min(peaks.bounds.end);
    let (lo, hi) = points.band(&range);
    let pivot = (lo * hi).sqrt();
    let pink = |level: f64| PinkNoise { level, exponent: 1.0, pivot };
    let known = Model::of(&peaks.modes());
    let bins = Bins::rough(points, range, &known.clone().with_pink(pink(1.0)));
    if bins.bins.len() < FEWEST_BINS {
        return None;
    }
    let level_at = |f: f64| bins.bins.iter().find(|bin| bin.frequency >= f).map(|bin| bin.mean);
    let flat = known.with_floor(bins.bins.last()?.mean / 2.0);
    let null = Objective::rough(&bins, flat.clone().with_pink(pink(level_at(pivot)? / 2.0)));
    let needed = strong_evidence(peaks.bounds.len());
    if 2.0 * null.report.cost < needed {
        return None;
    }

    let mut fits = Vec::new();
    let starts = std::iter::successors(Some(hi / FIRST_START), |f| Some(f / START_STEP));
    for f0 in starts.take_while(|&f| f > lo.max(LOWEST_START * points.spacing)) {
        let level = level_at(f0 / 2.0)?;
        let mode = Mode::from_peak(f0, f0 / START_Q, START_HEIGHT * level);
        let white = flat.clone().with_lines(Shape::Sho, &[mode]);
        let sloped = white.clone().with_pink(pink(START_PINK * level * (f0 / pivot).min(1.0)));
        for (start, penalty) in [(white, 0.0), (sloped, PINK_PENALTY)] {
            let fit = Objective::rough(&bins, start);
            fits.push((fit.report.cost + penalty, fit));
        }
    }
    fits.retain(|(score, _)| score.is_finite());
    let (_, best) = fits.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
    let (mode, evidence) = (best.model.mode(0), 2.0 * (null.report.cost - best.report.cost));
    let floor = best.model.floor(mode.f0);
    let peak = Peak { evidence, ..Peak::known(mode, floor) };
    (evidence > needed && mode.corner() > lo && mode.corner() < hi).then_some(peak)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{self, FLOOR, LEVER};

    #[test]
    fn an_overdamped_lever_is_found_and_a_slope_is_not() {
        let search = |truth: &Model| {
            add_damped_or_edge_peak(
                Peaks::new(1..8000),
                &Cleaned::new(testing::noisy(truth, 400.0)),
            )
            .all
        };
        let damped = Mode { q: 0.5, mean_square: 1e6, ..LEVER };
        testing::assert_near(search(&Model::single(damped, FLOOR))[0].mode, damped, 0.05);
        let pink = PinkNoise { level: 30.0, exponent: 1.5, pivot: 1e3 };
        assert!(search(&Model::default().with_floor(FLOOR).with_pink(pink)).is_empty());
    }
}
