//! The list of the peaks that have been seen.

use std::ops::Range;

use super::classify::{Kind, WIDEST_TONE, classify};
use super::peak::{FITTED_WIDTHS, Peak, STRAYED, vicinity};
use crate::fit::{Bins, Objective, Points};
use crate::model::{Mode, Model, Shape};
use crate::rules::rule;
use crate::tones::Suspect;

/// The most peaks that are listed, and so the most modes that can be fitted. It bounds the work:
/// more than this are not modes of one lever.
pub const MOST_MODES: usize = 24;

/// Peaks whose widths differ by more than this factor cannot have been mistaken for each other.
const LIKE_WIDTH: f64 = 30.0;

/// A line under this many points wide has collapsed, and its area is mere extrapolation.
const COLLAPSED: f64 = 0.25;

/// Those points hold over 80 % of a line's area, so this many times their sum is too much.
const OVERSTATED: f64 = 2.0;

/// A peak this many times narrower than another can be cut out of it at little cost.
const MUCH_NARROWER: f64 = 8.0;

/// A line within this many widths of a resonance stands on it.
const ON_TOP: f64 = 2.0;

/// A peak with this Q, and this many times its floor, is a lever whatever stands on it.
const SURE_Q: f64 = 3.0;
const SURE_HEIGHT: f64 = 10.0;

impl Peak {
    /// Whether a fit of `other` can step over this peak.
    pub fn is_much_narrower_than(&self, other: &Self) -> bool {
        MUCH_NARROWER * self.mode.width() < other.mode.width()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Peaks {
    /// The points that were searched.
    pub bounds: Range<usize>,
    /// By falling mean square.
    pub all: Vec<Peak>,
    /// An overdamped feature that holds more motion than any peak, and was passed over.
    pub overdamped: Option<Mode>,
}

impl Peaks {
    pub(super) fn new(bounds: Range<usize>) -> Self {
        Self { bounds, all: Vec::new(), overdamped: None }
    }

    pub(super) fn modes(&self) -> Vec<Mode> {
        self.all.iter().map(|peak| peak.mode).collect()
    }

    /// The resonance that holds the most motion.
    pub fn strongest(&self) -> Option<Peak> {
        let of_kind = |kind: Kind| self.all.iter().find(|peak| peak.kind == kind);
        let prominent = self.all.iter().find(|peak| peak.is_prominent());
        prominent.or(of_kind(Kind::Resonance)).or(of_kind(Kind::Bump)).copied()
    }

    /// The peak nearest to `f0`; of several that cover it, the strongest.
    pub fn nearest(&self, f0: f64) -> Option<Peak> {
        let peaks = self.all.iter().filter(|peak| peak.kind != Kind::Leakage);
        peaks.min_by(|a, b| distance(a, f0).total_cmp(&distance(b, f0))).copied()
    }

    /// A narrow line on top of a far wider resonance is no mode of the same lever, but a tone that
    /// wanders. Returns the other peaks, and those lines.
    pub fn without_riders(mut self, points: &Points) -> (Self, Vec<Suspect>) {
        let hosts = self.all.clone();
        let rides = |line: &Peak, host: &Peak| {
            let surely_a_lever =
                host.mode.q > SURE_Q && host.mode.height() > SURE_HEIGHT * host.floor;
            line.mode.width() < WIDEST_TONE * points.resolution()
                && line.is_much_narrower_than(host)
                && host.mode.widths_from(line.mode.f0) < ON_TOP
                && host.is_prominent()
                && (surely_a_lever || line.mode.mean_square < host.mode.mean_square)
        };
        let riders = self.all.extract_if(.., |peak| {
            peak.kind != Kind::Leakage
                && hosts.iter().any(|host| rides(peak, host))
                && rule("riders")
        });
        let suspect = |Peak { mode, .. }| {
            let width = mode.width() / points.spacing;
            let point = points.tallest(points.around(points.index(mode.f0), width + 1.0))?;
            Some(Suspect::Wandering { point, width: width.max(1.0) })
        };
        let suspects = riders.filter_map(suspect).collect();
        (self, suspects)
    }

    /// Lists a peak, and fits it again together with the nearest one of like width: whichever was
    /// found first may have spread over both.
    pub(super) fn accept(&mut self, points: &Points, peak: Peak) {
        let distance = |&i: &usize| (self.all[i].mode.f0 - peak.mode.f0).abs();
        let overlaps = |i: &usize| {
            let (a, b) = (self.all[*i].mode.width(), peak.mode.width());
            distance(i) < FITTED_WIDTHS * (a + b) && a.max(b) < LIKE_WIDTH * a.min(b)
        };
        let near = (0..self.all.len()).filter(overlaps);
        match near.min_by(|i, j| distance(i).total_cmp(&distance(j))) {
            Some(i) => {
                let pair = [self.all.remove(i), peak];
                self.all.extend(self.fitted_together(points, pair).unwrap_or(pair));
            }
            None => self.all.push(peak),
        }
        for peak in self.all.iter_mut().filter(|peak| !points.resolves(peak.mode.width())) {
            peak.mode = within_the_data(peak.mode, points);
        }
        self.all.sort_by(|a, b| b.mode.mean_square.total_cmp(&a.mode.mean_square));
        self.all.truncate(MOST_MODES);
    }

    /// The pair after a joint fit, unless that strays.
    fn fitted_together(&self, points: &Points, pair: [Peak; 2]) -> Option<[Peak; 2]> {
        let [a, b] = pair.map(|peak| vicinity(points, &self.bounds, &peak.mode, 0.0));
        let floor = pair[0].floor.min(pair[1].floor);
        let lines = Model::default().with_lines(Shape::Sho, &pair.map(|peak| peak.mode));
        let shape = lines.clone().with_neighbours(&pair.map(|peak| peak.seed));
        let bins = Bins::rough(points, a.start.min(b.start)..a.end.max(b.end), &shape);
        let fit = Objective::rough(&bins, lines.with_floor(floor).with_neighbours(&self.modes()));
        let stayed = |(new, old): (Mode, Peak)| {
            (new.f0 - old.seed.f0).abs() < STRAYED * old.mode.width().max(old.seed.width())
                && new.width() > COLLAPSED * points.spacing
        };
        let is_sound = fit.report.cost.is_finite() && fit.model.modes().zip(pair).all(stayed);
        let best = is_sound.then_some(&fit.model)?;
        Some([0, 1].map(|n| {
            let (mode, mut kind) = (best.mode(n), pair[n].kind);
            let floor = best.floor(mode.f0);
            // Tails that the other had claimed may now be its own.
            let model = Model::single(mode, floor).with_neighbours(&self.modes());
            if kind == Kind::Bump
                && classify(points, &model.with_neighbours(&[best.mode(1 - n)])) == Kind::Resonance
                && rule("bump_regains_tails")
            {
                kind = Kind::Resonance;
            }
            Peak { mode, floor, kind, ..pair[n] }
        }))
    }
}

/// Tails alone fit a line of any area that is narrow enough. This is the one with the same tails and
/// no more area than the points around it hold.
fn within_the_data(mode: Mode, points: &Points) -> Mode {
    let around =
        points.around(points.index(mode.f0), 2.0 * mode.width() / points.spacing + points.lobe());
    let held = points.mean(around.clone()) * around.len() as f64 * points.spacing;
    let excess = mode.mean_square / held;
    if excess > OVERSTATED && rule("overstated_area") {
        Mode { mean_square: held, q: mode.q / excess, ..mode }
    } else {
        mode
    }
}

/// How far `f0` is from a peak, on a logarithmic scale; zero within its half-height.
pub(super) fn distance(peak: &Peak, f0: f64) -> f64 {
    if peak.mode.widths_from(f0) < 0.5 { 0.0 } else { (peak.mode.f0 / f0).ln().abs() }
}
