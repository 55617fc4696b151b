//! The choice between the oscillator and the liquid shape, where the user leaves it open.
//!
//! The two are taken to be equally likely beforehand. The liquid shape is taken where the data make
//! it far the likelier, and either way the errors cover the other by its chance.

use std::f64::consts::TAU;

use statrs::function::erf::erfc;

use super::band::{adjust_band, widened};
use crate::calibration::pilot::fit::{Pilot, Rival, centre, passes, whittle};
use crate::calibration::pilot::task::Task;
use crate::fit::{Layout, Points};
use crate::model::{F0, H, MEAN_SQUARE, MOST_H, Mode, Model, Prior, Q, Role, Shape, USUAL_H};
use crate::rules::rule;

/// Beams have an h within about this of the usual one.
const SPREAD_OF_H: f64 = 0.15;

/// The boundary layer of a heavily damped beam is wider than the beam, and has a smaller share in
/// the drag: by Sader's theory about Q / (Q + this), which is 0.57 at Q 0.6 and 0.73 at Q 1.2.
const HALF_SHARE_Q: f64 = 0.45;

/// The chance of an h that no beam has, anywhere from the least that a fluid gives.
const UNUSUAL: f64 = 0.1;
const LEAST_H: f64 = 0.3;

/// The data call for the liquid shape from this chance up. Noise gives an oscillator that less than
/// once in 1000 fits, and the rarer the better h is known.
pub(crate) const CALLED_FOR: f64 = 0.95;

/// A doubt that adds less than this share to any variance is not followed up.
const NEGLIGIBLE: f64 = 0.01;

/// An oscillator that fits is kept unless the liquid shape moves an estimate by half its error.
pub(crate) const MATTERS: f64 = 0.25;

/// Above this Q, as in air, the two shapes give k within 0.3 %, and an oscillator that fits is kept.
pub(crate) const Q_AS_IN_AIR: f64 = 60.0;

/// Over this Q, h barely shows, and a slope that drives it to its bound has another cause.
const BARELY_SHOWN: f64 = 30.0;

/// The search sees oscillators, and may take two damped modes for one. From there, the band reaches
/// its place in this many steps.
const CENTRINGS: usize = 3;

/// What is known beforehand of the h of line `n`, whose Q is `q`.
pub(crate) fn h_of_beams(n: usize, q: f64) -> Prior {
    Prior {
        key: (Role::Line(n), H),
        mean: USUAL_H.min(q / (q + HALF_SHARE_Q)),
        spread: SPREAD_OF_H,
    }
}

/// What the two shapes say on the same points.
struct Comparison {
    /// That the shape is the liquid one.
    chance: f64,
    /// For each line, the liquid shape's estimates over the oscillator's.
    ratios: Vec<Mode>,
    /// The most that the doubt adds to a variance, as a share of it.
    weight: f64,
}

/// A better shape or band, if there is one, or the same with a doubt about the shape.
pub(crate) fn refine_shape_and_band(
    points: &Points,
    pilot: &Pilot,
    task: Task<'_>,
) -> Option<Pilot> {
    match task.options.shape() {
        Some(Shape::Sho) => return adjust_band(points, pilot, task),
        Some(Shape::Liquid) => return Some(placed(points, pilot.clone(), task)),
        None => {}
    }
    let fits = passes(&pilot.goodness(points, task));
    if fits && pilot.model.modes().all(|mode| mode.q > Q_AS_IN_AIR) {
        return widened(points, pilot, task);
    }
    let liquid = reshaped(pilot, Shape::Liquid).refitted(points, task);
    let here = compare(points, &liquid, &pilot.model, task);
    if fits && here.chance < CALLED_FOR && here.weight < NEGLIGIBLE {
        return widened(points, pilot, task);
    }

    let liquid = placed(points, liquid, task);
    let Comparison { chance, ratios, weight } = compare(points, &liquid, &pilot.model, task);
    let variances = Vec::new();
    Some(if chance > CALLED_FOR && (weight > MATTERS || !fits) {
        Pilot {
            rivals: vec![Rival { is_a_floor: false, chance: 1.0 - chance, ratios, variances }],
            ..liquid
        }
    } else {
        let own = adjust_band(points, pilot, task).unwrap_or_else(|| pilot.clone());
        Pilot { rivals: vec![Rival { is_a_floor: false, chance, ratios, variances }], ..own }
    })
}

/// The fit of the liquid shape over the band that suits it.
fn placed(points: &Points, mut liquid: Pilot, task: Task<'_>) -> Pilot {
    if liquid.anchor.modes().any(|mode| mode.q < 1.0) && rule("centrings") {
        for _ in 1..CENTRINGS {
            liquid = Pilot::around(points, &liquid.model, 1.0, task.options.floor, task);
        }
    }
    let liquid = centre(points, liquid, task);
    adjust_band(points, &liquid, task).unwrap_or(liquid)
}

fn reshaped(pilot: &Pilot, shape: Shape) -> Pilot {
    let (model, anchor) =
        (pilot.model.clone().with_shape(shape), pilot.anchor.clone().with_shape(shape));
    Pilot { model, anchor, ..pilot.clone() }
}

fn compare(points: &Points, liquid: &Pilot, plain: &Model, task: Task<'_>) -> Comparison {
    let (model, bins) = (&liquid.model, liquid.bins(points, Layout::PILOT));
    // The oscillator starts from its own fit too: from the other's, a damped one may lose its way.
    let lines = (0..task.plan.lines.len()).map(|n| plain.line(n)).collect::<Vec<_>>();
    let oscillator = model.clone().with_shape(Shape::Sho);
    let with = whittle(&bins, model.clone(), task);
    let [a, b] = [oscillator.clone().with_lines(Shape::Sho, &lines), oscillator]
        .map(|start| whittle(&bins, start, task));
    let without = if a.report.cost < b.report.cost { a } else { b };
    // Where neither shape fits, the misfit counts as noise, and only a beam's h as an explanation.
    let goodness = liquid.goodness(points, task);
    let (noise, unusual) =
        if passes(&goodness) { (1.0, UNUSUAL) } else { (goodness.reduced.max(1.0), 0.0) };
    let covariance = liquid.covariance(&bins, task) * noise;
    let entry = |n: usize, a: &str, b: &str| {
        let position = |name| model.position((Role::Line(n), name));
        position(a).zip(position(b)).map_or(f64::NAN, |at| covariance[at])
    };

    let mut log_odds = (without.report.cost - with.report.cost) / noise;
    let (mut ratios, mut scores) = (Vec::new(), Vec::new());
    for n in 0..task.plan.lines.len() {
        // The likelihood of h is taken to be normal, and is averaged over what h may be.
        let (h, variance) = (with.model.get((Role::Line(n), H)), entry(n, H, H));
        let q = with.model.line(n).q;
        let usual = h_of_beams(n, q).mean;
        let total = variance + SPREAD_OF_H * SPREAD_OF_H;
        let of_a_beam = (1.0 - UNUSUAL)
            * (variance / total).sqrt()
            * (-(h - usual).powi(2) / (2.0 * total)).exp();
        let in_range = erfc((LEAST_H - h) / (2.0 * variance).sqrt()) / 2.0;
        let of_another =
            unusual * in_range * ((TAU * variance).sqrt() / (MOST_H - LEAST_H)).min(1.0);
        log_odds += (of_a_beam + of_another).ln();
        if h >= MOST_H && q > BARELY_SHOWN && rule("barely_shown") {
            log_odds = f64::NEG_INFINITY;
        }
        let toward_usual = of_a_beam / (of_a_beam + of_another) * (usual - h) / total;
        let ratio = |name: &'static str| {
            let [with, without] = [&with, &without].map(|fit| fit.model.get((Role::Line(n), name)));
            with / without * (toward_usual * entry(n, name, H)).exp()
        };
        ratios.push(Mode { mean_square: ratio(MEAN_SQUARE), f0: ratio(F0), q: ratio(Q) });
        scores.extend([MEAN_SQUARE, F0, Q].map(|name| {
            let own = entry(n, name, name) - entry(n, name, H).powi(2) / variance;
            ratio(name).ln().powi(2) / own
        }));
    }
    let chance = 1.0 / (1.0 + (-log_odds).exp());
    let top = bins.bins.last().map_or(0.0, |bin| bin.frequency);
    let is_sound = with.model.modes().all(|mode| mode.f0 < top)
        && chance.is_finite()
        && ratios.iter().all(|r| (r.mean_square * r.f0 * r.q).is_normal());
    let (chance, ratios) = if is_sound { (chance, ratios) } else { (0.0, Vec::new()) };
    let largest = scores.into_iter().filter(|score| score.is_finite()).fold(0.0, f64::max);
    Comparison { chance, ratios, weight: chance * largest }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::calibration::fixtures::chosen;
    use crate::calibration::options::Options;
    use crate::calibration::pilot::fit::first;
    use crate::testing::{self, FLOOR, LEVER};

    #[test]
    fn the_shape_follows_the_data_and_stays_in_doubt_where_they_are_few() {
        let plain = Model::single(Mode { q: 3.0, ..LEVER }, FLOOR);
        let options = &Options::default();
        let task = Task { options, plan: &chosen(&plain, options).1 };
        let judged = |truth: &Model, averages: f64| {
            let mut points = testing::noiseless(truth);
            points.scatter.averages = averages;
            let pilot = first(&points, task);
            let pilot = refine_shape_and_band(&points, &pilot, task).unwrap_or(pilot);
            (pilot.model.shape(), pilot.rivals.first().map_or(0.0, |rival| rival.chance))
        };
        let wet = plain.clone().with_shape(Shape::Liquid);
        assert_eq!(
            [judged(&plain, 100.0), judged(&wet, 100.0)],
            [(Shape::Sho, 0.0), (Shape::Liquid, 0.0)]
        );
        let (shape, chance) = judged(&wet, 0.02);
        assert!(shape == Shape::Sho && (0.5..CALLED_FOR).contains(&chance), "{chance}");
    }
}
