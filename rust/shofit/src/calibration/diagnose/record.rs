//! Whether the data are what they were taken for.

use std::ops::Range;

use super::case::{Case, NOTABLE_IN_ERRORS};
use super::force::{Force, Reach};
use super::steadiness::Disturbance;
use super::timing;
use crate::calibration::options::Denoise;
use crate::calibration::parameter::Parameter;
use crate::calibration::trim::Trim;
use crate::diagnostic::Finding;
use crate::spectrum::{Averaging, Gaps};

/// An upset that moves k by less than this share is not worth a warning, however precise k is.
const HARMLESS_DISTURBANCE: f64 = 0.01;

/// Clipping this share of Gaussian noise, at 3.7 standard deviations, takes 0.04 % of its power.
const HARMLESS_CLIPPING: f64 = 2e-4;

/// Samples at an extreme are a dropout's zeros if they make up this share of what was left out.
const AT_THE_RAIL: Range<f64> = 0.5..1.02;

/// A drift of f0 by this many widths over the record lowers Q by about 1 %.
const HARMLESS_DRIFT: f64 = 0.4;

/// Up to a step of this many standard deviations of its output, a converter's gain for Gaussian
/// noise is right to 1 %.
const COARSE: f64 = 1.6;

/// Where more than this share is left out, what remains may be the disturbance.
const MOST_LEFT_OUT: f64 = 0.6;

/// Losing this share of the samples widens the errors by 5 %.
const NOTABLY_UNUSED: f64 = 0.1;

/// Stiffnesses in N/m that lie well outside those of any sensor, from traps to quartz rods.
const PLAUSIBLE: Range<f64> = 1e-7..1e7;

pub(super) fn unsteady(case: &Case<'_>) -> Option<Finding> {
    let Disturbance { place, share } = case.disturbance?;
    let in_the_whole = |Trim { start, stop, duration }| (start + place * (stop - start)) / duration;
    let place = case.task.options.trim.map_or(place, in_the_whole);
    let matters =
        (NOTABLE_IN_ERRORS * case.mode.relative_error(Parameter::K)).max(HARMLESS_DISTURBANCE);
    (share.abs() > matters).then_some(Finding::Unsteady { place, share })
}

pub(super) fn joins(case: &Case<'_>) -> Option<Finding> {
    if !case.points.provenance.gaps.times.is_empty() {
        return None;
    }
    let force = Force::on(case.points, &case.estimate.model, case.mode, Reach::FAR)?;
    let count = timing::joins(&force)?;
    Some(Finding::Joins { period: (count * case.points.spacing).recip() })
}

pub(super) fn drift(case: &Case<'_>) -> Option<Finding> {
    let widths = timing::drift(case.force.as_ref().filter(|_| case.mode.is_a_peak)?)?;
    (widths.abs() > HARMLESS_DRIFT).then_some(Finding::Drift { shift: widths * case.width() })
}

pub(super) fn coarse(Case { points, .. }: &Case<'_>) -> Option<Finding> {
    (points.provenance.coarseness > COARSE)
        .then_some(Finding::Coarse { step: points.provenance.coarseness })
}

pub(super) fn times_left_out(Case { points, task, .. }: &Case<'_>) -> Option<Finding> {
    let share = points.provenance.gaps.share;
    if share > MOST_LEFT_OUT && task.options.exclude_times.is_empty() {
        return Some(Finding::MostlyLeftOut { share });
    }
    let Gaps { times, share, .. } = task.options.left_out(&points.provenance.gaps);
    (!times.is_empty()).then_some(Finding::TimesLeftOut { count: times.len() as f64, share })
}

pub(super) fn unused(Case { points, .. }: &Case<'_>) -> Option<Finding> {
    (points.provenance.unused > NOTABLY_UNUSED)
        .then_some(Finding::SamplesUnused { share: points.provenance.unused })
}

pub(super) fn too_many_tones(Case { data, .. }: &Case<'_>) -> Option<Finding> {
    (data.gave_up || data.is_full())
        .then(|| Finding::TooManyTones { count: data.tones().len() as f64 })
}

pub(super) fn clipped(Case { points, .. }: &Case<'_>) -> Option<Finding> {
    let share = points.record.map(|record| record.clipped as f64 / record.samples as f64)?;
    let is_the_dropout = AT_THE_RAIL.contains(&(share / points.provenance.gaps.share));
    (share > HARMLESS_CLIPPING && !is_the_dropout).then_some(Finding::Clipped { share })
}

pub(super) fn implausible_k(case: &Case<'_>) -> Option<Finding> {
    let k = case.mode.values[Parameter::K];
    (k > 0.0 && !PLAUSIBLE.contains(&k)).then_some(Finding::ImplausibleK { k })
}

pub(super) fn tones_left_out(case: &Case<'_>) -> Option<Finding> {
    let (data, zones, options) = (case.data, &case.estimate.zones_of(case.mode), case.task.options);
    let count = data.tones_within(zones).iter().filter(|tone| tone.span.is_some()).count() as f64;
    (count > 0.0 && options.denoise == Denoise::Subtract).then_some(match data.points.phase {
        Some(_) => Finding::DriftingTones { count },
        None => Finding::TonesWithoutPhase { count },
    })
}

pub(super) fn fewer_averages(Case { points, .. }: &Case<'_>) -> Option<Finding> {
    let Averaging::Independent(stated) = points.averaging else { return None };
    let (scatter, statistic) = (points.scatter, points.provenance.statistic);
    // A named window accounts for its own correlation.
    let averages = if points.provenance.window.is_some() {
        scatter.averages
    } else {
        scatter.independent(1.0)
    };
    let found = if averages < 1.0 { averages } else { statistic.count(averages) };
    (averages < statistic.averages(stated)).then_some(Finding::FewerAverages { stated, found })
}

pub(super) fn padded(Case { points, .. }: &Case<'_>) -> Option<Finding> {
    let stretch = points.window.as_ref()?.stretch() / points.provenance.window.as_ref()?.stretch();
    (stretch > 1.0).then_some(Finding::Padded { stretch })
}
