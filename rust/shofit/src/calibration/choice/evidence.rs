//! The evidence for each shape and floor: the likelihood of the same points, averaged over the
//! priors of its parameters by Laplace's approximation.

use std::f64::consts::TAU;
use std::ops::Range;

use super::estimates::LineEstimate;
use crate::calibration::options::Floor;
use crate::calibration::peaks::zones::{floor_extent, zones};
use crate::calibration::pilot::fit::{Pilot, has_left, pink_start};
use crate::calibration::pilot::task::Task;
use crate::fit::{Bins, Layout, Method, Objective, Points};
use crate::model::{
    EXPONENT, F0, H, IN_A_GAS, LEVEL, MEAN_SQUARE, Mode, Model, Prior, Q, Role, Shape, USUAL_H,
};
use crate::solver::Effort;

/// The prior odds of 1/f noise, and of a smooth floor, against a flat one. They are low enough
/// that noise alone hardly widens the errors of a flat floor. Both shapes are equally likely.
const ODDS_OF_PINK: f64 = 0.003;
const ODDS_OF_SMOOTH: f64 = 0.012;

/// In a liquid they are this many times higher, since a beam's other modes are broad there.
const ODDS_IN_LIQUID: f64 = 10.0;

/// The widths of the flat priors of the logarithm of 1/f noise's level, and of its exponent.
const PINK_RANGES: [f64; 2] = [7.0, 2.0];

/// Beams have an h within about this of the usual one.
const SPREAD_OF_H: f64 = 0.15;

/// The boundary layer of a heavily damped beam is wider than the beam, and has a smaller share in
/// the drag: by Sader's theory about Q / (Q + this), which is 0.57 at Q 0.6 and 0.73 at Q 1.2.
const HALF_SHARE_Q: f64 = 0.45;

pub(super) struct Evidence {
    pub pilot: Pilot,
    pub lines: Vec<LineEstimate>,
    /// Minus the log likelihood at the fit, with the priors' own cost.
    cost: f64,
    /// Log prior plus Occam factor.
    log_prior: f64,
}

/// The user's band, or one from far below the lines to far above them.
fn floor_fit_range(points: &Points, model: &Model, task: Task<'_>) -> Range<usize> {
    if task.options.band.is_some() {
        return task.plan.bounds.clone();
    }
    let extent = model.modes().map(|mode| floor_extent(&mode)).fold(1.0, f64::max);
    let limits = (&task.plan.band_limits[..], task.plan.top());
    let all = zones(points, &model.clone().with_shape(Shape::Sho), limits, extent);
    all[0].start..all[all.len() - 1].end
}

/// Each floor that is open under each of `shapes`, the simplest first, and the number
/// of bins that they were fitted to. A fit that has left its peak or its range is dropped.
pub(super) fn over_the_floor_fit_range(
    points: &Points,
    around: &Pilot,
    shapes: &[Shape],
    task: Task<'_>,
) -> (Vec<Evidence>, usize) {
    // A floor that is far from flat can draw a fit away from its peak.
    let seen = task.plan.start(task.options);
    let start = if around.has_stayed() { around.model.clone() } else { seen.clone() };
    let range = floor_fit_range(points, &start, task);
    let (band, level) = (points.band(&range), start.floor(start.mode(0).f0));
    let layout = start.clone().with_smooth_floor(band, (1.0, 1.0));
    let bins = Bins::new(points, std::slice::from_ref(&range), &layout, Layout::PILOT);
    // A floor that starts at zero has no slope to follow.
    let least = bins.bins.iter().map(|bin| bin.mean).fold(f64::INFINITY, f64::min) / 10.0;

    let with_floor = |model: Model, floor: Floor| match floor {
        Floor::Pink if model.pink().is_none() => {
            let noise = pink_start(points, range.start, &model, task);
            model.with_pink(noise)
        }
        Floor::Smooth => {
            // A liquid couples a lever's modes, so that a higher one's tail may be well under what
            // its peak promises. No floor could take that back, but a smooth one can stand for it.
            let is_wet = model.modes().all(|mode| mode.q < IN_A_GAS);
            let bare =
                if is_wet { model.clone().without_modes_above(band.1) } else { model.clone() };
            let old = model.clone().only(|role| matches!(role, Role::Floor(_) | Role::Pink));
            let tails = |f: f64| (model.psd(f) - bare.psd(f)).max(0.0);
            let at = |f| {
                (old.psd(f) + tails(f)).max(least) / old.detector().power(f).max(f64::MIN_POSITIVE)
            };
            let ends = (at(band.0), at(band.1));
            bare.with_smooth_floor(band, ends)
        }
        _ => model,
    };
    let is_lost =
        |fit: &Evidence| [&start, &seen].iter().all(|peaks| has_left(&fit.pilot.model, peaks));
    let asked = task.options.floor;
    let floors = match asked {
        Floor::White | Floor::Pink => vec![asked],
        Floor::Auto | Floor::Smooth => vec![Floor::White, Floor::Pink, Floor::Smooth],
    };
    let mut all: Vec<Evidence> = Vec::new();
    for &shape in shapes {
        let mut model = start.clone().with_shape(shape).with_floor(level);
        // Each floor starts from the fit of the one before, but h, which stands in for a floor that
        // is missing, starts anew.
        for &floor in &floors {
            for prior in (0..task.plan.lines.len()).map(|n| h_of_beams(n, start.line(n).q)) {
                model.set(prior.key, prior.mean);
                model = model.with_prior(prior);
            }
            let mut fitted = fit(&bins, &range, with_floor(model.clone(), floor), task);
            if is_lost(&fitted) {
                let held = with_lines_held(&bins, with_floor(model.clone(), floor), task);
                fitted = fit(&bins, &range, held, task);
            }
            if !is_lost(&fitted) {
                model = fitted.pilot.model.clone();
                all.push(fitted);
            }
        }
    }
    all.retain(|own| {
        let is_inside = |mode: Mode| (band.0..band.1).contains(&mode.corner());
        (asked == Floor::Auto || own.pilot.floor() == asked)
            && (own.cost + own.log_prior).is_finite()
            && own.pilot.model.modes().all(is_inside)
    });
    all.sort_by_key(|own| own.pilot.floor() as u8);
    (all, bins.bins.len())
}

/// The prior of the h of line `n`, whose Q is `q`.
fn h_of_beams(n: usize, q: f64) -> Prior {
    let mean = USUAL_H.min(q / (q + HALF_SHARE_Q));
    Prior { key: (Role::Line(n), H), mean, spread: SPREAD_OF_H }
}

/// `start` with only its floor fitted. From a floor that is far off, a line would turn into a part
/// of it, or vanish.
fn with_lines_held(bins: &Bins, start: Model, task: Task<'_>) -> Model {
    let mut constraints = task.constraints(&start);
    let lines = (0..task.plan.lines.len())
        .flat_map(|n| [MEAN_SQUARE, F0, Q].map(|name| (Role::Line(n), name)));
    constraints.fixed.extend(lines.map(|key| (key, start.get(key))));
    Objective::new(bins, Method::MaximumLikelihood, start, &constraints).fit(Effort::ROUGH).model
}

fn fit(bins: &Bins, range: &Range<usize>, start: Model, task: Task<'_>) -> Evidence {
    let constraints = task.constraints(&start);
    let mut objective = Objective::new(bins, Method::MaximumLikelihood, start, &constraints);
    let solution = objective.fit(Effort::ROUGH);
    let (model, covariance) = (solution.model, objective.covariance());
    let mut log_prior = objective.log_occam_factor(&covariance);
    let is_in_liquid = model.shape() == Shape::Liquid && model.line(0).q < IN_A_GAS;
    if is_in_liquid && (model.has_smooth_floor() || model.pink().is_some()) {
        log_prior += ODDS_IN_LIQUID.ln();
    }
    if model.has_smooth_floor() {
        log_prior += ODDS_OF_SMOOTH.ln();
    }
    if let Some(pink) = model.pink() {
        // The share of a flat prior's range that the data leave.
        let occam = |name, range: f64| {
            let variance = model.position((Role::Pink, name)).map_or(0.0, |i| covariance[(i, i)]);
            let share = (TAU * variance).sqrt() / range;
            if share > 0.0 { share.min(1.0).ln() } else { 0.0 }
        };
        let [of_level, of_exponent] = PINK_RANGES;
        log_prior +=
            ODDS_OF_PINK.ln() + occam(LEVEL, of_level * pink.level) + occam(EXPONENT, of_exponent);
    }
    let lines = LineEstimate::all(&model, covariance);
    let pilot = Pilot { zones: vec![range.clone()], below: None, anchor: model.clone(), model };
    Evidence { pilot, lines, cost: solution.report.cost, log_prior }
}

/// They add to 1. Where even the best fit of these `bins` misfits, its misfit counts as noise.
pub(super) fn candidate_posteriors(all: &[Evidence], bins: usize) -> Vec<f64> {
    let lowest = all.iter().map(|own| own.cost).fold(f64::INFINITY, f64::min);
    let noise = (2.0 * lowest / bins as f64).max(1.0);
    let odds = all.iter().map(|own| (own.log_prior - (own.cost - lowest) / noise).exp());
    let total: f64 = odds.clone().sum();
    odds.map(|odds| odds / total).collect()
}
