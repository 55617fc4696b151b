//! Whether the spectrum shows enough of the resonance.

use std::f64::consts::PI;

use super::case::{Case, DWARFED, HOLLOW, NOTABLE_IN_ERRORS, UNDETERMINED};
use crate::calibration::parameter::Parameter;
use crate::calibration::pilot::fit::PRECISE;
use crate::diagnostic::Finding;
use crate::fit::Method;
use crate::model::{PEAKLESS, Shape};

/// Above this relative error, estimates are too far from normal for their intervals to be exact.
pub(super) const LARGE_ERROR: f64 = 0.2;

/// A widening of the line by less than this share is not worth a warning, however precise Q is.
const HARMLESS_WIDENING: f64 = 0.03;

/// A window that is only estimated serves for a line of this many independent points.
const UNNAMED_WINDOW: f64 = 0.8;

/// Bins of more than this many line widths hold the whole peak in one.
const WIDEST_BIN: f64 = 2.0;

/// On a line under this many points wide, a tone cannot be told from the line's own noise.
const FEW_POINTS: f64 = 8.0;

/// A line under this many points wide may be all that is left of a wandering tone that holds more
/// motion than it does.
const WANDERING_POINTS: f64 = 60.0;

/// A doubt about the shape or floor is noted if it makes up this share of k's variance, and moves k by this.
const NOTABLE_DOUBT: f64 = 0.1;
const NOTABLE_SHIFT: f64 = 0.005;

/// The band must reach this many widths beyond f0, or for a damped mode this share of f0.
const MARGIN_WIDTHS: f64 = 0.75;
const MARGIN_SHARE: f64 = 0.15;

pub(super) fn resolution(case: &Case<'_>) -> Option<Finding> {
    let (points, options, span) = (case.points, case.task.options, case.span());
    let is_too_narrow = match (&points.provenance.window, &points.window) {
        (Some(_), _) => false,
        (None, Some(_)) => case.width() < UNNAMED_WINDOW * points.resolution(),
        // Averaging segments without a window widens a line, and a spectrum from elsewhere does
        // not tell whether that was done.
        (None, None) => {
            let matters =
                (NOTABLE_IN_ERRORS * case.mode.relative_error(Parameter::Q)).max(HARMLESS_WIDENING);
            !points.resolves(case.width()) || 1.0 / (PI * span) > matters
        }
    };
    if is_too_narrow {
        return Some(Finding::LowResolution { points: span });
    }
    let bin_size = options.bin_size.filter(|_| options.method != Method::MaximumLikelihood)? as f64;
    (bin_size > WIDEST_BIN * span).then_some(Finding::WideBins { points: span, bin_size })
}

pub(super) fn tone_on_peak(case: &Case<'_>) -> Option<Finding> {
    let reach = case.width().max(2.0 * case.points.spacing);
    let (points, mode) = (case.points, case.mode.seen);
    let scale = points.spacing / mode.mean_square;
    let error_of_f0 = case.mode.f0() * case.mode.relative_error(Parameter::F0);
    let is_suspect = |f: f64, motion: f64| {
        // The noise of a tone's own amplitude and phase makes a peak of any width around it.
        let is_around_it = motion > DWARFED && (f - mode.f0).abs() < 4.0 * error_of_f0;
        is_around_it || case.span() < if motion > 1.0 { WANDERING_POINTS } else { FEW_POINTS }
    };
    let mut tones =
        case.tones.iter().map(|tone| (points.frequency(tone.position), scale * tone.power));
    let (frequency, _) =
        tones.find(|&(f, motion)| (f - mode.f0).abs() < reach && is_suspect(f, motion))?;
    Some(Finding::ToneOnPeak { frequency })
}

pub(super) fn cut_out(case: &Case<'_>) -> Option<Finding> {
    let share = case.share_left_out();
    (share > HOLLOW).then_some(Finding::PeakCutOut { share })
}

pub(super) fn band_edge(case: &Case<'_>) -> Option<Finding> {
    // The user's band may reach past the data.
    let (frequency, (lo, hi)) = (case.mode.seen.corner(), case.points.band(&case.points.usable));
    let (band_lo, band_hi) = (case.mode.band.0.max(lo), case.mode.band.1.min(hi));
    let margin = (MARGIN_WIDTHS * case.width()).min(MARGIN_SHARE * frequency);
    // With aliasing, what lies past half the rate is folded into the band.
    let end = case.task.options.detector().aliasing.map_or(f64::INFINITY, |fs| fs / 2.0);
    let is_cut_above =
        frequency + margin > band_hi && band_hi + case.points.lobe() * case.points.spacing < end;
    (frequency - margin < band_lo || is_cut_above).then_some(Finding::BandEdge {
        frequency,
        band_lo,
        band_hi,
    })
}

pub(super) fn overdamped(case: &Case<'_>) -> Option<Finding> {
    (case.mode.q() < PEAKLESS).then_some(Finding::Overdamped { quality: case.mode.q() })
}

/// An overdamped line tells k, although it may tell only the product of f0 and Q.
pub(super) fn corner_only(case: &Case<'_>) -> Option<Finding> {
    let [f0_error, q_error] = [Parameter::F0, Parameter::Q].map(|p| case.mode.relative_error(p));
    // Nothing that was sampled shows a resonance beyond the spectrum's end.
    let is_beyond = case.mode.q() < PEAKLESS
        && case.mode.seen.f0 > case.points.band(&case.points.usable).1
        && f0_error > LARGE_ERROR;
    (is_beyond || f0_error.max(q_error) > UNDETERMINED)
        .then(|| Finding::CornerOnly { corner: case.mode.f0() * case.mode.q() })
}

pub(super) fn large_error(case: &Case<'_>) -> Option<Finding> {
    let relative_error = case.mode.worst_error();
    let is_the_floors = case.estimate.model.has_smooth_floor() || doubt(case, true).is_some();
    // An error that comes from what the floor may do under the peak is a rougher guide.
    let most = if is_the_floors { PRECISE } else { LARGE_ERROR };
    (relative_error > most).then_some(Finding::LargeError { relative_error })
}

pub(super) fn liquid_shape(case: &Case<'_>) -> Option<Finding> {
    (case.task.options.shape().is_none() && case.estimate.model.shape() == Shape::Liquid)
        .then_some(Finding::LiquidShape { h: case.mode.values[Parameter::H] })
}

/// The posterior of the other shapes, or floors, and the rms share by which they would move k; if
/// that is a notable part of its error.
fn doubt(case: &Case<'_>, is_a_floor: bool) -> Option<(f64, f64)> {
    let pilot = &case.estimate.pilot;
    let (added, posterior) = case.doubt(|other| {
        if is_a_floor { other.floor != pilot.floor() } else { other.shape != pilot.model.shape() }
    });
    let is_notable = added > NOTABLE_DOUBT * case.mode.relative_error(Parameter::K).powi(2);
    let shift = (added / posterior).sqrt();
    (is_notable && shift > NOTABLE_SHIFT).then_some((posterior, shift))
}

pub(super) fn shape_in_doubt(case: &Case<'_>) -> Option<Finding> {
    doubt(case, false).map(|(chance, shift)| Finding::ShapeInDoubt { chance, shift })
}

pub(super) fn floor_in_doubt(case: &Case<'_>) -> Option<Finding> {
    doubt(case, true).map(|(chance, shift)| Finding::FloorInDoubt { chance, shift })
}

pub(super) fn unbinned(case: &Case<'_>) -> Option<Finding> {
    case.estimate.unbinned.then(|| Finding::Unbinned { points: case.span() })
}
