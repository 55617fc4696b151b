//! The final fit, by the method that the user chose.

use std::ops::Range;

use nalgebra::DMatrix;

use super::covariance::{Errors, Tracked};
use super::quantities::Quantities;
use crate::calibration::choice::Doubts;
use crate::calibration::pilot::fit::Pilot;
use crate::calibration::pilot::task::Task;
use crate::error::Result;
use crate::fit::{Bins, Goodness, Layout, Method, Objective, Points};
use crate::memory;
use crate::model::Model;
use crate::solver::{Effort, Report};

/// A log-periodogram bin of this many independent values loses 1 % against maximum likelihood.
const VALUES_IN_A_BIN: f64 = 50.0;

/// A line that spans fewer such bins than this would lose more, and is fitted without bins.
const FEWEST_BINS_IN_A_LINE: f64 = 4.0;

pub(crate) struct Estimate {
    /// The last pilot fit, whose points these are and which was put to the test.
    pub pilot: Pilot,
    pub goodness: Goodness,
    pub doubts: Doubts,
    pub model: Model,
    /// That of the model's coordinates, as the first result has it.
    pub covariance: DMatrix<f64>,
    pub report: Report,
    /// The bins, or for maximum likelihood the points.
    pub bins: usize,
    /// Whether maximum likelihood stood in for the log-periodogram.
    pub unbinned: bool,
    /// Whether the window was part of the model.
    pub has_window: bool,
    /// For each line. A model of the user's own has one, for its strongest peak.
    pub modes: Vec<Quantities>,
}

impl Estimate {
    /// The zones that share a mode's floor.
    pub fn zones_of(&self, mode: &Quantities) -> Vec<Range<usize>> {
        let floor = self.model.floor_under(mode.seen.f0);
        let below = self.pilot.below.clone().filter(|_| floor == 0);
        below.into_iter().chain([self.pilot.bands()[floor].clone()]).collect()
    }
}

/// Bins of the user's size may be as many as the points, and each takes far more memory than one.
pub(crate) fn check_room(pilot: &Pilot, task: Task<'_>) -> Result<()> {
    const BYTES_FOR_A_BIN: u64 = 500;
    let points: usize = pilot.zones.iter().map(Range::len).sum();
    let bins = task.options.bin_size.map_or(0, |size| points / size);
    memory::headroom(bins as u64 * BYTES_FOR_A_BIN)
}

pub(crate) fn estimate(points: &Points, pilot: Pilot, doubts: Doubts, task: Task<'_>) -> Estimate {
    let pilot = pilot.refitted(points, task);
    let least = points.scatter.points_for(VALUES_IN_A_BIN).ceil();
    let too_narrow = |width: f64| width < FEWEST_BINS_IN_A_LINE * least * points.spacing;
    let (method, layout) = match (task.options.method, task.options.bin_size) {
        (Method::MaximumLikelihood, _) => (Method::MaximumLikelihood, Layout::Points),
        (method, Some(size)) => (method, Layout::Fixed(size)),
        (Method::LeastSquares, None) => (Method::LeastSquares, Layout::FINE),
        (Method::LogPeriodogram, None)
            if task.peaks(&pilot.model).iter().any(|m| too_narrow(m.width())) =>
        {
            (Method::MaximumLikelihood, Layout::Points)
        }
        (Method::LogPeriodogram, None) => (Method::LogPeriodogram, Layout::fine(least as usize)),
    };
    let bins = Bins::exact(points, &pilot.zones, &pilot.model, layout);
    let constraints = task.constraints(&pilot.model);
    let mut objective = Objective::new(&bins, method, pilot.model.clone(), &constraints);
    let solution = objective.fit(Effort::FULL);
    let (model, goodness, has_window) =
        (solution.model, pilot.goodness(points, task), bins.has_window());

    let resonances = &Tracked::all(points, &model, task);
    let (pilot_fit, alternatives) = (&pilot, &doubts.alternatives[..]);
    let errors = Errors {
        points,
        pilot: pilot_fit,
        alternatives,
        goodness,
        model: &model,
        resonances,
        has_window,
        task,
    };
    let joint = errors.joint(objective.covariance());
    let mode = |n| Quantities::new(&errors, &errors.of_resonance(n, &joint), n);
    let (modes, covariance) =
        ((0..task.plan.lines.len().max(1)).map(mode).collect(), errors.of_resonance(0, &joint));
    Estimate {
        pilot,
        goodness,
        doubts,
        model,
        covariance,
        report: solution.report,
        bins: if matches!(layout, Layout::Points) {
            bins.count().round() as usize
        } else {
            bins.bins.len()
        },
        unbinned: method != task.options.method,
        has_window,
        modes,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::calibration::fixtures::chosen;
    use crate::calibration::pilot::fit::first;
    use crate::calibration::{Options, Parameter};
    use crate::testing::{self, FLOOR, LEVER};

    fn estimated(averages: f64, options: &Options) -> Estimate {
        let truth = Model::single(LEVER, FLOOR);
        let (points, task) =
            (testing::noisy(&truth, averages), Task { options, plan: &chosen(&truth, options).1 });
        estimate(&points, first(&points, task), Doubts::default(), task)
    }

    #[test]
    fn a_line_too_narrow_to_bin_is_fitted_by_maximum_likelihood() {
        let (one, many) =
            (estimated(1.0, &Options::default()), estimated(9.0, &Options::default()));
        assert_eq!((one.unbinned, one.bins), (true, one.pilot.zones[0].len()));
        assert!(!many.unbinned && many.bins < 200);
    }

    #[test]
    fn k_and_its_error_follow_from_equipartition_and_the_points_in_the_line() {
        let options = Options::default().with_sensitivity(Some(1e-12)).with_correction(0.8);
        let mode = &estimated(400.0, &options).modes[0];
        let k = 0.8 * 1.380_649e-23 * 298.15 / (1e-24 * LEVER.mean_square);
        let error = (std::f64::consts::PI * LEVER.width() * 400.0).sqrt().recip();
        assert!((mode.values[Parameter::K] / k - 1.0).abs() < 5.0 * error);
        assert!((mode.relative_error(Parameter::K) / error - 1.0).abs() < 0.05);
    }
}
