//! The choice of the line's shape and the floor, and then of the band.
//!
//! `candidates` fits each pair of a shape and a floor that the user left open, and `evidence` gives
//! each its posterior probability. `rule` takes one, and `band` decides over which frequencies.

mod band;
mod candidates;
mod estimates;
mod evidence;
mod ignored_pink;
mod rule;

pub(super) use self::rule::Alternative;
use super::pilot::fit::Pilot;
use super::pilot::task::Task;
use crate::fit::Points;
use crate::model::Mode;

/// The model and the points that the final fit is of, and what speaks against them.
pub(super) struct Choice {
    pub pilot: Pilot,
    pub doubts: Doubts,
}

#[derive(Default)]
pub(super) struct Doubts {
    /// The candidates that were not taken. They widen the errors.
    pub alternatives: Vec<Alternative>,
    /// Whether the band gave way to a misfit.
    pub is_narrowed: bool,
    /// The lines over 1/f noise, where that shows although the user asked for a flat floor.
    pub with_pink: Option<Vec<Mode>>,
}

/// `pilot` has the simplest shape and floor that the options allow.
pub(super) fn choose(points: &Points, pilot: &Pilot, task: Task<'_>) -> Choice {
    if task.plan.custom.is_some() {
        return Choice { pilot: pilot.clone(), doubts: Doubts::default() };
    }
    let table = candidates::table(points, pilot, task);
    let (taken, alternatives) = rule::take(table);
    let (pilot, is_narrowed) = band::choose(points, &taken, task);
    let with_pink = ignored_pink::lines(points, &pilot, task);
    Choice { pilot, doubts: Doubts { alternatives, is_narrowed, with_pink } }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::calibration::fixtures::chosen;
    use crate::calibration::options::{Floor, Options};
    use crate::calibration::pilot::fit::first;
    use crate::model::{Model, PinkNoise, Shape};
    use crate::testing::{self, FLOOR, LEVER};

    const DAMPED: Mode = Mode { q: 3.0, ..LEVER };

    /// The choice for a spectrum that is said to have this many averages, and has no noise.
    fn choice(line: Mode, truth: &Model, averages: f64) -> Choice {
        let options = &Options::default();
        let task = Task { options, plan: &chosen(&Model::single(line, FLOOR), options).1 };
        let mut points = testing::noiseless(truth);
        points.scatter.averages = averages;
        choose(&points, &first(&points, task), task)
    }

    #[test]
    fn each_pair_of_a_shape_and_a_floor_is_taken_where_it_is_the_truth() {
        for shape in Shape::ALL {
            let flat = Model::single(DAMPED, FLOOR).with_shape(shape);
            let pink = flat.clone().with_pink(PinkNoise { level: 2.0, exponent: 1.0, pivot: 1e3 });
            let rising = flat.clone().with_smooth_floor((10.0, 8000.0), (0.01, 5.0));
            for (truth, floor) in
                [(flat, Floor::White), (pink, Floor::Pink), (rising, Floor::Smooth)]
            {
                let Choice { pilot, doubts } = choice(DAMPED, &truth, 400.0);
                assert_eq!((pilot.model.shape(), pilot.floor()), (shape, floor));
                assert!(!doubts.is_narrowed);
                testing::assert_near(pilot.model.mode(0), DAMPED, 5e-3);
            }
        }
    }

    #[test]
    fn where_the_data_are_few_the_oscillator_stays_and_the_liquid_shape_is_its_alternative() {
        let wet = Model::single(DAMPED, FLOOR).with_shape(Shape::Liquid);
        let Choice { pilot, doubts } = choice(DAMPED, &wet, 0.015);
        let liquid = doubts.alternatives.iter().filter(|other| other.shape == Shape::Liquid);
        let posterior: f64 = liquid.map(|other| other.posterior).sum();
        assert!(pilot.model.shape() == Shape::Sho && posterior > 0.5, "{posterior}");
    }

    #[test]
    fn a_band_narrows_until_it_leaves_a_step_in_the_floor_out() {
        let truth = Model::single(LEVER, 0.0).with_floors(&[FLOOR, 2.0 * FLOOR], &[3000.0]);
        let Choice { pilot, doubts } = choice(LEVER, &truth, 100.0);
        assert!(doubts.is_narrowed && (2500..3000).contains(&pilot.zones[0].end));
        testing::assert_near(pilot.model.mode(0), LEVER, 2e-3);
    }
}
