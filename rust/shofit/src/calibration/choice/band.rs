//! The choice of band: the widest that is worth having, and that the chosen model fits.

use std::ops::Range;

use super::candidates::Candidate;
use crate::calibration::options::Floor;
use crate::calibration::peaks::zones::{ENOUGH_WIDTHS, WIDEST_EXTENT, widths_reached, zones};
use crate::calibration::pilot::fit::{PRECISE, Pilot};
use crate::calibration::pilot::task::Task;
use crate::fit::{Layout, Points};
use crate::model::{IN_A_GAS, Mode, Q, Role};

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
    /// How many line widths it reaches to each side.
    widths: f64,
}

fn size(zones: &[Range<usize>]) -> usize {
    zones.iter().map(ExactSizeIterator::len).sum()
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
    for Trial { zones, from_zero, widths } in trials(points, taken, task) {
        let (pilot, goodness) = if zones == own.bands() && from_zero == own.below.is_some() {
            (own.clone(), taken.goodness)
        } else {
            let pilot = Pilot::over(points, &own.anchor, zones, from_zero, task);
            let goodness = pilot.goodness(points, task);
            (pilot, goodness)
        };
        if goodness.is_accepted() {
            let (pilot, is_narrowed) = with_verdict(pilot);
            let flat = is_narrowed.then(|| flattened(points, &pilot, task)).flatten();
            return (flat.unwrap_or(pilot), is_narrowed);
        }
        let is_floor_sound = !goodness.blames_floor() || taken.goodness.blames_floor();
        if widths < ENOUGH_WIDTHS && !from_zero && is_floor_sound && pilot.has_stayed() {
            misfits.push((goodness.reduced, pilot));
        }
    }
    let least = misfits.iter().map(|misfit| misfit.0).fold(f64::INFINITY, f64::min);
    let compromise = misfits.into_iter().find(|misfit| misfit.0 < COMPARABLE_MISFIT * least);
    with_verdict(compromise.map_or_else(|| own.clone(), |misfit| misfit.1))
}

/// The fit of a flat floor to the same points, if that fits too. What bent the floor may lie outside
/// a band that was narrowed. In a liquid, the line may have taken the floor's part instead.
fn flattened(points: &Points, bent: &Pilot, task: Task<'_>) -> Option<Pilot> {
    let is_open = task.options.floor == Floor::Auto && bent.floor() != Floor::White;
    let lines: Vec<Mode> = (0..task.plan.lines.len()).map(|n| bent.model.line(n)).collect();
    if !is_open || lines.iter().any(|line| line.q < IN_A_GAS) {
        return None;
    }
    let start = task.plan.start(task.options).with_lines(bent.model.shape(), &lines);
    let flat = Pilot::over(points, &start, bent.bands().to_vec(), false, task);
    flat.goodness(points, task).is_accepted().then_some(flat)
}

/// From the widest to the narrowest. The candidate's own is among them.
fn trials(points: &Points, taken: &Candidate, task: Task<'_>) -> Vec<Trial> {
    let (own, is_automatic) = (&taken.pilot, task.options.band.is_none());
    let from_zero = own.below.is_some() || (is_automatic && own.floor() == Floor::Pink);
    let reach = |mode: Mode| widths_reached(&mode, own.model.shape());
    let widths = own.anchor.modes().map(reach).fold(0.0, f64::max);
    let stretched = |extent: f64, from_zero: bool| Trial {
        zones: zones(points, &own.anchor, (&task.plan.band_limits, task.plan.top()), extent),
        from_zero,
        widths: extent * widths,
    };

    let mut trials = Vec::new();
    if is_automatic && taken.fits() && widths < ENOUGH_WIDTHS && is_imprecise(points, own, task) {
        trials.extend([1.0, 0.5].map(|share| stretched(share * WIDEST_EXTENT, from_zero)));
        trials.retain(|wider| size(&wider.zones) > size(own.bands()));
    }
    let as_it_is = |from_zero| Trial { zones: own.bands().to_vec(), from_zero, widths };
    trials.extend(from_zero.then(|| as_it_is(true)));
    trials.push(as_it_is(false));
    if is_automatic {
        let extents = std::iter::successors(Some(1.0), |extent| Some(extent * NARROWING));
        let holds_the_peak = |&extent: &f64| extent >= 1.0 || extent * widths > FEWEST_WIDTHS;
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
