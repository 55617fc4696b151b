//! Whether a flexural mode that leaks into the lateral channel spoils the torsional one.

use super::case::Case;
use crate::calibration::peaks::ladder::due_modes;
use crate::diagnostic::Finding;
use crate::geometry::FREQUENCIES_VARY;

/// A leak with less than this share of the peak's area is within the usual errors.
const NOTABLE_SHARE: f64 = 0.05;

pub(super) fn is_the_peak(case: &Case<'_>) -> Option<Finding> {
    let leak = case.task.plan.leak?;
    Some(Finding::FlexuralLeak { mode: leak.number as f64, chance: leak.posterior })
}

/// The first mode's leak tells where the others are and how strong. One that is due at the peak, and
/// is not seen beside it, is part of it.
pub(super) fn lies_on_the_peak(case: &Case<'_>) -> Option<Finding> {
    let (plan, own) = (case.task.plan, case.mode.seen);
    let (first, _) = plan.listed.iter().find(|peak| peak.1 == Some(1) && plan.leak.is_none())?;
    let is_hidden = |&(number, f0, _): &(usize, f64, f64)| {
        (f0 / own.f0).ln().abs() < FREQUENCIES_VARY + own.q.recip()
            && plan.listed.iter().all(|peak| peak.1 != Some(number))
    };
    let (number, _, area) = due_modes(&first.mode).find(is_hidden)?;
    let share = area / own.mean_square;
    (share > NOTABLE_SHARE).then_some(Finding::LeakOnPeak { mode: number as f64, share })
}
