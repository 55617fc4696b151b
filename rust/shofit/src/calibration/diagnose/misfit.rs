//! Whether the model accounts for the spectrum.

use std::f64::consts::PI;

use super::case::{Case, MATTERS};
use crate::calibration::estimate::covariance::MISFIT;
use crate::calibration::options::Floor;
use crate::calibration::parameter::Parameter;
use crate::calibration::pilot::fit::Pilot;
use crate::diagnostic::Finding;
use crate::fit::Bins;
use crate::model::Mode;

/// Beside a misfit, the floor is blamed too if it accounts for this share of it.
const FLOORS_SHARE: f64 = 0.5;

/// The low frequencies show 1/f noise if at least this many points stand this many standard
/// errors over the model.
const FEWEST_LOW_POINTS: f64 = 8.0;
const RAISED: f64 = 4.0;

/// A peak that is stepped over puts k in doubt if the resonance's area under it is over this share.
const HIDDEN_AREA: f64 = 0.25;

pub(super) fn misfit(case: &Case<'_>) -> Option<Finding> {
    let goodness = case.estimate.goodness;
    (goodness.pvalue < MISFIT).then_some(Finding::Misfit {
        reduced_chi_square: goodness.reduced,
        pvalue: goodness.pvalue,
        frequency: goodness.excess_at,
    })
}

pub(super) fn floor(case: &Case<'_>) -> Option<Finding> {
    let goodness = case.estimate.goodness;
    let to_blame = goodness.pvalue >= MISFIT || goodness.floor_share > FLOORS_SHARE;
    pink_noise(case).or((goodness.floor_pvalue < MISFIT && to_blame).then_some(
        Finding::SlopingFloor {
            pvalue: goodness.floor_pvalue,
            pink_exponent: case.mode.values[Parameter::PinkExponent],
        },
    ))
}

/// At low Q the band alone hardly shows 1/f noise, so the frequencies below it are asked.
fn pink_noise(case: &Case<'_>) -> Option<Finding> {
    let (points, pilot) = (case.points, &case.estimate.pilot);
    let (lo, hi) = points.band(pilot.zones.first()?);
    if case.task.options.floor != Floor::White || lo > hi / 2.0 {
        return None;
    }
    let low = points.usable.start..points.between((0.0, lo / 2.0)).end;
    let bins = Bins::rough(points, low, &pilot.model);
    let excess =
        (bins.mean_ratio(&pilot.model) - 1.0) * bins.scatter.independent(bins.count()).sqrt();
    if bins.count() < FEWEST_LOW_POINTS || excess < RAISED {
        return None;
    }
    let with_pink = Pilot::over(points, &pilot.model, pilot.zones.clone(), Floor::Pink, case.task);
    let [plain, moved] = [pilot, &with_pink].map(|pilot| pilot.model.mode(case.mode.line));
    let ratios = [
        (Parameter::K, moved.mean_square / plain.mean_square),
        (Parameter::F0, moved.f0 / plain.f0),
        (Parameter::Q, moved.q / plain.q),
    ];
    let shifts =
        ratios.map(|(parameter, ratio)| ratio.ln().abs() / case.mode.relative_error(parameter));
    let shift = shifts.into_iter().filter(|shift| shift.is_finite()).fold(0.0, f64::max);
    (shift > MATTERS).then_some(Finding::PinkNoise { shift })
}

/// The peak in the band that hides the most of the resonance, of those that were stepped over.
pub(super) fn second_peak(case: &Case<'_>) -> Option<Finding> {
    let (points, (lo, hi), line) = (case.points, case.mode.band, case.mode.seen);
    let hidden = |peak: &Mode| {
        let gap = points
            .gaps(points.between((lo, hi)))
            .find(|gap| gap.contains(&(points.index(peak.f0) as usize)));
        let angle = |i: usize| (2.0 * (points.frequency(i as f64) - line.f0) / line.width()).atan();
        gap.map_or(0.0, |gap| (angle(gap.end) - angle(gap.start)) / PI)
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
    match case.estimate.floor() {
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
