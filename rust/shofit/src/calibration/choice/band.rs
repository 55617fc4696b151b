//! The choice of band: the widest that is worth having, and that the chosen model fits.

use std::ops::Range;

use super::candidates::Candidate;
use crate::calibration::options::Floor;
use crate::calibration::peaks::zones::{ENOUGH_WIDTHS, WIDEST_EXTENT, widths_reached, zones};
use crate::calibration::pilot::fit::{PRECISE, Pilot};
use crate::calibration::pilot::task::Task;
use crate::fit::{Layout, Points};
use crate::model::{IN_A_GAS, Mode, Model, Q, Role};

/// A band that misfits narrows by this factor at a time, down to this many widths on each side,
/// which still hold nine tenths of the area.
const NARROWING: f64 = 0.6;
const FEWEST_WIDTHS: f64 = 3.5;

/// Where no band fits, the peak itself is at fault. The widest is then taken that reaches under
/// `ENOUGH_WIDTHS`, and whose reduced chi-square is within this factor of the least.
const COMPARABLE_MISFIT: f64 = 1.5;

/// A band to try.
struct Trial {
    zones: Vec<Range<usize>>,
    /// Whether all the frequencies below it are fitted too, where 1/f noise shows best.
    from_zero: bool,
    /// How many times as wide as the usual one it is.
    extent: f64,
}

fn size(zones: &[Range<usize>]) -> usize {
    zones.iter().map(ExactSizeIterator::len).sum()
}

/// How many line widths the usual band reaches to each side.
fn widths(pilot: &Pilot) -> f64 {
    let reach = |mode: Mode| widths_reached(&mode, pilot.model.shape());
    pilot.anchor.modes().map(reach).fold(0.0, f64::max)
}

/// The fit of the candidate that was `taken` over its final band, and whether that is narrower than
/// its own.
pub(super) fn choose(points: &Points, taken: &Candidate, task: Task<'_>) -> (Pilot, bool) {
    let own = &taken.pilot;
    let with_verdict = |pilot: Pilot| {
        let is_narrowed = size(pilot.bands()) < size(own.bands());
        (pilot, is_narrowed)
    };
    let mut misfits = Vec::new();
    for Trial { zones, from_zero, extent } in trials(points, taken, task) {
        let (pilot, goodness) = if zones == own.bands() && from_zero == own.below.is_some() {
            (own.clone(), taken.goodness)
        } else {
            let start =
                if extent < 1.0 { close_to_the_line(own, task) } else { own.anchor.clone() };
            let pilot = Pilot::over(points, &start, zones, from_zero, task);
            let goodness = pilot.goodness(points, task);
            (pilot, goodness)
        };
        if goodness.is_accepted() {
            return with_verdict(pilot);
        }
        let is_floor_sound = !goodness.blames_floor() || taken.goodness.blames_floor();
        if extent * widths(own) < ENOUGH_WIDTHS
            && !from_zero
            && is_floor_sound
            && pilot.has_stayed()
        {
            misfits.push((goodness.reduced, pilot));
        }
    }
    let least = misfits.iter().map(|misfit| misfit.0).fold(f64::INFINITY, f64::min);
    let compromise = misfits.into_iter().find(|misfit| misfit.0 < COMPARABLE_MISFIT * least);
    with_verdict(compromise.map_or_else(|| own.clone(), |misfit| misfit.1))
}

/// What a fit over less than the usual band starts from. Close to a line in a gas, a smooth floor
/// would hide any misfit, so there it is flat unless the user says otherwise.
fn close_to_the_line(own: &Pilot, task: Task<'_>) -> Model {
    let lines: Vec<Mode> = (0..task.plan.lines.len()).map(|n| own.anchor.line(n)).collect();
    let is_open = task.options.floor == Floor::Auto && own.floor() == Floor::Smooth;
    if is_open && lines.iter().all(|line| line.q > IN_A_GAS) {
        let shape = own.model.shape();
        task.plan.start(task.options).with_lines(shape, &lines).with_shape(shape)
    } else {
        own.anchor.clone()
    }
}

/// From the widest to the narrowest. The candidate's own is among them.
fn trials(points: &Points, taken: &Candidate, task: Task<'_>) -> Vec<Trial> {
    let (own, is_automatic) = (&taken.pilot, task.options.band.is_none());
    let from_zero = own.below.is_some() || (is_automatic && own.floor() == Floor::Pink);
    let widths = widths(own);
    let stretched = |extent: f64, from_zero: bool| Trial {
        zones: zones(points, &own.anchor, (&task.plan.band_limits, task.plan.top()), extent),
        from_zero,
        extent,
    };

    let mut trials = Vec::new();
    if is_automatic && taken.fits() && widths < ENOUGH_WIDTHS && is_imprecise(points, own, task) {
        trials.extend([1.0, 0.5].map(|share| stretched(share * WIDEST_EXTENT, from_zero)));
        trials.retain(|wider| size(&wider.zones) > size(own.bands()));
    }
    let as_it_is = |from_zero| Trial { zones: own.bands().to_vec(), from_zero, extent: 1.0 };
    trials.extend(from_zero.then(|| as_it_is(true)));
    trials.push(as_it_is(false));
    if is_automatic {
        let extents = std::iter::successors(Some(1.0), |extent| Some(extent * NARROWING));
        // A floor that bends may be a filter's fall, which takes from the line too. A band must
        // then stay wide enough to show that.
        let may_be_a_filter = own.floor() == Floor::Smooth && own.model.mode(0).q > IN_A_GAS;
        let fewest = FEWEST_WIDTHS * if may_be_a_filter { 2.0 } else { 1.0 };
        let holds_the_peak = |&extent: &f64| extent >= 1.0 || extent * widths > fewest;
        let narrower = extents.take_while(holds_the_peak).map(|extent| stretched(extent, false));
        trials.extend(narrower.filter(|narrower| size(&narrower.zones) < size(own.bands())));
    }
    trials
}

/// Only then is a band wider than the usual one worth having.
fn is_imprecise(points: &Points, pilot: &Pilot, task: Task<'_>) -> bool {
    pilot.model.position((Role::Line(0), Q)).is_some_and(|q| {
        pilot.covariance(&pilot.bins(points, Layout::PILOT), task)[(q, q)].sqrt() > PRECISE
    })
}
