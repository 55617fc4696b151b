//! Finds peaks of every width, the narrowest first, in the pyramid of block sums.

use std::ops::Range;

use super::classify::{Kind, envelope_variance, is_leakage, is_sidebands};
use super::peak::{Peak, strong_evidence};
use super::peaks::Peaks;
use crate::error::Result;
use crate::fit::{Bins, Points};
use crate::model::{BROAD, DAMPED, IN_A_GAS, Mode, Model, PEAKLESS};
use crate::rules::rule;
use crate::run::Run;
use crate::spectrum::{arch, vectorized};
use crate::tones::{Cleaned, Suspect};

/// The blocks that are compared: two in the middle, and after a gap of one, two on each side.
const PATTERN: usize = 8;

/// The patterns that are ruled out together.
const BATCH: usize = 512;

/// The deviance that makes a pair of blocks worth a fit is this constant, plus this factor times
/// the logarithm of their number. Noise then costs less than one fit a spectrum.
const WORTH_A_FIT: (f64, f64) = (8.0, 1.2);

/// A bound on the work, above the most tones that are taken out.
const MOST_FITS: usize = 4000;

/// An excess needs no new peak if the known ones make up this share of it.
const EXPLAINED: f64 = 0.5;

/// An unresolved line's fit starts this far off the grid, in points, and at this share of its
/// apparent width. On the grid, it would have no slope to follow.
const OFF_GRID: f64 = 0.1;
const NARROWER: f64 = 0.6;

/// A tone under this many points wide may be a steady sine between two of them.
const STEADY_SINE_POINTS: f64 = 1.5;

/// A tone may stand on a narrow resonance if the amplitude within this many widths, and at least
/// this many points, has a relative variance over `UNSTEADY`.
const HOST_WIDTHS: f64 = 8.0;
const HOST_POINTS: f64 = 32.0;
const UNSTEADY: f64 = 0.1;

/// The sums of the middle blocks and of the higher side, if the middle is `ratio` times as high.
fn stands_out(sums: &[f64], ratio: f64) -> Option<(f64, f64)> {
    let [a, b, _, c, d, _, e, f] = *sums else { return None };
    let (centre, left, right) = (c + d, a + b, e + f);
    ((centre > ratio * left) & (centre > ratio * right)).then_some((centre, left.max(right)))
}

/// Whether it does so anywhere. Without a branch, this runs on vectors.
fn any_stands_out(sums: &[f64], ratio: f64) -> bool {
    let Some(count) = sums.len().checked_sub(PATTERN - 1) else { return false };
    vectorized(
        arch(),
        #[inline(always)]
        move || {
            let from = |at: usize| &sums[at..][..count];
            let (a, b, c, d, e, f) = (from(0), from(1), from(3), from(4), from(6), from(7));
            let mut hits = 0_u64;
            for i in 0..count {
                let (centre, left, right) = (c[i] + d[i], a[i] + b[i], e[i] + f[i]);
                hits += u64::from((centre > ratio * left) & (centre > ratio * right));
            }
            hits > 0
        },
    )
}

/// The ratio between two means, each of `count` independent values, whose deviance is `deviance`.
fn significant_ratio(deviance: f64, count: f64) -> f64 {
    let b = 2.0 * (deviance / (2.0 * count)).exp() - 1.0;
    b + (b * b - 1.0).sqrt()
}

/// Points whose mean, `top`, stands over the mean `side` beside them.
struct Excess {
    centre: Range<usize>,
    top: f64,
    side: f64,
}

/// A search in progress. It pauses at each tone, which would hide the wider peaks until the caller
/// takes it out.
pub(crate) struct Scan {
    peaks: Peaks,
    /// The levels of the pyramid that have been begun.
    levels: usize,
    /// The ratio at which blocks of the current level stand out.
    ratio: f64,
    /// The first blocks of the patterns that do so and are still to be looked at, the best last.
    waiting: Vec<usize>,
    fits: usize,
}

impl Scan {
    pub fn new(bounds: Range<usize>) -> Self {
        Self { peaks: Peaks::new(bounds), levels: 0, ratio: 0.0, waiting: Vec::new(), fits: 0 }
    }

    /// Whether it stopped at its bound on the work.
    pub fn gave_up(&self) -> bool {
        self.fits >= MOST_FITS
    }

    pub fn peaks(self) -> Peaks {
        self.peaks
    }

    /// Lists peaks until it meets a tone, or the end.
    pub fn next_tone(&mut self, data: &Cleaned, run: &Run<'_>) -> Result<Option<Suspect>> {
        while let Some(excess) = self.next_excess(&data.points).filter(|_| self.fits < MOST_FITS) {
            if self.explains(&data.points, &excess) {
                continue;
            }
            self.fits += 1;
            run.poll()?;
            let Some(peak) = self.fit(data, &excess) else { continue };
            if peak.kind != Kind::Tone {
                self.peaks.accept(&data.points, peak);
            } else if !self.is_shoulder(&data.points, &peak.mode)
                && let Some(tone) = suspect(data, &peak.mode, excess.side)
            {
                return Ok(Some(tone));
            }
        }
        Ok(None)
    }

    fn next_excess(&mut self, points: &Points) -> Option<Excess> {
        loop {
            let Some(b) = self.waiting.pop() else {
                self.begin_level(points)?;
                continue;
            };
            // Taking out a tone may have removed this one too.
            let (size, sums) = points.level(self.levels - 1);
            if let Some((top, side)) = stands_out(&sums[b..b + PATTERN], self.ratio) {
                let centre = (b + PATTERN / 2 - 1) * size..(b + PATTERN / 2 + 1) * size;
                let len = centre.len() as f64;
                return Some(Excess { centre, top: top / len, side: side / len });
            }
        }
    }

    fn begin_level(&mut self, points: &Points) -> Option<()> {
        let (size, sums) = (self.levels < points.depth()).then(|| points.level(self.levels))?;
        let bounds = &self.peaks.bounds;
        let blocks = bounds.start.saturating_sub(1).div_ceil(size)..bounds.end / size;
        if blocks.len() < PATTERN {
            return None;
        }
        let deviance = WORTH_A_FIT.0 + WORTH_A_FIT.1 * (blocks.len() as f64).ln();
        let ratio = significant_ratio(deviance, points.scatter.shape(2.0 * size as f64));
        let mut hits: Vec<(f64, usize)> = Vec::new();
        for first in blocks.clone().step_by(BATCH) {
            let sums = &sums[first..blocks.end.min(first + BATCH + PATTERN - 1)];
            if any_stands_out(sums, ratio) {
                let hit = |(sums, b)| stands_out(sums, ratio).map(|(top, side)| (top - side, b));
                hits.extend(sums.windows(PATTERN).zip(first..).filter_map(hit));
            }
        }
        hits.sort_by(|a, b| b.0.total_cmp(&a.0));
        self.waiting = hits.into_iter().rev().map(|(_, b)| b).collect();
        (self.levels, self.ratio) = (self.levels + 1, ratio);
        Some(())
    }

    /// Whether the known peaks make up most of an excess.
    fn explains(&self, points: &Points, Excess { centre, top, side }: &Excess) -> bool {
        if self.peaks.all.is_empty() {
            return false;
        }
        let known = Model::of(&self.peaks.modes());
        let mean = |start: usize| {
            let bins = Bins::rough(points, start..start + centre.len(), &known);
            bins.expected_total(&known) / centre.len() as f64
        };
        let offset = 3 * centre.len() / 2;
        let sides = mean(centre.start - offset).min(mean(centre.start + offset));
        mean(centre.start) - sides > EXPLAINED * (top - side)
    }

    /// Whether `line` is what a window makes of a known peak. A local fit holds the known peaks
    /// without the window, so only the later test for tones can tell.
    fn is_shoulder(&self, points: &Points, line: &Mode) -> bool {
        let is_under = |known: &Mode| {
            !points.resolves(known.width()) && (known.f0 - line.f0).abs() < points.resolution()
        };
        points.scatter.is_windowed()
            && self.peaks.modes().iter().any(is_under)
            && rule("window_shoulder")
    }

    /// The peak that makes an excess, if there is strong evidence of one.
    fn fit(&self, data: &Cleaned, Excess { centre, top, side }: &Excess) -> Option<Peak> {
        let (points, bounds) = (&data.points, &self.peaks.bounds);
        let tallest = points.tallest(centre.clone())?;
        let (span, height) = (centre.len() as f64 * points.spacing, points.psd[tallest] - side);
        // Where one point holds much of the excess, the line is far narrower than the blocks.
        let width = span * (top - side) / height;
        let seed = if !points.resolves(width) && width < span / 2.0 {
            Mode::from_peak(points.frequency(tallest as f64 + OFF_GRID), NARROWER * width, height)
        } else {
            Mode::from_peak(points.frequency(centre.start as f64) + span / 2.0, span, top - side)
        };
        let peak = Peak::fit(points, bounds, (seed, side / 2.0), &self.peaks.modes())?;
        let kind = match peak.kind {
            kind if is_leakage(data, &peak.mode, kind) => Kind::Leakage,
            Kind::Resonance if is_sidebands(data, &peak.mode) && rule("sidebands") => Kind::Tone,
            kind => kind,
        };
        // What has no clear top is the background's, unless it holds against a fit of all of that.
        let Mode { f0, q, .. } = peak.mode;
        let falls_again = q > DAMPED || f0 + peak.mode.width() < points.band(bounds).1;
        let has_a_top = falls_again && (q > BROAD || (q > PEAKLESS && peak.is_prominent()));
        (has_a_top && peak.evidence >= strong_evidence(bounds.len()))
            .then_some(Peak { kind, ..peak })
    }
}

/// How to take out a tone that was fitted as `line`, over a spectrum of this `level`.
fn suspect(data: &Cleaned, line: &Mode, level: f64) -> Option<Suspect> {
    let points = &data.points;
    let (position, width) = (points.index(line.f0), line.width() / points.spacing);
    let point = points.tallest(points.around(position, width / 2.0 + 1.0))?;
    if points.resolves(line.width()) && line.q < IN_A_GAS && rule("too_wide_to_wander") {
        return None;
    }
    // Subtraction lays such a resonance bare.
    let on_a_resonance = data.may_subtract_near(position, width)
        && envelope_variance(points, position, (HOST_WIDTHS * width).max(HOST_POINTS)) > UNSTEADY;
    (!data.is_full()).then_some(
        if width < STEADY_SINE_POINTS || (on_a_resonance && rule("tone_on_a_resonance")) {
            Suspect::Sharp { point, level }
        } else {
            Suspect::Wandering { point, width }
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{self, FLOOR, LEVER};

    #[test]
    fn it_pauses_at_a_tone_and_then_lists_peaks_of_any_width() {
        let narrow = Mode::from_peak(6000.0, 8.0, 50.0);
        let truth = Model::single(LEVER, FLOOR).with_neighbours(&[narrow]);
        let mut data = Cleaned::new(testing::noisy(&truth, 400.0));
        data.points.set(4000, 1e3);
        let (mut scan, run) = (Scan::new(data.points.usable.clone()), Run::new(1, None));

        let tone = scan.next_tone(&data, &run).unwrap().unwrap();
        assert!(matches!(tone, Suspect::Sharp { point: 4000, .. }), "{tone:?}");
        data.take_out(tone);
        assert_eq!(scan.next_tone(&data, &run), Ok(None));
        let [first, second] = scan.peaks().all[..] else { panic!("not two peaks") };
        testing::assert_near(first.mode, LEVER, 0.05);
        testing::assert_near(second.mode, narrow, 0.2);
    }
}
