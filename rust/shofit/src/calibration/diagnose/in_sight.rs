//! Holds a conclusion against the peaks that anyone can see. A failure names one, and a fit does not
//! report the background in its place.

use std::ops::Range;

use super::case::Case;
use super::line::LARGE_ERROR;
use crate::calibration::options::Options;
use crate::calibration::peaks::ranking::PeakRanking;
use crate::diagnostic::Finding;
use crate::model::{PEAKLESS, Shape};
use crate::search::{CLEARLY_VISIBLE, Peak, VISIBLE, Visible, visible_peaks};
use crate::tones::Cleaned;

/// A line with less than this share of what was fitted is a spike on a damped lever.
const SPIKE_SHARE: f64 = 0.01;

/// The visible peaks, the tallest first, but for those that the user has called interference.
pub(crate) fn in_sight(data: &Cleaned, bounds: &Range<usize>, options: &Options) -> Vec<Visible> {
    let mut all = visible_peaks(data, bounds);
    all.retain(|peak| {
        let is_excluded = |&(lo, hi): &(f64, f64)| peak.covers(peak.frequency.clamp(lo, hi));
        !options.exclude.iter().any(is_excluded) && !options.tones.iter().any(|&f| peak.covers(f))
    });
    all
}

/// `why` the fit failed, unless that passes over a peak. Those that were `listed` count too.
pub(crate) fn true_failure(
    why: Finding,
    data: &Cleaned,
    (bounds, listed): (&Range<usize>, &[(Peak, Option<usize>)]),
    options: &Options,
) -> Finding {
    let named = match why {
        Finding::NoResonance { tone: frequency, .. }
        | Finding::PeakRemoved { frequency, .. }
        | Finding::Unresolved { frequency, .. }
        | Finding::TooFewBins { frequency, .. }
        | Finding::NotConverged { frequency, .. }
        | Finding::Undetermined { frequency, .. } => options.detector().fold(frequency),
        Finding::NoPeak { .. } => f64::NAN,
        _ => return why,
    };
    let (points, mut all) = (&data.points, in_sight(data, bounds, options));
    let (lo, hi) = points.band(bounds);
    // A peak that is too broad to have two sides is known only from its fit.
    let is_broad = |peak: &Peak| {
        let is_seen =
            all.iter().any(|seen| !seen.is_a_sine && peak.mode.widths_from(seen.frequency) < 1.0);
        peak.has_a_resolved_top(points) && (lo..hi).contains(&peak.mode.f0) && !is_seen
    };
    let broad: Vec<Peak> = listed.iter().map(|listed| listed.0).filter(is_broad).collect();
    all.extend(broad.into_iter().map(|Peak { mode, floor, rise, .. }| {
        let (frequency, area, width) = (mode.f0, mode.mean_square, mode.width());
        Visible { frequency, area, width, floor, rise, is_a_sine: false }
    }));
    let Some(tallest) = all.iter().max_by(|a, b| a.rise.total_cmp(&b.rise)) else { return why };
    let enough = tallest.rise.min(CLEARLY_VISIBLE);
    if all
        .iter()
        .any(|peak| (named - peak.frequency).abs() < peak.width / 2.0 && peak.rise >= enough)
    {
        return why;
    }
    let Visible { frequency, width, rise, .. } = *tallest;
    if data.tones().iter().any(|tone| tallest.covers(points.frequency(tone.position))) {
        return Finding::PeakRemoved { frequency, spacing: points.resolution() };
    }
    Finding::PeakNotMeasured { frequency, height: rise, resolution: points.resolution(), width }
}

/// What was fitted is hardly a peak, and a line that could be the lever was passed over as a tone.
pub(super) fn only_the_background(case: &Case<'_>) -> Option<Finding> {
    let (plan, options, line) = (case.task.plan, case.task.options, case.mode.seen);
    let own = &plan.lines[case.mode.line];
    let is_asked_for = options.frequencies().next().is_some()
        || options.shape() == Some(Shape::Liquid)
        || options.expected.is_some_and(|(lo, hi)| hi.is_finite() && (lo..hi).contains(&line.f0));
    // With phase, tones are known for what they are, and any peak that is left stands.
    let stands = match case.points.phase {
        Some(_) => line.q > PEAKLESS || case.tones.is_empty(),
        None => line.peaks_at_f0() && own.peak.rise > VISIBLE,
    };
    let is_vague = case.points.phase.is_none() && case.mode.worst_error() > LARGE_ERROR;
    if (stands && !is_vague) || is_asked_for || own.rank > 0 {
        return None;
    }
    let is_passed_over = |peak: &Visible| {
        let is_listed = |(other, _): &(Peak, _)| {
            *other != own.peak && other.is_prominent() && peak.covers(other.mode.f0)
        };
        let is_fitted = peak.covers(line.f0) && !peak.mode().is_much_narrower_than(&line);
        peak.rise > CLEARLY_VISIBLE && !is_fitted && !plan.listed.iter().any(is_listed)
    };
    let could_be_the_lever = |peak: &Visible| {
        if !peak.is_a_sine {
            return peak.area > line.mean_square * if stands { 1.0 } else { SPIKE_SHARE };
        }
        let both = [peak.mode(), line].map(|mode| Peak::known(mode, 0.0));
        peak.area > line.mean_square
            && PeakRanking::new(both, options).peaks().next() == Some(both[0])
    };
    let all = in_sight(case.data, &plan.bounds, options);
    let peak = all.into_iter().filter(is_passed_over).find(could_be_the_lever)?;
    Some(Finding::PeakRemoved { frequency: peak.frequency, spacing: case.points.resolution() })
}
