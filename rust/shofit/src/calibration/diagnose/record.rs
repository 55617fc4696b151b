//! Whether the data are what they were taken for.

use std::ops::Range;

use super::case::{Case, MATTERS};
use super::steadiness::{Upset, upset};
use crate::calibration::options::{Denoise, Parameter};
use crate::diagnostic::Finding;
use crate::spectrum::Averaging;

/// An upset that moves k by less than this share is not worth a warning, however precise k is.
const HARMLESS_UPSET: f64 = 0.01;

/// Clipping this share of Gaussian noise, at 3.7 standard deviations, takes 0.04 % of its power.
const HARMLESS_CLIPPING: f64 = 2e-4;

/// Stiffnesses in N/m that lie well outside those of any sensor, from traps to quartz rods.
const PLAUSIBLE: Range<f64> = 1e-7..1e7;

pub(super) fn unsteady(case: &Case<'_>) -> Option<Finding> {
    let Upset { place, share } = upset(case.points, &case.estimate.model, case.mode.line)?;
    let matters = (MATTERS * case.mode.relative_error(Parameter::K)).max(HARMLESS_UPSET);
    (share.abs() > matters).then_some(Finding::Unsteady { place, share })
}

pub(super) fn clipped(case: &Case<'_>) -> Option<Finding> {
    let share = case.points.record.map(|record| record.clipped as f64 / record.samples as f64)?;
    (share > HARMLESS_CLIPPING).then_some(Finding::Clipped { share })
}

pub(super) fn implausible_k(case: &Case<'_>) -> Option<Finding> {
    let k = case.mode.k;
    (k > 0.0 && !PLAUSIBLE.contains(&k)).then_some(Finding::ImplausibleK { k })
}

pub(super) fn tones_left_out(case: &Case<'_>) -> Option<Finding> {
    let tones = case.data.tones_within(&case.estimate.zones_of(case.mode));
    let count = tones.iter().filter(|tone| tone.span.is_some()).count() as f64;
    (count > 0.0 && case.task.options.denoise == Denoise::Subtract).then_some(
        match case.points.phase {
            Some(_) => Finding::DriftingTones { count },
            None => Finding::TonesWithoutPhase { count },
        },
    )
}

pub(super) fn fewer_averages(case: &Case<'_>) -> Option<Finding> {
    let Averaging::Independent(stated) = case.points.averaging else { return None };
    let found = case.points.scatter.independent(1.0);
    (found < stated).then_some(Finding::FewerAverages { stated, found })
}
