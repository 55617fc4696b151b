//! Whether the data are what they were taken for.

use std::ops::Range;

use super::case::{Case, MATTERS};
use super::steadiness::{Upset, upset};
use crate::calibration::options::{Denoise, Options, Parameter};
use crate::diagnostic::Finding;
use crate::fit::Points;
use crate::spectrum::Averaging;
use crate::tones::Cleaned;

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

pub(super) fn clipped(points: &Points) -> Option<Finding> {
    let share = points.record.map(|record| record.clipped as f64 / record.samples as f64)?;
    (share > HARMLESS_CLIPPING).then_some(Finding::Clipped { share })
}

pub(super) fn implausible_k(case: &Case<'_>) -> Option<Finding> {
    let k = case.mode.k;
    (k > 0.0 && !PLAUSIBLE.contains(&k)).then_some(Finding::ImplausibleK { k })
}

pub(super) fn tones_left_out(
    data: &Cleaned,
    zones: &[Range<usize>],
    options: &Options,
) -> Option<Finding> {
    let count = data.tones_within(zones).iter().filter(|tone| tone.span.is_some()).count() as f64;
    (count > 0.0 && options.denoise == Denoise::Subtract).then_some(match data.points.phase {
        Some(_) => Finding::DriftingTones { count },
        None => Finding::TonesWithoutPhase { count },
    })
}

pub(super) fn fewer_averages(points: &Points) -> Option<Finding> {
    let Averaging::Independent(stated) = points.averaging else { return None };
    let (scatter, statistic) = (points.scatter, points.made.statistic);
    // A named window accounts for its own correlation.
    let averages =
        if points.made.window.is_some() { scatter.averages } else { scatter.independent(1.0) };
    let found = if averages < 1.0 { averages } else { statistic.count(averages) };
    (averages < statistic.averages(stated)).then_some(Finding::FewerAverages { stated, found })
}

pub(super) fn padded(points: &Points) -> Option<Finding> {
    let stretch = points.window.as_ref()?.stretch() / points.made.window.as_ref()?.stretch();
    (stretch > 1.0).then_some(Finding::Padded { stretch })
}
