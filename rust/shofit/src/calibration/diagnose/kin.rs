//! Whether the lever's second mode suits the lever that the correction factor takes for granted.

use std::f64::consts::PI;
use std::ops::Range;

use super::case::Case;
use crate::calibration::peaks::survey::FIRST_LOOK;
use crate::diagnostic::Finding;
use crate::geometry::{BY_THE_FLUID, FREQUENCIES_VARY, Geometry, LOWEST_SPOT, bisect};
use crate::model::{IN_A_GAS, Mode, Shape};
use crate::search::Peak;

/// Real rectangles have the ideal ratio of areas within this share.
const AREAS_VARY: f64 = 0.2;

/// Under this share of what the lever's end shows, the spot is at a node, where the least shift of
/// it changes the area by any factor.
const AT_A_NODE: f64 = 0.02;

/// An area must be off by this many errors more.
const ERRORS: f64 = 4.0;

/// An end mass takes the second mode off the ladder, to these ratios of frequency and area. Torsion
/// lies there too, but shows far less.
const LOADED: (Range<f64>, Range<f64>) = (6.3..16.0, 0.12..0.45);

/// A cause that moves k by less than this share is not worth a warning.
const NOTABLE_SHIFT_OF_K: f64 = 0.04;

pub(super) fn second_mode(case: &Case<'_>) -> Option<Finding> {
    let (plan, options) = (case.task.plan, case.task.options);
    let assumed = options.corrections.assumed()?;
    let is_in_a_gas = case.mode.q() > IN_A_GAS && options.shape() != Some(Shape::Liquid);
    if plan.lines[case.mode.line].number != Some(1) || !is_in_a_gas || options.aliasing {
        return None;
    }
    let ratios = |peak: &Peak| {
        let line = options.detector().unfolded(peak.mode, None);
        (line.f0 / case.mode.f0(), line.mean_square / case.mode.mean_square)
    };
    let numbered = plan.listed.iter().find(|peak| peak.1 == Some(2));
    let is_loaded = |(peak, number): &&(Peak, Option<usize>)| {
        let (ratio, area) = ratios(peak);
        number.is_none()
            && peak.mode.q > case.mode.q()
            && LOADED.0.contains(&ratio)
            && LOADED.1.contains(&area)
    };
    let (second, _) =
        numbered.or_else(|| plan.listed.iter().find(is_loaded)).filter(|p| p.0.is_prominent())?;
    let (ratio, area) = ratios(second);

    let of = |lever: Geometry| match lever.modes(2)[..] {
        [first, second] => (first.factor, second.ratio, second.factor / first.factor),
        _ => (f64::NAN, f64::NAN, f64::NAN),
    };
    let (factor, due_ratio, due_area) = of(assumed);
    let at_a_node = AT_A_NODE * of(assumed.with_spot(1.0)).2;
    let off = (ratio / due_ratio).ln();
    let is_filtered = plan.roll_off.is_some_and(|filter| filter.harms(second.mode.f0));
    let (finding, shift) = if off < -FREQUENCIES_VARY && assumed.end_mass == 0.0 {
        let pointed = bisect((assumed.pointed, 1.0), |p| ratio - of(assumed.with_pointed(p)).1);
        let shift = of(assumed.with_pointed(pointed)).0 / factor - 1.0;
        (Finding::LooksPointed { ratio, expected: due_ratio, pointed, shift }, shift)
    } else if off.abs() > FREQUENCIES_VARY + BY_THE_FLUID / case.mode.q() {
        let end_mass = bisect((0.0, 5.0), |mass| of(assumed.with_end_mass(mass)).1 - ratio);
        let shift = of(assumed.with_end_mass(end_mass)).0 / factor - 1.0;
        (Finding::LooksLoaded { ratio, expected: due_ratio, end_mass, shift }, shift)
    } else if ((area + at_a_node) / (due_area + at_a_node)).ln().abs()
        > AREAS_VARY + ERRORS * error_of_areas(case, &second.mode)
        && !is_filtered
    {
        let spot = bisect((LOWEST_SPOT, 1.0), |spot| of(assumed.with_spot(spot)).2 - area);
        let shift = of(assumed.with_spot(spot)).0 / factor - 1.0;
        (Finding::SpotElsewhere { area, expected: due_area, spot, shift }, shift)
    } else {
        return None;
    };
    (shift.abs() > NOTABLE_SHIFT_OF_K).then_some(finding)
}

fn error_of_areas(case: &Case<'_>, second: &Mode) -> f64 {
    let points = case.points;
    let is_beyond = second.f0 > points.band(&points.usable).1;
    let coarse =
        points.provenance.rate.filter(|_| is_beyond).map_or(0.0, |fs| fs / FIRST_LOOK as f64);
    let variance =
        |width: f64, spacing: f64| points.scatter.independent(PI * width / spacing).recip();
    (variance(case.width(), points.spacing) + variance(second.width(), points.spacing.max(coarse)))
        .sqrt()
}
