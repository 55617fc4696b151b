//! Whether the model accounts for the spectrum.

use std::ops::Range;

use super::case::{Case, MATTERS};
use crate::calibration::band::zones;
use crate::calibration::covariance::MISFIT;
use crate::calibration::options::Floor;
use crate::calibration::parameter::Parameter;
use crate::calibration::pilot::Pilot;
use crate::diagnostic::Finding;
use crate::fit::Bins;

/// Beside a misfit, the floor is blamed too if it accounts for this share of it.
const FLOORS_SHARE: f64 = 0.5;

/// The low frequencies show 1/f noise if at least this many points stand this many standard
/// errors over the model.
const FEWEST_LOW_POINTS: f64 = 8.0;
const RAISED: f64 = 4.0;

/// A masked peak within this many widths takes a part of the resonance that matters.
const ON_THE_PEAK: f64 = 2.0;

pub(super) fn misfit(case: &Case<'_>) -> Option<Finding> {
    let goodness = case.estimate.goodness;
    (goodness.pvalue < MISFIT).then_some(Finding::Misfit {
        reduced_chi_square: goodness.reduced,
        pvalue: goodness.pvalue,
        frequency: goodness.excess_at,
    })
}

/// Whether the fit passes only because the automatic band gave way to a misfit.
pub(super) fn has_narrowed_the_band(case: &Case<'_>) -> bool {
    let pilot = &case.estimate.pilot;
    let size = |zones: &[Range<usize>]| zones.iter().map(ExactSizeIterator::len).sum::<usize>();
    let due = zones(case.points, &pilot.anchor, &case.task.plan.band_limits, 1.0);
    case.task.options.band.is_none() && size(pilot.bands()) < size(&due)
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
    if case.task.options.floor == Floor::Pink || lo > hi / 2.0 {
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

/// The strongest peak that was stepped over on the resonance, or anywhere in the user's band.
pub(super) fn second_peak(case: &Case<'_>) -> Option<Finding> {
    let (lo, hi) = case.mode.band;
    let mut inside = case.data.masked_peaks.iter().filter(|peak| (lo..hi).contains(&peak.f0));
    let peak = inside.find(|peak| {
        case.task.options.band.is_some() || case.mode.seen.widths_from(peak.f0) < ON_THE_PEAK
    })?;
    Some(Finding::SecondPeak { frequency: peak.f0, width: peak.width() })
}
