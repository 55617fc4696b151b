//! The choice between a flat floor, 1/f noise and a smooth floor, where the user leaves it open.
//!
//! Each is fitted under each shape, to all the points that tell of the floor, and gets a chance from
//! its evidence. The flat floor is kept unless the data call for another and that changes the result.
//! Either way the errors cover the others by their chances.

use std::f64::consts::TAU;
use std::ops::Range;

use super::line_shape::{CALLED_FOR, Q_AS_IN_AIR, h_of_beams, refine_shape_and_band};
use crate::calibration::options::Floor;
use crate::calibration::peaks::zones::{telling_extent, zones};
use crate::calibration::pilot::fit::{Pilot, Rival, passes, pink_start};
use crate::calibration::pilot::task::Task;
use crate::fit::{Bins, Goodness, Layout, Method, Objective, Points};
use crate::model::{EXPONENT, LEVEL, MEAN_SQUARE, Mode, Model, Q, Role, Shape};
use crate::solver::Effort;

/// Beforehand, 1/f noise and a smooth floor are this many times as likely as the flat one.
const PINK: f64 = 0.2;
const SMOOTH: f64 = 0.8;

/// The ranges over which the logarithm of 1/f noise's level, and its exponent, may lie beforehand.
const PINK_RANGES: (f64, f64) = (7.0, 2.0);

/// The tails of a beam's higher modes bend any floor, and move k by up to this share. A flat floor
/// that fits is kept unless another moves an estimate by that and this many errors.
const HIGHER_MODES: f64 = 0.01;
const CLEARLY: f64 = 2.0;

/// The data lean to another floor from this chance up. That counts only for the liquid shape, whose
/// h can stand in for a floor.
const LEANING: f64 = 0.75;

/// A candidate that hardly tells k at all counts with this variance.
const MOST_VARIANCE: f64 = 0.04;

struct Candidate {
    floor: Floor,
    model: Model,
    cost: f64,
    /// The logarithm of the chance that it has beforehand of being as it was fitted.
    log_prior: f64,
    chance: f64,
    /// Of the logarithm of each line's mean square.
    variances: Vec<f64>,
}

/// A better floor, shape or band, if there is one, or the same with doubts about them.
pub(crate) fn refine(points: &Points, pilot: &Pilot, task: Task<'_>) -> Option<Pilot> {
    // A sharp line hardly feels its floor, and keeps a flat one that fits.
    let is_sharp = pilot.model.modes().all(|mode| mode.q > Q_AS_IN_AIR);
    let is_open = match task.options.floor {
        _ if task.plan.custom.is_some() => return None,
        Floor::White | Floor::Pink => false,
        Floor::Auto => !is_sharp || !passes(&pilot.goodness(points, task)),
        Floor::Smooth => true,
    };
    let refined = refine_shape_and_band(points, pilot, task);
    if !is_open {
        return refined;
    }
    let flat = refined.as_ref().unwrap_or(pilot);
    let start = if flat.has_stayed() { flat.model.clone() } else { task.plan.start(task.options) };
    let zone = telling_zone(points, &start, task);
    let candidates = weighed(points, &zone, &start, is_sharp, task);
    let others = || candidates.iter().filter(|other| other.floor != Floor::White);
    let Some(best) = others().max_by(|a, b| a.chance.total_cmp(&b.chance)) else { return refined };

    let (model, anchor) = (best.model.clone(), best.model.clone());
    let bent = Pilot { zones: vec![zone], below: None, model, anchor, rivals: Vec::new() };
    let (not_flat, fit): (f64, _) = (others().map(|c| c.chance).sum(), bent.goodness(points, task));
    if task.options.floor == Floor::Smooth
        || (not_flat > CALLED_FOR && replaces((&bent, fit), flat, points, task))
    {
        let bent = with_all_below(bent, points, task);
        let rest = candidates.iter().filter(|other| !std::ptr::eq(*other, best));
        let rivals = rest.map(|other| rival(other, &best.model, Some(best))).collect();
        return Some(Pilot { rivals, ..bent });
    }
    // The data must lean to another floor, and that must fit, for it to raise a doubt.
    let least = if flat.model.shape() == Shape::Liquid { LEANING } else { CALLED_FOR };
    let lean = (not_flat - least) / (1.0 - least);
    if lean <= 0.0 || !passes(&fit) {
        return refined;
    }
    // Only the floor is in question here, so each is compared with the flat one of its own shape.
    let doubts = others().map(|other| {
        let is_alike = |own: &&Candidate| {
            own.floor == Floor::White && own.model.shape() == other.model.shape()
        };
        let base = candidates.iter().find(is_alike);
        let taken = base.filter(|_| other.model.shape() != flat.model.shape());
        let doubt = rival(other, taken.map_or(&flat.model, |base| &base.model), base);
        Rival { chance: lean * doubt.chance, ..doubt }
    });
    Some(Pilot { rivals: flat.rivals.iter().cloned().chain(doubts).collect(), ..flat.clone() })
}

/// Whether a floor that the data call for makes a difference, and for the better.
fn replaces(
    (bent, new): (&Pilot, Goodness),
    flat: &Pilot,
    points: &Points,
    task: Task<'_>,
) -> bool {
    let old = flat.goodness(points, task);
    if !passes(&new) {
        // The peak itself may be at fault, and a floor that bends to that would only hide it.
        return !passes(&old) && new.reduced < old.reduced / 2.0;
    }
    let covariances =
        [flat, bent].map(|own| (own, own.covariance(&own.bins(points, Layout::PILOT), task)));
    let moves = |n: usize| {
        [MEAN_SQUARE, Q].map(|name| (Role::Line(n), name)).into_iter().any(|key| {
            let [least, most] = covariances
                .each_ref()
                .map(|(own, c)| own.model.position(key).map_or(0.0, |i| c[(i, i)]));
            // The difference of two efficient estimates has the difference of their variances.
            let noise = (most - least).max(0.0).sqrt();
            (bent.model.get(key) / flat.model.get(key)).ln().abs() > HIGHER_MODES + CLEARLY * noise
        })
    };
    let is_forced = flat.is_narrowed(points, task) || flat.model.shape() != bent.model.shape();
    !passes(&old) || is_forced || (0..task.plan.lines.len()).any(moves)
}

/// The user's band, or one from far below the lines to far above them.
fn telling_zone(points: &Points, model: &Model, task: Task<'_>) -> Range<usize> {
    if task.options.band.is_some() {
        return task.plan.bounds.clone();
    }
    let extent = model.modes().map(|mode| telling_extent(&mode)).fold(1.0, f64::max);
    let limits = (&task.plan.band_limits[..], task.plan.top());
    let all = zones(points, &model.clone().with_shape(Shape::Sho), limits, extent);
    all[0].start..all[all.len() - 1].end
}

/// Every floor under every shape that is open, with its chance.
fn weighed(
    points: &Points,
    zone: &Range<usize>,
    start: &Model,
    is_sharp: bool,
    task: Task<'_>,
) -> Vec<Candidate> {
    let shapes = match task.options.shape() {
        None if !is_sharp => Shape::ALL.to_vec(),
        stated => vec![stated.unwrap_or(Shape::Sho)],
    };
    let (band, level) = (points.band(zone), start.floor(start.mode(0).f0));
    let layout = start.clone().with_smooth_floor(band, (1.0, 1.0));
    let bins = Bins::new(points, std::slice::from_ref(zone), &layout, Layout::PILOT);
    // A floor that starts at zero has no slope to follow.
    let least = bins.bins.iter().map(|bin| bin.mean).fold(f64::INFINITY, f64::min) / 10.0;

    let mut all = Vec::new();
    for shape in shapes {
        let priors = (0..task.plan.lines.len()).map(|n| h_of_beams(n, start.line(n).q));
        let model =
            priors.fold(start.clone().with_shape(shape).with_floor(level), Model::with_prior);
        let flat = fitted(&bins, Floor::White, model, task);
        let noise = pink_start(points, zone.start, &flat.model, task);
        let pink = fitted(&bins, Floor::Pink, flat.model.clone().with_pink(noise), task);
        let floor = pink.model.clone().only(|role| matches!(role, Role::Floor(_) | Role::Pink));
        let at =
            |f: f64| floor.psd(f).max(least) / floor.detector().power(f).max(f64::MIN_POSITIVE);
        let model = pink.model.clone().with_smooth_floor(band, (at(band.0), at(band.1)));
        all.extend([flat, pink, fitted(&bins, Floor::Smooth, model, task)]);
    }
    let is_sound = |own: &Candidate| {
        let is_asked = task.options.floor != Floor::Smooth || own.floor == Floor::Smooth;
        let is_inside = |mode: Mode| (band.0..band.1).contains(&mode.corner());
        is_asked && (own.cost + own.log_prior).is_finite() && own.model.modes().all(is_inside)
    };
    all.retain(is_sound);
    // Where none of them fits, the misfit counts as noise.
    let lowest = all.iter().map(|own| own.cost).fold(f64::INFINITY, f64::min);
    let noise = (2.0 * lowest / bins.bins.len() as f64).max(1.0);
    let log_odds = |own: &Candidate| own.log_prior - (own.cost - lowest) / noise;
    let total: f64 = all.iter().map(|own| log_odds(own).exp()).sum();
    for own in &mut all {
        own.chance = log_odds(own).exp() / total;
    }
    all
}

fn fitted(bins: &Bins, floor: Floor, start: Model, task: Task<'_>) -> Candidate {
    let constraints = task.constraints(&start);
    let mut objective = Objective::new(bins, Method::MaximumLikelihood, start, &constraints);
    let solution = objective.fit(Effort::ROUGH);
    let (model, covariance) = (solution.model, objective.covariance());
    let mut log_prior = objective.log_occam_factor(&covariance);
    log_prior += if model.has_smooth_floor() { SMOOTH.ln() } else { 0.0 };
    if let Some(pink) = model.pink() {
        let left = |name, range: f64| {
            let variance = model.position((Role::Pink, name)).map_or(0.0, |i| covariance[(i, i)]);
            Some((TAU * variance).sqrt() / range)
                .filter(|share| *share > 0.0)
                .map_or(0.0, |share| share.min(1.0).ln())
        };
        log_prior +=
            PINK.ln() + left(LEVEL, PINK_RANGES.0 * pink.level) + left(EXPONENT, PINK_RANGES.1);
    }
    let areas = (0..task.plan.lines.len()).map(|n| model.position((Role::Line(n), MEAN_SQUARE)));
    let variances = areas.map(|at| at.map_or(0.0, |i| covariance[(i, i)])).collect();
    Candidate { floor, model, cost: solution.report.cost, log_prior, chance: 0.0, variances }
}

/// 1/f noise shows best under the band, so those frequencies are fitted too if they agree.
fn with_all_below(pilot: Pilot, points: &Points, task: Task<'_>) -> Pilot {
    let below = (pilot.model.pink().is_some() && task.options.band.is_none())
        .then(|| Pilot::over(points, &pilot.model, pilot.zones.clone(), Floor::Pink, task));
    below.filter(|below| passes(&below.goodness(points, task))).unwrap_or(pilot)
}

/// `other` against the model that is `taken`, which is `like` this candidate.
fn rival(other: &Candidate, taken: &Model, like: Option<&Candidate>) -> Rival {
    let ratio = |n: usize| {
        let (a, b) = (other.model.line(n), taken.line(n));
        Mode { mean_square: a.mean_square / b.mean_square, f0: a.f0 / b.f0, q: a.q / b.q }
    };
    let pairs = like.into_iter().flat_map(|like| other.variances.iter().zip(&like.variances));
    Rival {
        is_a_floor: like.is_none_or(|like| like.floor != other.floor),
        variances: pairs
            .map(|(own, base)| if own > base { MOST_VARIANCE.min(own - base) } else { 0.0 })
            .collect(),
        chance: other.chance,
        ratios: (0..taken.modes().count()).map(ratio).collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::calibration::fixtures::chosen;
    use crate::calibration::options::Options;
    use crate::calibration::pilot::fit::first;
    use crate::model::PinkNoise;
    use crate::testing::{self, FLOOR, LEVER};

    #[test]
    fn each_floor_is_taken_where_it_is_the_truth() {
        let line = Mode { q: 3.0, ..LEVER };
        let flat = Model::single(line, FLOOR);
        let pink = flat.clone().with_pink(PinkNoise { level: 2.0, exponent: 1.0, pivot: 1e3 });
        let rising = flat.clone().with_smooth_floor((10.0, 8000.0), (0.01, 5.0));
        for (truth, expected) in
            [(&flat, (false, false)), (&pink, (true, false)), (&rising, (false, true))]
        {
            let options = &Options::default();
            let task = Task { options, plan: &chosen(&flat, options).1 };
            let mut points = testing::noiseless(truth);
            points.scatter.averages = 400.0;
            let pilot = first(&points, task);
            let model = refine(&points, &pilot, task).unwrap_or(pilot).model;
            assert_eq!((model.pink().is_some(), model.has_smooth_floor()), expected);
            testing::assert_near(model.mode(0), line, 3e-3);
        }
    }
}
