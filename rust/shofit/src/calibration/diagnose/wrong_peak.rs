//! Whether the resonance is the one that the user is after.

use std::ops::Range;

use super::case::Case;
use crate::calibration::parameter::Parameter;
use crate::calibration::peaks::fit_plan::Line;
use crate::diagnostic::Finding;
use crate::model::{PEAKLESS, Shape};

/// The frequency of a beam's second mode over that of the first.
const SECOND_MODE: Range<f64> = 5.0..10.5;

/// Makers state f0 to about this share.
const AS_STATED: f64 = 0.25;

/// Two-pole filters have a Q under this, even with 3 dB of ripple. A filter also takes the floor
/// away, while a lever so damped seldom stands this many times over its own.
const FILTERS_Q: f64 = 1.5;
const NO_FLOOR: f64 = 100.0;

/// A floor counts only as far as it stands this many errors over zero.
const FLOOR_ERRORS: f64 = 2.5;

/// Noise falls by at most this factor in an octave, and a resonance by 16. What falls faster counts
/// if it holds this share of the peak's motion.
const STEEPEST_FLOOR: f64 = 6.5;
const HUMP: f64 = 0.03;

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

/// A band may hold a higher mode alone, which a first mode's factor does not suit.
pub(super) fn higher_mode(case: &Case<'_>) -> Option<Finding> {
    let (plan, options) = (case.task.plan, case.task.options);
    let Line { number, correction, .. } = plan.lines[case.mode.line];
    let (mode, factor) = (number.filter(|&number| number > 1)? as f64, correction.value);
    let (first, _) = plan.listed.iter().find(|peak| peak.1 == Some(1))?;
    // The optical lever's factor of any higher mode is under a half, and that of the first over it.
    let is_unsuited = factor > 0.5 && options.corrections.modes().is_empty();
    (is_unsuited && is_unprompted(case) && options.mode_frequencies.is_empty())
        .then_some(Finding::HigherMode { mode, first: first.mode.f0, factor })
}

pub(super) fn runner_up(case: &Case<'_>) -> Option<Finding> {
    let Some((peak, chance)) = case.task.plan.runner_up else { return hump(case) };
    Some(if peak.is_prominent() && peak.mode.q > PEAKLESS {
        Finding::RivalPeak { frequency: peak.mode.f0, quality: peak.mode.q, chance }
    } else {
        Finding::StrongerFeature { frequency: peak.mode.corner() }
    })
}

/// A smooth floor may have bent itself around a damped lever that the search saw as one with this peak.
fn hump(case: &Case<'_>) -> Option<Finding> {
    // The user's band may start at 0 Hz and have no end, so these are the points that were fitted.
    let (model, (lo, hi)) =
        (&case.estimate.model, case.points.band(&case.points.between(case.mode.band)));
    let motion = |f: f64| f * model.floor(f);
    let places = std::iter::successors(Some(lo), |f| Some(1.1 * f)).take_while(|&f| f < hi / 2.0);
    let falls = |&f: &f64| model.floor(f) > STEEPEST_FLOOR * model.floor(2.0 * f);
    let frequency = places.filter(falls).max_by(|&a, &b| motion(a).total_cmp(&motion(b)))?;
    (is_unprompted(case) && model.has_smooth_floor() && frequency > case.mode.seen.f0 / 4.0)
        .then_some(Finding::StrongerFeature { frequency })
        .filter(|_| motion(frequency) > HUMP * case.mode.mean_square)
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

pub(super) fn stray_peak(case: &Case<'_>) -> Option<Finding> {
    let correction = case.task.plan.lines[case.mode.line].correction;
    Some(Finding::StrayPeak { frequency: correction.stray?, factor: correction.value })
}
