//! The choice of band, by pilot fits over wider and narrower ones.

use crate::calibration::options::Floor;
use crate::calibration::peaks::zones::{WIDEST_EXTENT, half_width};
use crate::calibration::pilot::fit::{Pilot, passes};
use crate::calibration::pilot::task::Task;
use crate::fit::{Layout, Points};
use crate::model::{Q, Role};
use crate::rules::rule;
use crate::search::PEAKLESS;

/// A wider band is tried if Q's relative error is over `IMPRECISE` and the band reaches fewer
/// widths than `CRAMPED` to each side. Beyond that, more floor would add nothing.
const IMPRECISE: f64 = 0.1;
pub(crate) const CRAMPED: f64 = 30.0;

/// A band that misfits narrows by this factor at a time, down to this many widths on each side,
/// which still hold nine tenths of the area.
const NARROWING: f64 = 0.6;
const FEWEST_WIDTHS: f64 = 3.5;

/// Where no band fits, the widest is taken that reaches under `COMPROMISE_WIDTHS` and whose reduced
/// chi-square is within `COMPROMISE_MISFIT` times the least.
const COMPROMISE_WIDTHS: f64 = 25.0;
const COMPROMISE_MISFIT: f64 = 1.5;

/// A higher mode that is only a shoulder can pull the first one's Q under this.
const SHOULDERED: f64 = 1.5;

/// The top of such a band is lowered by this factor at most this many times, a factor of 8 in all,
/// while it stays `LEAST_SPAN` times the bottom. A peak must lie `HEADROOM` times under the top.
const LOWERING: f64 = 0.7;
const MOST_LOWERINGS: usize = 6;
const LEAST_SPAN: f64 = 4.0;
const HEADROOM: f64 = 1.3;

/// A better band, if there is one: a wider one where the errors are large, and a narrower one, or
/// one without the low frequencies, where the model misfits.
pub(crate) fn adjust_band(points: &Points, pilot: &Pilot, task: Task<'_>) -> Option<Pilot> {
    if passes(&pilot.goodness(points, task)) {
        return widened(points, pilot, task);
    }
    let (automatic, widths) = (task.options.band.is_none(), widths(pilot));

    let extents =
        std::iter::successors(Some(1.0), |extent| automatic.then_some(extent * NARROWING));
    let is_worth_it =
        |&extent: &f64| extent >= 1.0 || (extent * widths > FEWEST_WIDTHS && rule("narrowing"));
    let mut tried = Vec::new();
    for extent in extents.take_while(is_worth_it) {
        let narrower = Pilot::around(points, &pilot.anchor, extent, Floor::White, task);
        let goodness = narrower.goodness(points, task);
        if passes(&goodness) {
            return Some(narrower);
        }
        if extent * widths < COMPROMISE_WIDTHS && narrower.has_stayed() {
            tried.push((goodness.reduced, narrower));
        }
    }
    if let Some(lower) = automatic.then(|| below_a_shoulder(points, pilot, task)).flatten() {
        return Some(lower);
    }
    // Nothing fits, so the peak itself is at fault.
    let bar = COMPROMISE_MISFIT * tried.iter().map(|tried| tried.0).fold(f64::INFINITY, f64::min);
    tried.into_iter().find(|tried| tried.0 < bar).map(|tried| tried.1)
}

/// How many widths the automatic band reaches to each side.
fn widths(pilot: &Pilot) -> f64 {
    let modes = pilot.anchor.modes();
    modes.map(|m| half_width(&m, pilot.model.shape()) / m.width()).fold(0.0, f64::max)
}

/// [`adjust_band`] of a pilot that is known to fit.
pub(crate) fn widened(points: &Points, pilot: &Pilot, task: Task<'_>) -> Option<Pilot> {
    if task.options.band.is_some() || widths(pilot) >= CRAMPED {
        return None;
    }
    let q = pilot.model.position((Role::Line(0), Q))?;
    let imprecise =
        pilot.covariance(&pilot.bins(points, Layout::PILOT), task)[(q, q)].sqrt() > IMPRECISE;
    let extents = [WIDEST_EXTENT, WIDEST_EXTENT / 2.0].into_iter().filter(|_| imprecise);
    extents
        .map(|extent| Pilot::around(points, &pilot.anchor, extent, task.options.floor, task))
        .find(|wider| passes(&wider.goodness(points, task)) && rule("wider_band"))
}

/// A higher mode that is only a shoulder makes the first look overdamped, and its band too wide.
/// Lowers the top of that band until a resonance fits.
fn below_a_shoulder(points: &Points, pilot: &Pilot, task: Task<'_>) -> Option<Pilot> {
    if task.plan.lines.len() > 1 || pilot.anchor.mode(0).q >= SHOULDERED {
        return None;
    }
    let (lo, hi) = points.band(pilot.zones.last()?);
    let tops = std::iter::successors(Some(LOWERING * hi), |top| Some(LOWERING * top));
    tops.take(MOST_LOWERINGS).take_while(|&top| top > LEAST_SPAN * lo).find_map(|top| {
        let zones = vec![points.between((lo, top))];
        let lower = Pilot::over(points, &pilot.anchor, zones, Floor::White, task);
        let mode = lower.model.mode(0);
        let holds_a_peak = mode.q > PEAKLESS && HEADROOM * mode.f0 < top;
        (holds_a_peak && passes(&lower.goodness(points, task)) && rule("shoulder")).then_some(lower)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::calibration::fixtures::chosen;
    use crate::calibration::options::Options;
    use crate::calibration::pilot::fit::first;
    use crate::model::Model;
    use crate::testing::{self, FLOOR, LEVER};

    #[test]
    fn a_band_narrows_until_it_leaves_a_step_in_the_floor_out() {
        let options = &Options::default();
        let (_, plan) = &chosen(&Model::single(LEVER, FLOOR), options);
        let task = Task { options, plan };
        let adjusted = |beyond: f64| {
            let truth = Model::single(LEVER, 0.0).with_floors(&[FLOOR, beyond], &[3000.0]);
            let mut points = testing::noiseless(&truth);
            points.scatter.averages = 100.0;
            adjust_band(&points, &first(&points, task), task)
        };
        assert!(adjusted(FLOOR).is_none());
        let narrower = adjusted(2.0 * FLOOR).unwrap();
        assert!((2500..3000).contains(&narrower.zones[0].end));
        testing::assert_near(narrower.model.mode(0), LEVER, 1e-3);
    }
}
