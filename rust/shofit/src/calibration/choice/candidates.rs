//! The table of candidates: a row for each pair of a line shape and a floor that is open.

use super::estimates::LineEstimate;
use super::evidence::{Evidence, candidate_posteriors, over_the_floor_fit_range};
use crate::calibration::options::Floor;
use crate::calibration::pilot::fit::{Pilot, centre};
use crate::calibration::pilot::task::Task;
use crate::fit::{Goodness, Layout, Points};
use crate::model::{SHARP, Shape};

#[derive(Clone)]
pub(super) struct Candidate {
    /// Over its own band: a flat floor near the lines, and any other over all that tells of it.
    pub pilot: Pilot,
    pub goodness: Goodness,
    /// What it gives if it is taken.
    pub own_lines: Vec<LineEstimate>,
    /// What it gives over the points that all rows share, and under its priors.
    pub shared_lines: Vec<LineEstimate>,
    /// Among the rows of its table.
    pub posterior: f64,
}

impl Candidate {
    fn new(points: &Points, pilot: Pilot, task: Task<'_>) -> Self {
        let (goodness, own_lines, shared_lines) = (pilot.goodness(points, task), vec![], vec![]);
        Self { pilot, goodness, own_lines, shared_lines, posterior: 1.0 }
    }

    pub fn fits(&self) -> bool {
        self.goodness.is_accepted()
    }
}

/// The rows that fit, or if none does, those whose floor is not to blame. The simplest comes first,
/// and there is at least one.
pub(super) fn table(points: &Points, pilot: &Pilot, task: Task<'_>) -> Vec<Candidate> {
    let simplest = Candidate::new(points, pilot.clone(), task);
    let (floor, shape) = (task.options.floor, task.options.shape());
    let is_stated = shape.is_some() && matches!(floor, Floor::White | Floor::Pink);
    // A sharp line hardly feels its shape or its floor, so no other row could move its estimates.
    let is_sharp = pilot.model.modes().all(|mode| mode.q > SHARP);
    if is_stated || (is_sharp && simplest.fits() && floor != Floor::Smooth) {
        return vec![simplest];
    }

    let liquid = shape.is_none().then(|| {
        let reshaped = pilot.clone().with_shape(Shape::Liquid).refitted(points, task);
        Candidate::new(points, centre(points, reshaped, task), task)
    });
    let near: Vec<Candidate> = [simplest].into_iter().chain(liquid).collect();
    let best = near.iter().min_by(|a, b| a.goodness.reduced.total_cmp(&b.goodness.reduced));
    let around = &best.unwrap_or(&near[0]).pilot;
    let shapes: Vec<Shape> = near.iter().map(|own| own.pilot.model.shape()).collect();
    let (wide, bins) = over_the_floor_fit_range(points, around, &shapes, task);

    let row = |evidence: Evidence| {
        let is_the_same = |own: &&Candidate| own.pilot.is_of_the_same_model(&evidence.pilot);
        let (candidate, own_lines) = match near.iter().find(is_the_same) {
            Some(own) => {
                let covariance = own.pilot.covariance(&own.pilot.bins(points, Layout::PILOT), task);
                (own.clone(), LineEstimate::all(&own.pilot.model, covariance))
            }
            None => (Candidate::new(points, evidence.pilot.clone(), task), evidence.lines.clone()),
        };
        (Candidate { own_lines, shared_lines: evidence.lines.clone(), ..candidate }, evidence)
    };
    let mut rows: Vec<(Candidate, Evidence)> = wide.into_iter().map(row).collect();
    let tests: [fn(&Candidate) -> bool; 2] = [Candidate::fits, |own| !own.goodness.blames_floor()];
    if let Some(test) = tests.into_iter().find(|test| rows.iter().any(|row| test(&row.0))) {
        // Floors that are not flat share one band, where the evidence compares them better than
        // a test that each may pass or fail by chance. So they stay or go together.
        let is_flat = |own: &Candidate| own.pilot.floor() == Floor::White;
        let any_other = rows.iter().any(|(own, _)| !is_flat(own) && test(own));
        rows.retain(|(own, _)| if is_flat(own) { test(own) } else { any_other });
    }
    if rows.is_empty() {
        return near.into_iter().take(1).collect();
    }
    let (rows, evidence): (Vec<Candidate>, Vec<Evidence>) = rows.into_iter().unzip();
    let posteriors = candidate_posteriors(&evidence, bins);
    rows.into_iter()
        .zip(posteriors)
        .map(|(row, posterior)| Candidate { posterior, ..row })
        .collect()
}
