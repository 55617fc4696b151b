//! What a window, or the end of the record, does to a line.

use std::f64::consts::PI;

use super::points::Points;
use crate::model::{Mode, Model};

/// A line is never taken to have been widened by more than half of its width.
const MOST_WIDENING: f64 = 0.5;

/// The most that a window lifts a point of an unresolved line over the fit.
const MOST_RESHAPING: f64 = 5.0;

/// The standard deviation, in Hz, by which a window or smoothing widens resolved lines. For any
/// usual kernel it is close to that of a boxcar of the same correlation.
pub(super) fn blur(points: &Points, model: &Model) -> f64 {
    let resolved = model.modes().all(|mode| points.resolves(mode.width()));
    if resolved && points.scatter.is_windowed() {
        points.resolution() / 12.0_f64.sqrt()
    } else {
        0.0
    }
}

/// Cutting a record into segments of duration T widens a line by 1/(πT) and keeps its area. This
/// factor on Q undoes that.
pub(crate) fn sharpening(points: &Points, mode: &Mode) -> f64 {
    1.0 / (1.0 - widening(points, mode).min(MOST_WIDENING))
}

/// The share of a line's width that segments without a window would have added.
pub(crate) fn widening(points: &Points, mode: &Mode) -> f64 {
    points.spacing / (PI * mode.width())
}

/// The factor by which the window may have lifted point `k` over the model, which does not follow
/// it on top of an unresolved line.
pub(crate) fn reshaping(points: &Points, model: &Model, k: usize) -> f64 {
    let on_top = |mode: Mode| {
        let distance = (points.frequency(k as f64) - mode.f0).abs();
        !points.resolves(mode.width()) && distance < mode.width() + points.lobe() * points.spacing
    };
    if points.scatter.is_windowed() && model.modes().any(on_top) { MOST_RESHAPING } else { 1.0 }
}
