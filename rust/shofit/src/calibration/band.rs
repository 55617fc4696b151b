//! The band around each mode.

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use crate::fit::Points;
use crate::model::Mode;

/// Widths on each side of a narrow line. Going further would gain under 2 % in any error.
const WIDTHS: f64 = 100.0;

/// The band of Yates, Labuda and Lysy reaches this share of f0 to each side.
const PAPERS_SHARE: f64 = FRAC_1_SQRT_2;

/// The most that an automatic band is stretched by.
pub(super) const WIDEST_EXTENT: f64 = 4.0;

/// Below this share of f0, a band would gain little and take in drift and vibration.
const LOWEST: f64 = 0.05;

/// A band reaches at least this many independent points to each side, to see the floor.
const LEAST_POINTS: f64 = 40.0;

/// Two modes are separate if they are this many times their widths apart, or if the spectrum
/// between them dips to this share of the lower one. A band keeps as many widths from a neighbour.
const APART: f64 = 3.0;
const DIP: f64 = 0.75;

/// The automatic band's half-width, before it is stretched.
pub(super) fn half_width(mode: &Mode) -> f64 {
    (WIDTHS * mode.width()).min(PAPERS_SHARE * mode.f0)
}

/// The automatic band, stretched by `extent`. An overdamped mode's holds both of its corners.
pub(super) fn nominal(mode: &Mode, extent: f64) -> (f64, f64) {
    let (half, damped) = (extent * half_width(mode), mode.q.min(1.0));
    ((mode.f0 - half).max(LOWEST * mode.f0) * damped * damped, (mode.f0 + half) / damped)
}

/// The frequency of the dip between two modes over a `floor`, if there is a clear one.
pub(super) fn valley(a: &Mode, b: &Mode, floor: f64) -> Option<f64> {
    let total = |f: f64| a.psd(f) + b.psd(f) + floor;
    // Denser toward both ends, where the dip beside a weak mode lies.
    let share = |i: i32| 1.0 / (1.0 + (f64::from(i) / 4.0).exp());
    let (lowest, at) = (-32..=32)
        .map(|i| a.f0 + share(i) * (b.f0 - a.f0))
        .map(|f| (total(f), f))
        .min_by(|x, y| x.0.total_cmp(&y.0))?;
    let apart = (a.f0 - b.f0).abs() > APART * (a.width() + b.width());
    (apart || lowest < DIP * total(a.f0).min(total(b.f0))).then_some(at)
}

/// The automatic bands of `modes`, joined where they overlap. Each stops at the valley before any
/// of `limits`.
pub(super) fn zones(
    points: &Points,
    modes: impl Iterator<Item = Mode>,
    limits: &[Mode],
    extent: f64,
) -> Vec<Range<usize>> {
    let mut zones: Vec<Range<usize>> = Vec::new();
    for range in modes.map(|mode| points.between(band(points, &mode, limits, extent))) {
        match zones.last_mut() {
            Some(last) if range.start < last.end => last.end = last.end.max(range.end),
            _ => zones.push(range),
        }
    }
    zones
}

fn band(points: &Points, mode: &Mode, limits: &[Mode], extent: f64) -> (f64, f64) {
    let (lo, hi) = nominal(mode, extent);
    let least = LEAST_POINTS * points.resolution();
    let (mut lo, mut hi) = (lo.min(mode.f0 - least), hi.max(mode.f0 + least));
    for other in limits {
        let gap = (other.f0 - mode.f0).abs();
        let dip = valley(mode, other, 0.0).map_or(gap / 2.0, |f| (f - mode.f0).abs());
        let room = dip.min((gap - APART * other.width()).max(gap / 2.0));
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
        let zones = |modes: &[Mode], limits| zones(&points, modes.iter().copied(), limits, 1.0);
        let [near, far] = [3000.0, 8000.0].map(|f0| Mode { f0, q: f0, ..LEVER });
        assert_eq!(zones(&[LEVER, near, far], &[]), [586..3415, 7900..8101]);
        let twin = [Mode { f0: 3000.0, q: 30.0, ..LEVER }];
        assert!((2400..2600).contains(&zones(&[LEVER], &twin)[0].end));
    }
}
