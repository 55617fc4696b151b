//! The outputs of the first steps, for the tests of the later ones.

use super::options::Options;
use super::peaks::fit_plan::FitPlan;
use super::peaks::select::{Aim, select_peaks};
use super::peaks::survey::{Survey, survey};
use crate::model::Model;
use crate::run::Run;
use crate::testing;
use crate::tones::Cleaned;

/// The survey of 400 averages of `truth`, which give a line like the tests' lever to 0.3 %.
pub fn surveyed(truth: &Model, options: &Options) -> Survey {
    survey(testing::averaged(truth, 400.0), options, &Run::new(1, None)).unwrap()
}

/// That survey's data, and the plan for its lever.
pub fn chosen(truth: &Model, options: &Options) -> (Cleaned, FitPlan) {
    let survey = surveyed(truth, options);
    let plan = select_peaks(&survey, Aim::One, options).unwrap().plans.swap_remove(0);
    (survey.data, plan)
}
