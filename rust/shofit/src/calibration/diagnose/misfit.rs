//! Whether the model accounts for the spectrum.

use super::case::{Case, NOTABLE_IN_ERRORS};
use crate::calibration::options::Floor;
use crate::calibration::parameter::Parameter;
use crate::diagnostic::Finding;
use crate::model::Mode;

/// A peak that is stepped over puts k in doubt if the resonance's area under it is over this share.
const HIDDEN_AREA: f64 = 0.25;

pub(super) fn misfit(case: &Case<'_>) -> Option<Finding> {
    let goodness = case.estimate.goodness;
    goodness.misfits().then_some(Finding::Misfit {
        reduced_chi_square: goodness.reduced,
        pvalue: goodness.pvalue,
        frequency: goodness.excess_at,
    })
}

pub(super) fn floor(case: &Case<'_>) -> Option<Finding> {
    let goodness = case.estimate.goodness;
    pink_noise(case).or(goodness.blames_floor().then_some(Finding::SlopingFloor {
        pvalue: goodness.floor_pvalue,
        pink_exponent: case.mode.values[Parameter::PinkExponent],
    }))
}

fn pink_noise(case: &Case<'_>) -> Option<Finding> {
    let moved = case.estimate.doubts.with_pink.as_ref()?[case.mode.line];
    let plain = case.estimate.pilot.model.mode(case.mode.line);
    let ratios = [
        (Parameter::K, moved.mean_square / plain.mean_square),
        (Parameter::F0, moved.f0 / plain.f0),
        (Parameter::Q, moved.q / plain.q),
    ];
    let shifts =
        ratios.map(|(parameter, ratio)| ratio.ln().abs() / case.mode.relative_error(parameter));
    let shift = shifts.into_iter().filter(|shift| shift.is_finite()).fold(0.0, f64::max);
    (shift > NOTABLE_IN_ERRORS).then_some(Finding::PinkNoise { shift })
}

/// The peak in the band that hides the most of the resonance, of those that were stepped over.
pub(super) fn second_peak(case: &Case<'_>) -> Option<Finding> {
    let (points, (lo, hi)) = (case.points, case.mode.band);
    let hidden = |peak: &Mode| {
        let gap = points
            .gaps(points.between((lo, hi)))
            .find(|gap| gap.contains(&(points.index(peak.f0) as usize)));
        let at = |i: usize| points.frequency(i as f64);
        gap.map_or(0.0, |gap| case.area_within((at(gap.start), at(gap.end))))
    };
    let inside = case.data.masked_peaks.iter().filter(|peak| (lo..hi).contains(&peak.f0));
    let peak = inside.max_by(|a, b| hidden(a).total_cmp(&hidden(b)))?;
    let (frequency, width) = (peak.f0, peak.width());
    Some(if hidden(peak) > HIDDEN_AREA {
        Finding::SecondPeak { frequency, width }
    } else {
        Finding::PeakLeftOut { frequency, width }
    })
}

pub(super) fn background(case: &Case<'_>) -> Option<Finding> {
    match case.estimate.pilot.floor() {
        _ if case.task.options.floor != Floor::Auto => None,
        Floor::Pink => {
            Some(Finding::PinkFloor { exponent: case.mode.values[Parameter::PinkExponent] })
        }
        Floor::Smooth => Some(Finding::SmoothFloor {}),
        _ => None,
    }
}

pub(super) fn roll_off(case: &Case<'_>) -> Option<Finding> {
    let (filter, at) = (case.task.plan.roll_off?, case.mode.seen.corner());
    Some(if filter.harms(at) {
        Finding::BehindRollOff { corner: filter.corner, loss: filter.loss(at) }
    } else {
        Finding::RollOff { corner: filter.corner, top: case.task.plan.top() }
    })
}
