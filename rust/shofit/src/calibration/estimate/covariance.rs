//! Everything that makes the errors larger than the curvature of the fit says.
//!
//! Each adjustment is in terms of a resonance, so a user's own model gets it through an oscillator
//! that stands in for each of its peaks.

use nalgebra::{DMatrix, DVector};

use crate::calibration::choice::Alternative;
use crate::calibration::options::Floor;
use crate::calibration::pilot::fit::{Pilot, UNKNOWN_Q, bound_q};
use crate::calibration::pilot::task::Task;
use crate::fit::{Bins, Goodness, Layout, Method, Objective, Points};
use crate::model::{F0, MEAN_SQUARE, Mode, Model, PEAKLESS, Q, Role, Shape};
use crate::rules::rule;
use crate::search::{Peak, vicinity};
use crate::solver::invert;

/// A line's width has a Gamma law, so to second order variances are larger than the curvature says,
/// by this many times Q's relative variance. The expansion holds up to `MOST_SKEWED`.
const SKEW: f64 = 5.0;
const MOST_SKEWED: f64 = 0.1;

/// In a liquid, a floor that may bend takes up some of the higher modes' tails. They move k by about
/// this share over Q.
const TAILS: f64 = 0.012;

/// The search measures a peak's tails as well as the points in this many of its widths would alone.
const TELLING_WIDTHS: f64 = 2.0;

/// A resonance of a fitted model.
pub(crate) struct Tracked {
    /// As it appears in the spectrum.
    pub seen: Mode,
    /// How the logarithms of its mean square, f0 and Q follow the model's coordinates.
    pub slopes: [DVector<f64>; 3],
}

impl Tracked {
    /// The model's lines, or the peaks that a user's own model accounts for, the strongest first.
    pub fn all(points: &Points, model: &Model, task: Task<'_>) -> Vec<Self> {
        let Some((_, peaks)) = &task.plan.custom else {
            return (0..task.plan.lines.len()).map(|n| Self::line(model, n)).collect();
        };
        let clear = peaks.iter().filter(|peak| peak.is_prominent() && peak.mode.q > PEAKLESS);
        clear.filter_map(|peak| Self::stand_in(points, model, peak, peaks, task)).collect()
    }

    fn line(model: &Model, n: usize) -> Self {
        let unit = |name| {
            let position = model.position((Role::Line(n), name));
            DVector::from_fn(model.parameters().count(), |i, _| f64::from(Some(i) == position))
        };
        Self { seen: model.mode(n), slopes: [MEAN_SQUARE, F0, Q].map(unit) }
    }

    /// The oscillator that fits `peak`, and moves as nearly as it can as `model` does around it.
    fn stand_in(
        points: &Points,
        model: &Model,
        peak: &Peak,
        all: &[Peak],
        task: Task<'_>,
    ) -> Option<Self> {
        let others: Vec<Mode> = all.iter().filter(|&other| other != peak).map(|p| p.mode).collect();
        let start = Model::single(peak.mode, peak.floor).with_neighbours(&others);
        let range = vicinity(points, &task.plan.bounds, &peak.mode, 0.0);
        let bins = Bins::new(points, &[range], &start, Layout::PILOT);
        let oscillator = Objective::rough(&bins, start).model;
        let counts = DVector::from_iterator(bins.bins.len(), bins.bins.iter().map(|bin| bin.count));
        let (own, theirs) = (bins.log_gradients(&oscillator).1, bins.log_gradients(model).1);
        let weighted = DMatrix::from_fn(own.nrows(), own.ncols(), |i, j| counts[i] * own[(i, j)]);
        let follows = invert(&weighted.tr_mul(&own)) * weighted.tr_mul(&theirs);
        let Self { seen, slopes } = Self::line(&oscillator, 0);
        let slopes = slopes.map(|unit| follows.tr_mul(&unit));
        follows.iter().all(|slope| slope.is_finite()).then_some(Self { seen, slopes })
    }

    /// The variances of those three logarithms.
    fn variances(&self, covariance: &DMatrix<f64>) -> [f64; 3] {
        self.slopes.each_ref().map(|slope| {
            // A parameter that nothing depends on may have no variance at all.
            let used = || slope.iter().enumerate().filter(|(_, slope)| **slope != 0.0);
            used().flat_map(|(i, a)| used().map(move |(j, b)| a * b * covariance[(i, j)])).sum()
        })
    }
}

/// What a fit's errors rest on.
#[derive(Clone, Copy)]
pub(crate) struct Errors<'a> {
    pub points: &'a Points,
    pub pilot: &'a Pilot,
    pub alternatives: &'a [Alternative],
    pub goodness: Goodness,
    pub model: &'a Model,
    pub resonances: &'a [Tracked],
    pub has_window: bool,
    pub task: Task<'a>,
}

impl Errors<'_> {
    /// The covariance of the model's coordinates, from the one that the `curvature` gives.
    pub fn joint(&self, curvature: DMatrix<f64>) -> DMatrix<f64> {
        let Self { points, goodness, task: Task { options, .. }, .. } = *self;
        let mut covariance = curvature * if goodness.misfits() { goodness.reduced } else { 1.0 };
        let has_flanks = self.model.shape() == Shape::Liquid || self.model.has_smooth_floor();
        if options.method == Method::LeastSquares && has_flanks {
            self.add_least_squares_shift(&mut covariance);
        }
        if self.has_window && points.phase.is_none() && options.zeta.is_none() {
            for resonance in self.resonances {
                self.add_variance_of_motion(resonance, &mut covariance);
            }
        }
        self.add_neighbour_variance(&mut covariance);
        for resonance in self.resonances.iter().filter(|resonance| resonance.seen.q < PEAKLESS) {
            bound_q(&mut covariance, &resonance.slopes[2]);
        }
        covariance
    }

    /// The `joint` covariance for the result of resonance `n`: with the skew of its width, and with
    /// the shapes and floors that were not taken.
    pub fn of_resonance(&self, n: usize, joint: &DMatrix<f64>) -> DMatrix<f64> {
        let Some(resonance) = self.resonances.get(n) else { return joint.clone() };
        let [_, _, of_q] = resonance.variances(joint);
        let skew = if of_q < UNKNOWN_Q / 2.0 { SKEW * of_q.min(MOST_SKEWED) } else { 0.0 };
        let mut covariance = joint * (1.0 + skew);
        let is_bent = self.model.has_smooth_floor() || self.model.pink().is_some();
        if is_bent && self.model.shape() == Shape::Liquid && self.task.options.floor == Floor::Auto
        {
            let area = &resonance.slopes[0];
            covariance.ger((TAILS / resonance.seen.q.max(1.0)).powi(2), area, area, 1.0);
        }
        for other in self.alternatives {
            let ratio = other.ratios[n];
            let [area, f0, q] = &resonance.slopes;
            let shift = area * ratio.mean_square.ln() + f0 * ratio.f0.ln() + q * ratio.q.ln();
            covariance.ger(other.posterior, &shift, &shift, 1.0);
            covariance.ger(other.posterior * other.variances[n], area, area, 1.0);
        }
        covariance
    }

    /// The tails of the room's peaks are held in the fit, but are known only as well as the search
    /// measured them.
    fn add_neighbour_variance(&self, covariance: &mut DMatrix<f64>) {
        let Self { points, pilot, model, task, .. } = *self;
        if task.plan.foreign.is_empty() {
            return;
        }
        let bins = pilot.bins(points, Layout::PILOT);
        let ((all, slopes), response) = (bins.log_gradients(model), pilot.covariance(&bins, task));
        for stray in &task.plan.foreign {
            let own = bins.expected(&Model::of(&[*stray]).with_detector(task.options.detector()));
            let pulls = DVector::from_fn(own.len(), |i, _| {
                points.scatter.independent(bins.bins[i].count) * own[i] / all[i]
            });
            let shift = &response * slopes.tr_mul(&pulls);
            let values =
                points.scatter.independent(TELLING_WIDTHS * stray.width() / points.spacing);
            covariance.ger(values.max(1.0).recip(), &shift, &shift, 1.0);
        }
    }

    /// Least squares hardly sees the flanks that tell h and the floor, and may stray further than its curvature
    /// says. Its error is then the pilot fit's, and its distance from that.
    fn add_least_squares_shift(&self, covariance: &mut DMatrix<f64>) {
        let Self { points, pilot, task, .. } = *self;
        let pairs = self.model.parameters().zip(pilot.model.parameters());
        let steps = pairs
            .map(|((_, spec, own), (_, _, other))| spec.coordinate(own) - spec.coordinate(other));
        let step = DVector::from_vec(
            steps.map(|step| if step.is_finite() { step } else { 0.0 }).collect(),
        );
        let strayed =
            pilot.covariance(&pilot.bins(points, Layout::PILOT), task) + &step * step.transpose();
        let first = &self.resonances[0];
        if first.variances(&strayed)[0] > first.variances(covariance)[0]
            && rule("least_squares_shift")
        {
            *covariance = strayed;
        }
    }

    /// Raises the variance of a line's mean square to that of the motion itself, and the others
    /// with it. With Q held, the flanks tell the mean square instead.
    fn add_variance_of_motion(&self, resonance: &Tracked, covariance: &mut DMatrix<f64>) {
        let Some(window) = &self.points.window else { return };
        let width = resonance.seen.width() / self.points.spacing;
        let least = window.variance_of_motion(width) / self.points.scatter.averages;
        let ([own, _, of_q], along) =
            (resonance.variances(covariance), &*covariance * &resonance.slopes[0]);
        // What a stand-in's Q takes up of a change of area alone is far under this share.
        if own > 0.0 && least > own && of_q > 1e-2 * own {
            covariance.ger((least - own) / (own * own), &along, &along, 1.0);
        }
    }
}
