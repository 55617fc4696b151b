//! Why an estimate must not be reported.

use super::case::{Case, DWARFED, HOLLOW, UNDETERMINED};
use super::line::LARGE_ERROR;
use crate::calibration::parameter::Parameter;
use crate::calibration::pilot::fit::PRECISE;
use crate::diagnostic::Finding;
use crate::model::PEAKLESS;
use crate::solver::{Ending, invert};
use crate::spectrum::Window;

/// A lock-in's line is no thermal motion if this share of it lies along one phase.
const ONE_PHASE_SHARE: f64 = 0.25;

/// A spectrum without a peak whose reduced chi-square is over this is no oscillator's.
const GROSS_MISFIT: f64 = 4.0;

/// A line under this many points wide puts as much into one point as a tone does.
const UNRESOLVED_POINTS: f64 = 0.3;

/// A parameter whose variance is this many times what it would be with the others held is a
/// combination of them, to the precision of a difference quotient.
const REDUNDANT: f64 = 1e10;

pub(super) fn too_few_bins(case: &Case<'_>) -> Option<Finding> {
    let fitted =
        case.estimate.model.parameters().filter(|(_, spec, _)| !spec.is_constant()).count();
    let bin_size = case.task.options.bin_size.map_or(f64::NAN, |size| size as f64);
    let bins = case.estimate.bins;
    (bins <= fitted).then_some(Finding::TooFewBins {
        bins: bins as f64,
        bin_size,
        frequency: case.peak_frequency(),
    })
}

pub(super) fn one_phase(case: &Case<'_>) -> Option<Finding> {
    let lock_in = case.points.provenance.lock_in.as_ref()?;
    let within = |((near, far), share): ((f64, f64), f64)| {
        let sides = [(-far, -near), (near, far)];
        let areas =
            sides.map(|(lo, hi)| case.area_within((lock_in.center + lo, lock_in.center + hi)));
        share * areas.iter().sum::<f64>()
    };
    let share: f64 = lock_in.one_phase().map(within).sum();
    (share > ONE_PHASE_SHARE).then(|| Finding::OnePhase { frequency: case.mode.f0(), share })
}

/// The fit is of what a line left behind when it was cut out as a tone.
pub(super) fn peak_removed(case: &Case<'_>) -> Option<Finding> {
    let times = if case.share_left_out() > HOLLOW { 1.0 } else { DWARFED };
    let (frequency, _) =
        case.cuts().find(|&(f, motion)| motion > times && case.mode.seen.widths_from(f) < 1.0)?;
    let spacing = case.points.spacing;
    // A precise fit has seen a peak, whatever was cut out of it.
    (case.mode.worst_error() > PRECISE).then_some(Finding::PeakRemoved { frequency, spacing })
}

/// The first free parameter that the spectrum does not depend on, or only as it does on others.
pub(super) fn redundant(Case { estimate, .. }: &Case<'_>) -> Option<Finding> {
    let (covariance, information) = (&estimate.covariance, invert(&estimate.covariance));
    let is_determined =
        |i: usize| covariance[(i, i)] > 0.0 && covariance[(i, i)] * information[(i, i)] < REDUNDANT;
    let mut all = estimate.model.parameters().enumerate();
    let (i, _) = all.find(|(i, (_, spec, _))| !spec.is_constant() && !is_determined(*i))?;
    Some(Finding::Redundant { number: i as f64 + 1.0 })
}

pub(super) fn not_converged(case: &Case<'_>) -> Option<Finding> {
    let report = case.estimate.report;
    // Where the data determine nothing of a lever, that is the better explanation.
    let is_explained = case.task.plan.custom.is_none() && case.mode.worst_error() > UNDETERMINED;
    (report.ending != Ending::Converged && !is_explained).then_some(Finding::NotConverged {
        iterations: report.iterations as f64,
        frequency: case.peak_frequency(),
    })
}

pub(super) fn no_peak(case: &Case<'_>) -> Option<Finding> {
    // A doubt about the shape or the floor widens the error, and is no sign that k is not there.
    let own_variance = case.mode.worst_error().powi(2) - case.doubt(|_| true).0;
    let poor = own_variance > LARGE_ERROR.powi(2) || case.estimate.goodness.reduced > GROSS_MISFIT;
    (case.mode.q() < PEAKLESS && poor).then(|| Finding::NoPeak { corner: case.mode.seen.corner() })
}

pub(super) fn unresolved(case: &Case<'_>) -> Option<Finding> {
    let stretch = case.points.window.as_ref().map_or(1.0, Window::stretch);
    (case.span() < UNRESOLVED_POINTS * stretch
        && !case.task.options.fixed.contains_key(&Parameter::Q))
    .then_some(Finding::Unresolved { frequency: case.mode.f0(), spacing: case.points.spacing })
}

pub(super) fn undetermined(case: &Case<'_>) -> Option<Finding> {
    let (frequency, relative_error) = (case.mode.f0(), case.mode.worst_error());
    (relative_error > UNDETERMINED).then_some(Finding::Undetermined { frequency, relative_error })
}
