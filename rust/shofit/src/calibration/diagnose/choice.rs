//! Whether the resonance is the one that the user is after.

use std::ops::Range;

use super::case::Case;
use crate::diagnostic::Finding;

/// Makers state f0 to about this share.
const AS_STATED: f64 = 0.25;

/// A beam's second mode is 6.3 times as high as its first in vacuum, and up to this in a liquid.
const SECOND_MODE: Range<f64> = 5.0..10.0;

/// Whether the resonance stands for the first mode, with no word from the user.
fn is_unprompted(case: &Case<'_>) -> bool {
    case.task.options.hint().is_none() && case.task.choice.ranks[case.mode.line] == 0
}

pub(super) fn not_near_start(case: &Case<'_>) -> Option<Finding> {
    let (asked, found) = (case.task.options.asked_f0()?, case.mode.f0);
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

pub(super) fn stronger_feature(case: &Case<'_>) -> Option<Finding> {
    let (mode, gain) = (case.mode.seen, case.task.options.gain());
    let mut features = case.task.choice.passed_over.iter();
    let rival = features.find(|other| {
        gain * other.mean_square > mode.mean_square && mode.widths_from(other.f0) > 1.0
    })?;
    is_unprompted(case).then(|| Finding::StrongerFeature { frequency: rival.corner() })
}
