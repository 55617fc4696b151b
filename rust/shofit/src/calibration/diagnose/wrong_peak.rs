//! Whether the resonance is the one that the user is after.

use super::case::Case;
use crate::calibration::parameter::Parameter;
use crate::calibration::ranking::SECOND_MODE;
use crate::diagnostic::Finding;
use crate::model::Shape;
use crate::search::PEAKLESS;

/// Makers state f0 to about this share.
const AS_STATED: f64 = 0.25;

/// Two-pole filters have a Q under this, even with 3 dB of ripple. A filter also takes the floor
/// away, while a lever so damped seldom stands this many times over its own.
const FILTERS_Q: f64 = 1.5;
const NO_FLOOR: f64 = 100.0;

/// A floor counts only as far as it stands this many errors over zero.
const FLOOR_ERRORS: f64 = 2.5;

/// Whether the resonance stands for the first mode, with no word from the user.
fn is_unprompted(case: &Case<'_>) -> bool {
    case.task.options.hint().is_none() && case.task.plan.lines[case.mode.line].rank == 0
}

pub(super) fn not_near_start(case: &Case<'_>) -> Option<Finding> {
    let (asked, found) = (case.task.options.asked_f0()?, case.mode.f0());
    ((found - asked).abs() > case.width().max(AS_STATED * asked))
        .then_some(Finding::NotNearStart { asked, found })
}

/// The second mode is the wider, so it may be the only one that is resolved.
pub(super) fn maybe_second_mode(case: &Case<'_>) -> Option<Finding> {
    let (frequency, _) = case
        .cuts()
        .find(|&(f, motion)| SECOND_MODE.contains(&(case.mode.seen.f0 / f)) && motion > 1.0)?;
    is_unprompted(case).then_some(Finding::MaybeSecondMode { frequency })
}

pub(super) fn rival(case: &Case<'_>) -> Option<Finding> {
    case.task.plan.rival.map(|rival| Finding::RivalPeak { frequency: rival.f0, quality: rival.q })
}

/// Filtered noise has the oscillator's very shape, but only a liquid damps a lever so much.
pub(super) fn maybe_filter(case: &Case<'_>) -> Option<Finding> {
    let (mode, is_unstated) = (case.mode, case.task.options.shape().is_none());
    let error = mode.covariance[Parameter::White][Parameter::White].sqrt();
    let floor = mode.values[Parameter::White] + mode.values[Parameter::WhiteAfter].max(0.0)
        - FLOOR_ERRORS * error;
    let is_bare = mode.seen.height() > NO_FLOOR * floor;
    let is_dry = case.estimate.model.shape() == Shape::Sho && is_unstated;
    (is_dry && is_bare && (PEAKLESS..FILTERS_Q).contains(&mode.q()))
        .then_some(Finding::MaybeFilter { quality: mode.q() })
}

pub(super) fn stronger_feature(case: &Case<'_>) -> Option<Finding> {
    let mode = case.mode.seen;
    let mut features = case.task.plan.passed_over.iter();
    let rival = features
        .find(|other| other.mean_square > mode.mean_square && mode.widths_from(other.f0) > 1.0)?;
    is_unprompted(case).then(|| Finding::StrongerFeature { frequency: rival.corner() })
}

pub(super) fn stray_peak(case: &Case<'_>) -> Option<Finding> {
    let correction = case.task.plan.lines[case.mode.line].correction;
    Some(Finding::StrayPeak { frequency: correction.stray?, factor: correction.value })
}
