//! The local fit of one peak.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::classify::{Kind, classify};
use crate::fit::{Bins, Objective, Points};
use crate::model::{BROAD, DAMPED, Mode, Model, PinkNoise, Role, Shape};

/// Widths on each side that a peak is fitted over: there it has fallen to 1 %.
pub(super) const FITTED_WIDTHS: f64 = 5.0;

/// A fit takes in at least this many independent points on each side, and this many widths of
/// the peak that it started from, so that it sees the floor even if it collapses.
const LEAST_POINTS: f64 = 16.0;
const LEAST_SEED_WIDTHS: f64 = 3.0;

/// A damped peak is fitted from 0.2 to 2.5 times f0, which spares it 1/f noise and the next mode.
const MOST_BELOW: f64 = 0.8;
const MOST_ABOVE: f64 = 1.5;

/// Four parameters need this many bins to be tested.
const FEWEST_BINS: usize = 6;

/// A fit that has moved by this many widths is of another peak.
pub(super) const STRAYED: f64 = 2.0;

/// The range follows the width for at most this many fits; most settle in two.
const MOST_ATTEMPTS: usize = 6;

/// Many averages show ripples of the floor, and a broad one can hold more motion than the lever.
/// A peak that rises by this share of its floor is no ripple.
pub(crate) const PROMINENT: f64 = 0.5;

/// The log likelihood with which 1/f noise has to earn its two parameters: p = 3e-4.
pub(super) const PINK_PENALTY: f64 = 8.0;

/// A broad peak is taken to stand on a slope if it is this many times as sharp over one.
const SHARPER: f64 = 1.5;

/// The evidence that a peak needs besides twice the logarithm of the places where it could be.
/// Noise gives as much about once in 5000 spectra.
const EVIDENCE: f64 = 20.0;

/// The evidence that noise does not produce anywhere among this many points.
pub(super) fn strong_evidence(points: usize) -> f64 {
    EVIDENCE + 2.0 * (points.max(1) as f64).ln()
}

/// Tells a peak from every other, however often it is fitted again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PeakId(usize);

impl PeakId {
    fn new() -> Self {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        Self(COUNT.fetch_add(1, Ordering::Relaxed))
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Peak {
    pub id: PeakId,
    pub mode: Mode,
    pub floor: f64,
    /// Its top over the floor that the eye sees under it, which its list measures.
    pub rise: f64,
    /// Twice the log likelihood that the peak gains over a spectrum without it.
    pub evidence: f64,
    pub kind: Kind,
    /// Where its fit started.
    pub(super) seed: Mode,
}

/// The points that a mode is fitted to: at least `least` Hz on each side.
pub(crate) fn vicinity(
    points: &Points,
    bounds: &Range<usize>,
    mode: &Mode,
    least: f64,
) -> Range<usize> {
    let least = least.max(LEAST_POINTS * points.resolution());
    let side = |most: f64| (FITTED_WIDTHS * mode.width()).min(most * mode.f0).max(least);
    let range = points.between((mode.f0 - side(MOST_BELOW), mode.f0 + side(MOST_ABOVE)));
    let inside = |i: usize| i.clamp(bounds.start, bounds.end);
    inside(range.start)..inside(range.end)
}

impl PartialEq for Peak {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Peak {
    /// A resonance that needs no more evidence.
    pub fn known(mode: Mode, floor: f64) -> Self {
        let (id, evidence) = (PeakId::new(), f64::INFINITY);
        Self {
            id,
            mode,
            floor,
            rise: mode.top() / floor,
            evidence,
            kind: Kind::Resonance,
            seed: mode,
        }
    }

    /// Whether it is a resonance that rises well above its floor.
    pub fn is_prominent(&self) -> bool {
        self.kind == Kind::Resonance && self.mode.top() > PROMINENT * self.floor
    }

    pub fn has_a_resolved_top(&self, points: &Points) -> bool {
        self.is_prominent() && self.mode.peaks_at_f0() && points.resolves(self.mode.width())
    }

    /// Fits a peak from `seed`, over a range that follows its width.
    pub(super) fn fit(
        points: &Points,
        bounds: &Range<usize>,
        (seed, floor): (Mode, f64),
        neighbours: &[Mode],
    ) -> Option<Self> {
        let mut model = Model::single(seed, floor).with_neighbours(neighbours);
        for attempt in 1..=MOST_ATTEMPTS {
            let before = model.mode(0);
            let range = vicinity(points, bounds, &before, LEAST_SEED_WIDTHS * seed.width());
            let bins = Bins::rough(points, range.clone(), &model);
            if bins.bins.len() < FEWEST_BINS {
                break;
            }
            let solution = Objective::rough(&bins, model);
            model = solution.model;
            let mut mode = model.mode(0);
            let strayed = (mode.f0 - seed.f0).abs() > STRAYED * seed.width().max(mode.width());
            if !solution.report.cost.is_finite() || strayed {
                break;
            }
            let slack = before.width().max(points.spacing) / 2.0;
            let settled = (mode.width() - before.width()).abs() < slack
                && (mode.f0 - before.f0).abs() < slack;
            if settled || attempt == MOST_ATTEMPTS {
                let flat = model.clone().only(|role| role == Role::Neighbour);
                let level = points.mean(range);
                let pink = PinkNoise { level: level / 2.0, exponent: 1.0, pivot: mode.f0 };
                let sloped =
                    (mode.q < BROAD).then(|| flat.clone().with_floor(level / 2.0).with_pink(pink));
                let backgrounds = [flat.with_floor(level)].into_iter().chain(sloped);
                let without = backgrounds.map(|start| Objective::rough(&bins, start).report.cost);
                let mut evidence = 2.0 * (without.fold(f64::NAN, f64::min) - solution.report.cost);
                if mode.q < BROAD {
                    let line = Mode { q: DAMPED, mean_square: mode.mean_square / 3.0, ..mode };
                    let start = model.clone().with_lines(Shape::Sho, &[line]).with_pink(pink);
                    let fit = Objective::rough(&bins, start);
                    let new = fit.model.mode(0);
                    let gains = fit.report.cost + PINK_PENALTY < solution.report.cost;
                    if gains && new.q > SHARPER * mode.q && mode.widths_from(new.f0) < 0.5 {
                        evidence += 2.0 * (solution.report.cost - fit.report.cost);
                        (model, mode) = (fit.model, new);
                    }
                }
                let slope = model.clone().only(|role| role == Role::Pink).psd(mode.f0);
                let (floor, kind) = (model.floor(mode.f0) + slope, classify(points, &model));
                return Some(Self { evidence, kind, seed, ..Self::known(mode, floor) });
            }
        }
        None
    }
}
