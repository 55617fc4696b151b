//! The band around each mode, and what is done about the other peaks.

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use crate::fit::{Ordinates, Zone};
use crate::model::Mode;
use crate::search::{Kind, Peak};

/// Widths on each side of a narrow line. Going further would gain under 2 % in any error.
const WIDTHS: f64 = 100.0;

/// The automatic band's half-width, before any change of `extent`.
pub(super) fn half_width(mode: &Mode) -> f64 {
    (WIDTHS * mode.width()).min(FRAC_1_SQRT_2 * mode.f0)
}

/// The automatic band, stretched by `extent`. An overdamped mode's holds both of its corners.
pub(super) fn nominal(mode: &Mode, extent: f64) -> (f64, f64) {
    let (half, damped) = (extent * half_width(mode), mode.q.min(1.0));
    ((mode.f0 - half).max(0.05 * mode.f0) * damped * damped, (mode.f0 + half) / damped)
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
    let apart = (a.f0 - b.f0).abs() > 3.0 * (a.width() + b.width());
    (apart || lowest < 0.75 * total(a.f0).min(total(b.f0))).then_some(at)
}

/// Whether `other` is so much narrower than `mode` that a fit can step over it.
pub(super) fn is_spur(other: &Mode, mode: &Mode) -> bool {
    8.0 * other.width() < mode.width()
}

/// The peaks that are not being fitted, by how they bear on those that are.
#[derive(Debug, Default)]
pub(super) struct Others {
    /// Much narrower: a fit steps over them.
    pub spurs: Vec<Peak>,
    /// Beyond a valley: the automatic band stops there.
    pub walls: Vec<Mode>,
    /// Those whose tails are part of the model. A shoulder is not among them: it is a misfit.
    pub tails: Vec<Mode>,
}

impl Others {
    pub fn new(chosen: &[Peak], all: &[Peak], automatic: bool) -> Self {
        let mut this = Self::default();
        for other in all.iter().filter(|other| chosen.iter().all(|peak| peak.mode != other.mode)) {
            let mode = other.mode;
            if other.kind == Kind::Skirt {
                // Its middle is gone already.
            } else if chosen.iter().all(|peak| is_spur(&mode, &peak.mode)) {
                this.spurs.push(*other);
            } else if !automatic {
                continue;
            } else if chosen.iter().all(|peak| valley(&peak.mode, &mode, peak.floor).is_some()) {
                this.walls.push(mode);
            } else if !chosen.iter().all(|peak| is_spur(&peak.mode, &mode)) {
                continue;
            }
            this.tails.push(mode);
        }
        this
    }

    /// One zone for each run of modes whose bands overlap, and the zone of each mode.
    pub fn zones(
        &self,
        ordinates: &Ordinates,
        modes: &[Mode],
        extent: f64,
    ) -> (Vec<Zone>, Vec<usize>) {
        let (mut zones, mut homes) = (Vec::<Zone>::new(), Vec::new());
        for mode in modes {
            let range = self.range(ordinates, mode, extent);
            match zones.last_mut() {
                Some(Zone { range: last, .. }) if range.start < last.end => {
                    last.end = last.end.max(range.end);
                }
                _ => zones.push(Zone { range, floor: zones.len() }),
            }
            homes.push(zones.len() - 1);
        }
        (zones, homes)
    }

    fn range(&self, ordinates: &Ordinates, mode: &Mode, extent: f64) -> Range<usize> {
        let (mut lo, mut hi) = nominal(mode, extent);
        let least = 40.0 * ordinates.scatter.correlation * ordinates.spacing;
        (lo, hi) = (lo.min(mode.f0 - least), hi.max(mode.f0 + least));
        for wall in &self.walls {
            let gap = (wall.f0 - mode.f0).abs();
            let dip = valley(mode, wall, 0.0).map_or(gap / 2.0, |f| (f - mode.f0).abs());
            let room = dip.min((gap - 3.0 * wall.width()).max(gap / 2.0));
            if wall.f0 < mode.f0 {
                lo = lo.max(mode.f0 - room);
            } else {
                hi = hi.min(mode.f0 + room);
            }
        }
        ordinates.between((lo, hi))
    }
}

/// The ordinates that a peak takes up: out to where it has fallen to a tenth of `level`.
pub(super) fn footprint(ordinates: &Ordinates, mode: &Mode, level: f64) -> Range<usize> {
    let widths = (2.5 * mode.psd(mode.f0) / level).sqrt().clamp(2.0, 4.0);
    let radius = widths * mode.width() / ordinates.spacing + 2.0 * ordinates.scatter.correlation;
    ordinates.around(ordinates.index(mode.f0), radius)
}
