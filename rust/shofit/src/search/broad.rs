//! Finds a resonance that makes no peak with two sides: one at the edge, or a heavily damped one.

use super::classify::is_leakage;
use super::faint::best_within;
use super::peak::{PINK_PENALTY, Peak, strong_evidence};
use super::peaks::Peaks;
use crate::fit::{Bins, Constraints, Method, Objective, Points};
use crate::model::{BROAD, DAMPED, Detector, H, Mode, Model, PinkNoise, Role, Shape};
use crate::solver::Effort;
use crate::tones::Cleaned;

/// A damped mode is looked for beside a peak if the spectrum holds this share of that peak's motion
/// unexplained. One within a factor `FLANK_RATIO` of a broad peak is that peak's own flank.
const RIVAL_SHARE: f64 = 0.05;
const FLANK_RATIO: f64 = 2.0;

/// For a peak that is not damped, that factor is smaller.
const FLANK_RATIO_IF_SHARP: f64 = 1.2;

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

/// The fits are begun only if a score test shows this share of the evidence that is needed, and each
/// is finished only if it soon shows as much itself.
const PROMISING: f64 = 0.3;

/// That test is of a line with this share of the start's area, which leaves the floor's fit as it is.
const TRACE: f64 = 1e-12;

/// A resonance under `top` Hz that the scan cannot see, if it could rival the `best` peak. With
/// `aliasing` at this rate, a peak near the end of the spectrum has its own mirror image on it.
pub(crate) fn damped_or_edge_peak(
    peaks: &Peaks,
    data: &Cleaned,
    best: Option<Peak>,
    top: f64,
    aliasing: Option<f64>,
) -> Option<Peak> {
    let points = &data.points;
    let Some(best) = best else {
        let bounds = peaks.bounds.start
            ..points.between((0.0, top)).end.clamp(peaks.bounds.start, peaks.bounds.end);
        return best_within(peaks, points, bounds.clone(), strong_evidence(bounds.len()))
            // A broader one is better found as a damped one.
            .filter(|peak| peak.mode.q > DAMPED)
            // The start of a filter's fall looks like the upper flank of a peak.
            .filter(|peak| peak.mode.f0 + 2.0 * peak.mode.width() < top)
            .filter(|peak| !is_leakage(data, &peak.mode, peak.kind))
            .or_else(|| damped(peaks, points, top, aliasing));
    };
    let is_apart = |new: &Peak| {
        let is_its_flank = |old: &Peak| {
            let apart = if old.mode.q < DAMPED { FLANK_RATIO } else { FLANK_RATIO_IF_SHARP };
            !old.is_much_narrower_than(new) && (old.mode.f0 / new.mode.f0).ln().abs() < apart.ln()
        };
        !peaks.all.iter().any(is_its_flank)
    };
    let has_motion =
        unexplained_motion(peaks, points, top, best.floor) > RIVAL_SHARE * best.mode.mean_square;
    // A floor that rises to the end of the spectrum looks like the foot of a peak.
    let is_whole = |new: &Peak| {
        aliasing.is_some() || new.mode.corner() * FLANK_RATIO < points.band(&peaks.bounds).1
    };
    has_motion.then(|| damped(peaks, points, top, aliasing))?.filter(is_apart).filter(is_whole)
}

fn unexplained_motion(peaks: &Peaks, points: &Points, top: f64, floor: f64) -> f64 {
    let end = points.between((0.0, top)).end.clamp(peaks.bounds.start, peaks.bounds.end);
    let known = Model::of(&peaks.modes());
    let bins = Bins::rough(points, peaks.bounds.start..end, &known);
    let lowest = bins.bins.last().map_or(floor, |bin| bin.mean.min(floor));
    (bins.total() - bins.expected_total(&known.with_floor(lowest))) * points.spacing
}

/// The evidence that a line like the given one may gain over the `null` fit. The strongest of the
/// `known` peaks is rough. Its misfit counts only if it is damped too, so that the line can take it up.
fn score_test(bins: &Bins, null: &Model, known: &[Mode]) -> impl Fn(Mode) -> f64 {
    let (strongest, others) = known.split_at(known.len().min(1));
    let rest = null.clone().only(|role| role != Role::Neighbour).with_neighbours(others);
    let score = move |new: Option<Mode>| {
        let lines: Vec<Mode> = strongest.iter().copied().chain(new).collect();
        let mut model = rest.clone().with_lines(Shape::Liquid, &lines);
        (0..lines.len()).for_each(|n| model.set((Role::Line(n), H), 0.0));
        Objective::new(bins, Method::MaximumLikelihood, model, &Constraints::default())
            .score_statistic()
    };
    let its_own = if strongest.iter().any(|peak| peak.q > DAMPED) { score(None) } else { 0.0 };
    move |line| score(Some(Mode { mean_square: TRACE * line.mean_square, ..line })) - its_own
}

/// The best oscillator below `top` Hz, if it beats a floor with 1/f noise.
fn damped(peaks: &Peaks, points: &Points, top: f64, aliasing: Option<f64>) -> Option<Peak> {
    let range = peaks.bounds.start..points.between((0.0, top)).end.min(peaks.bounds.end);
    let (lo, hi) = points.band(&range);
    let pivot = (lo * hi).sqrt();
    let pink = |level: f64| PinkNoise { level, exponent: 1.0, pivot };
    let modes = peaks.modes();
    let known = Model::of(&modes);
    let bins = Bins::rough(points, range, &known.clone().with_pink(pink(1.0)));
    if bins.bins.len() < FEWEST_BINS {
        return None;
    }
    let level_at = |f: f64| bins.bins.iter().find(|bin| bin.frequency >= f).map(|bin| bin.mean);
    let lowest = bins.bins.last()?.mean.min(points.mean(points.between((lo, hi / 2.0))));
    let flat = known.with_floor(lowest / 2.0);
    let null = Objective::rough(&bins, flat.clone().with_pink(pink(level_at(pivot)? / 2.0)));
    let needed = strong_evidence(peaks.bounds.len());
    if 2.0 * null.report.cost < needed {
        return None;
    }

    let starts = std::iter::successors(Some(hi / FIRST_START), |f| Some(f / START_STEP));
    let starts = starts.take_while(|&f| f > lo.max(LOWEST_START * points.spacing));
    // None of those finds its way up to a peak near the end, so one more starts at the tallest bin.
    let tallest = bins.bins.iter().max_by(|a, b| a.mean.total_cmp(&b.mean))?.frequency;
    let at_the_end = (tallest > hi / FIRST_START).then_some((tallest.min(0.9 * hi), BROAD));
    let start = |(f0, q): (f64, f64)| {
        let level = level_at(f0 / 2.0)? * q.max(1.0).powi(2);
        Some((Mode::from_peak(f0, f0 / q, START_HEIGHT * level), level))
    };
    let starts = starts.map(|f0| (f0, START_Q)).chain(at_the_end);
    let starts: Vec<_> = starts.map(start).collect::<Option<_>>()?;
    // All are fitted or none, since the best fit can come from a start that promises little.
    let gain = score_test(&bins, &null.model, &modes);
    if starts.iter().all(|&(mode, _)| gain(mode) < PROMISING * needed) {
        return None;
    }

    let (mut fits, free) = (Vec::new(), Constraints::default());
    for (mode, level) in starts {
        let detector = Detector { response: None, aliasing };
        let white = flat.clone().with_lines(Shape::Sho, &[mode]).with_detector(detector);
        let sloped = white.clone().with_pink(pink(START_PINK * level * (mode.f0 / pivot).min(1.0)));
        for (start, penalty) in [(white, 0.0), (sloped, PINK_PENALTY)] {
            let mut objective = Objective::new(&bins, Method::MaximumLikelihood, start, &free);
            let mut fit = objective.fit(Effort::GLANCE);
            if 2.0 * (null.report.cost - fit.report.cost) > PROMISING * needed {
                fit = objective.fit(Effort::ROUGH);
            }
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
            let data = Cleaned::new(testing::noisy(truth, 400.0));
            damped_or_edge_peak(&Peaks::new(1..8000), &data, None, f64::INFINITY, None)
        };
        let damped = Mode { q: 0.5, mean_square: 1e6, ..LEVER };
        testing::assert_near(search(&Model::single(damped, FLOOR)).unwrap().mode, damped, 0.05);
        let pink = PinkNoise { level: 30.0, exponent: 1.5, pivot: 1e3 };
        assert!(search(&Model::default().with_floor(FLOOR).with_pink(pink)).is_none());
    }

    #[test]
    fn the_misfit_of_a_known_peak_counts_for_a_damped_line_only_if_it_is_damped() {
        let gain = |q: f64| {
            let line = Mode { q, mean_square: 1e6, ..LEVER };
            let points = testing::noiseless(&Model::single(line, FLOOR));
            let rough = [Mode { mean_square: 0.7 * line.mean_square, ..line }];
            let null = Model::of(&rough).with_floor(FLOOR);
            let bins = Bins::rough(&points, 1..8000, &null);
            score_test(&bins, &null, &rough)(Mode { q: START_Q, f0: line.f0 / 9.0, ..line })
        };
        assert!(gain(1.0) > 20.0 * gain(50.0).abs(), "{} {}", gain(1.0), gain(50.0));
    }
}
