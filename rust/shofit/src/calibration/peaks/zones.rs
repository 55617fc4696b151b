//! The frequencies that belong to each mode, from which its band is drawn.

use std::ops::Range;

use crate::calibration::options::{Floor, Options};
use crate::fit::Points;
use crate::model::{Mode, Model, Shape};

/// Widths on each side of a narrow line. Going further would gain under 2 % in any error.
const WIDTHS: f64 = 100.0;

/// Beyond this many, more of the floor would add nothing even to a poor estimate.
pub(crate) const ENOUGH_WIDTHS: f64 = 25.0;

/// The most that an automatic band is stretched by.
pub(crate) const WIDEST_EXTENT: f64 = 4.0;

/// Below this share of f0, a band would gain little and take in drift and vibration.
const LOWEST: f64 = 0.05;

/// Above this many times f0, it would take in the flank of a beam's second mode.
const HIGHEST: f64 = 3.83;

/// A band reaches at least this many independent points to each side, to see the floor.
const LEAST_POINTS: f64 = 40.0;

/// Two modes are separate if they are this many times their widths apart, or if the spectrum
/// between them dips to this share of the lower one. A band keeps as many widths from a neighbour.
const APART_IN_WIDTHS: f64 = 3.0;
const DIP: f64 = 0.75;

/// A band is transformed with this share more on each side, for tones that leak into it.
const MARGIN: f64 = 0.02;

/// A band is widened only while Q is imprecise, which it is not for a peak with this evidence.
pub(crate) const CLEAR: f64 = 1e3;

/// The frequencies that a fit over `band` looks at. For a wide band or the 1/f model, that is
/// everything below it too.
pub(crate) fn surroundings((lo, hi): (f64, f64), options: &Options) -> (f64, f64) {
    let margin = MARGIN * (hi - lo);
    let from_zero = lo < hi / 2.0 || options.floor == Floor::Pink;
    (if from_zero { 0.0 } else { lo - margin }, hi + margin)
}

/// How far the automatic band reaches below and above f0, before it is stretched.
fn sides(mode: &Mode, shape: Shape) -> [f64; 2] {
    <[f64; 2]>::from(shape.entry().band).map(|share| (WIDTHS * mode.width()).min(share * mode.f0))
}

/// The wider of those.
pub(crate) fn half_width(mode: &Mode, shape: Shape) -> f64 {
    sides(mode, shape).into_iter().fold(0.0, f64::max)
}

/// The automatic band, stretched or shrunk by `extent`. An overdamped mode's usual band holds both
/// of its corners, and shrinks toward the lower one.
pub(crate) fn nominal(mode: &Mode, shape: Shape, extent: f64) -> (f64, f64) {
    let ([below, above], damped) = (sides(mode, shape), mode.q.min(1.0));
    let lo = (mode.f0 - extent * below).max(LOWEST * mode.f0) * damped * damped;
    let hi = (mode.f0 + extent.max(1.0) * above).min(HIGHEST * mode.f0) / damped;
    let hi = hi.min(shape.entry().top * mode.f0);
    (lo, hi - (1.0 - extent).max(0.0) * (hi - mode.corner()))
}

/// How far the usual band reaches above a mode: in widths, or in corners if it is overdamped.
pub(crate) fn widths_reached(mode: &Mode, shape: Shape) -> f64 {
    (nominal(mode, shape, 1.0).1 - mode.corner()) / mode.width().min(mode.corner())
}

/// The `extent` at which an oscillator's band holds all that tells of the floor under it.
pub(crate) fn floor_extent(mode: &Mode) -> f64 {
    (WIDTHS * mode.width() / half_width(mode, Shape::Sho)).min(WIDEST_EXTENT)
}

/// The frequency of the dip between two modes over a `floor`, if there is a clear one.
pub(crate) fn valley(a: &Mode, b: &Mode, floor: f64) -> Option<f64> {
    // Denser toward both ends, where the dip beside a weak mode lies.
    let share = |i: i32| 1.0 / (1.0 + (f64::from(i) / 4.0).exp());
    let between = (-32..=32).map(|i| a.f0 + share(i) * (b.f0 - a.f0));
    let f: Vec<f64> = [a.f0, b.f0].into_iter().chain(between).collect();
    let total = Model::of(&[*a, *b]).with_floor(floor).density(&f);
    let (lowest, &at) = total.iter().zip(&f).skip(2).min_by(|x, y| x.0.total_cmp(y.0))?;
    let apart = (a.f0 - b.f0).abs() > APART_IN_WIDTHS * (a.width() + b.width());
    (apart || *lowest < DIP * total[0].min(total[1])).then_some(at)
}

/// The automatic bands of a model's lines, joined where they overlap. Each stops at the valley before any
/// of `limits`, and at `top` Hz.
pub(crate) fn zones(
    points: &Points,
    model: &Model,
    (limits, top): (&[Mode], f64),
    extent: f64,
) -> Vec<Range<usize>> {
    let mut zones: Vec<Range<usize>> = Vec::new();
    let band = |mode: Mode| {
        let (lo, hi) = band(points, &mode, limits, nominal(&mode, model.shape(), extent));
        (lo, hi.min(top))
    };
    for range in model.modes().map(|mode| points.between(band(mode))) {
        match zones.last_mut() {
            Some(last) if range.start < last.end => last.end = last.end.max(range.end),
            _ => zones.push(range),
        }
    }
    zones
}

fn band(points: &Points, mode: &Mode, limits: &[Mode], (lo, hi): (f64, f64)) -> (f64, f64) {
    let least = LEAST_POINTS * points.resolution();
    let (mut lo, mut hi) = (lo.min(mode.f0 - least), hi.max(mode.f0 + least));
    for other in limits {
        let gap = (other.f0 - mode.f0).abs();
        let dip = valley(mode, other, 0.0).map_or(gap / 2.0, |f| (f - mode.f0).abs());
        let room = dip.min((gap - APART_IN_WIDTHS * other.width()).max(gap / 2.0));
        if other.f0 < mode.f0 {
            lo = lo.max(mode.f0 - room);
        } else {
            hi = hi.min(mode.f0 + room);
        }
    }
    (lo, hi)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{self, LEVER};

    #[test]
    fn bands_join_where_they_overlap_and_stop_before_a_neighbour() {
        let points = testing::points(vec![1.0; 9000], 1.0);
        let zones = |modes: &[Mode], limits| {
            zones(
                &points,
                &Model::default().with_lines(Shape::Sho, modes),
                (limits, f64::INFINITY),
                1.0,
            )
        };
        let [near, far] = [3000.0, 8000.0].map(|f0| Mode { f0, q: f0, ..LEVER });
        assert_eq!(zones(&[LEVER, near, far], &[]), [586..3415, 7900..8101]);
        let twin = [Mode { f0: 3000.0, q: 30.0, ..LEVER }];
        assert!((2400..2600).contains(&zones(&[LEVER], &twin)[0].end));
    }
}
