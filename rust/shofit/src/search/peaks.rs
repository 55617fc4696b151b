//! The list of the peaks that have been seen.

use std::ops::Range;

use super::classify::{Kind, classify};
use super::peak::{FITTED_WIDTHS, Peak, STRAYED, vicinity};
use crate::fit::{Bins, Objective, Points};
use crate::model::{BROAD, DAMPED, Mode, Model, PEAKLESS, Shape};
use crate::rules::rule;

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

/// A flank lies within this factor of its peak's frequency.
const FLANK: f64 = 3.5;

/// The spectrum's lowest level is the least mean of this many equal parts.
const PARTS: usize = 16;

impl Mode {
    /// Whether a fit of `other` can step over this peak.
    pub(crate) fn is_much_narrower_than(&self, other: &Self) -> bool {
        MUCH_NARROWER * self.width() < other.width()
    }
}

impl Peak {
    pub fn is_much_narrower_than(&self, other: &Self) -> bool {
        self.mode.is_much_narrower_than(&other.mode)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Peaks {
    /// The points that were searched.
    pub bounds: Range<usize>,
    /// By falling mean square.
    pub all: Vec<Peak>,
}

impl Peaks {
    pub(super) fn new(bounds: Range<usize>) -> Self {
        Self { bounds, all: Vec::new() }
    }

    pub(super) fn modes(&self) -> Vec<Mode> {
        self.all.iter().map(|peak| peak.mode).collect()
    }

    /// The peak nearest to `f0`; of several that cover it, the strongest.
    pub fn nearest(&self, f0: f64) -> Option<Peak> {
        let peaks = self.all.iter().filter(|peak| peak.kind != Kind::Leakage);
        peaks.min_by(|a, b| distance(a, f0).total_cmp(&distance(b, f0))).copied()
    }

    /// A response that is steep, as a vibrometer's is, skews a broad peak until the search takes its
    /// flank for another.
    pub fn without_flanks(mut self) -> Self {
        let all = self.all.clone();
        let is_flank = |peak: &Peak, of: &Peak| {
            let is_near = (peak.mode.f0 / of.mode.f0).ln().abs() < FLANK.ln();
            is_near && peak.mode.q < DAMPED && peak.mode.height() < of.mode.height()
        };
        self.all.retain(|peak| !all.iter().any(|of| is_flank(peak, of)));
        self
    }

    /// Lists a peak, and fits it again together with the nearest one of like width: whichever was
    /// found first may have spread over both.
    pub fn accept(&mut self, points: &Points, peak: Peak) {
        let distance = |&i: &usize| (self.all[i].mode.f0 - peak.mode.f0).abs();
        let overlaps = |i: &usize| {
            let (a, b) = (self.all[*i].mode.width(), peak.mode.width());
            let is_alike = a.max(b) < LIKE_WIDTH * a.min(b) && peak.mode.q > PEAKLESS;
            distance(i) < FITTED_WIDTHS * (a + b) && is_alike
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
        self.measure_rises(points);
    }

    /// A local fit may have no floor of its own: other peaks may hold it, or the peak may itself be
    /// the floor. So the floor is no lower than the whole spectrum gets.
    fn measure_rises(&mut self, points: &Points) {
        let Range { start, end } = self.bounds;
        let size = self.bounds.len().div_ceil(PARTS).max(1);
        let means = (start..end).step_by(size).map(|from| points.mean(from..end.min(from + size)));
        let lowest = means.fold(f64::INFINITY, f64::min);
        for peak in &mut self.all {
            peak.rise = peak.mode.top() / peak.floor.max(lowest);
        }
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
                && new.q > BROAD.min(old.mode.q / 2.0)
                && new.width() > COLLAPSED * points.spacing
        };
        let (a, b) = (fit.model.mode(0), fit.model.mode(1));
        let is_one =
            a.widths_from(b.f0).max(b.widths_from(a.f0)) < 0.5 && (a.q / b.q).ln().abs() < 0.5;
        let is_sound =
            fit.report.cost.is_finite() && !is_one && fit.model.modes().zip(pair).all(stayed);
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
